import { closeSync, fstatSync, openSync, readSync } from "node:fs";

const BLOCK_SIZE = 1 << 16;
const MAX_LINE_LENGTH = 10_000_000;

/** Takes the encoding from the byte-order mark, or from where the zeros are in UTF-16's Latin letters. */
function encodingOf([a, b, c, d]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if (a === 0x50 && b === 0x4b && c === 3 || a === 0xd0 && b === 0xcf && c === 0x11) {
    throw new Error("it is a workbook or a zip archive; save the sheet as CSV");
  }
  if (a === 0x1f && b === 0x8b) throw new Error("it is compressed with gzip; unpack it first");
  if (a === 0 && b === 0 || c === 0 && d === 0) throw new Error("it is neither UTF-8 nor UTF-16; save it as UTF-8");
  if (a === 0xff && b === 0xfe || b === 0) return "utf-16le";
  if (a === 0xfe && b === 0xff || a === 0) return "utf-16be";
  // A legacy code page is read as UTF-8 too. Only airport codes and digits are used, and those are the same in both.
  return "utf-8";
}

/** Drops what cannot be seen (NUL padding, DOS's Ctrl-Z, zero-width marks), and narrows East Asian full-width forms. */
function tidy(text: string): string {
  // deno-lint-ignore no-control-regex
  return text.replace(/[\0\x1a\u200b-\u200f\u2060\ufeff]/g, "")
    .replace(/[－．＋０-９Ａ-Ｚａ-ｚ]/g, (character) => character.normalize("NFKC"));
}

/** The lines of a text file, whichever way they end, read a block at a time. */
export function* textLines(path: string, onProgress?: (fraction: number) => void): Generator<string> {
  const file = openSync(path, "r");
  try {
    const { size } = fstatSync(file), block = new Uint8Array(BLOCK_SIZE);
    let length = readSync(file, block), position = 0, rest = "";
    const decoder = new TextDecoder(encodingOf(block.subarray(0, length)));
    for (; length > 0; length = readSync(file, block)) {
      const text = rest + tidy(decoder.decode(block.subarray(0, length), { stream: true }));
      // A CR at the end of a block waits for the next, which may start with its LF.
      const lines = text.replace(/\r\r?\n|\r(?!\r?$)/g, "\n").split("\n");
      rest = lines.pop()!;
      if (rest.length > MAX_LINE_LENGTH) throw new Error("it has a line of over 10 million characters");
      yield* lines;
      onProgress?.((position += length) / size);
    }
    yield rest + decoder.decode();
  } finally {
    closeSync(file);
  }
}
