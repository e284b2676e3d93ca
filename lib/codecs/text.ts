// VARCHAR, and JSON, which is VARCHAR under another name.
import { writeStrings } from "../../ffi/handles/vector.ts";
import { INLINE_BYTES, measureUtf8 } from "../../ffi/layout/string-t.ts";
import { JSON_TYPE } from "../../ffi/type-spec.ts";
import { MAX_STRING_BYTES } from "../limits.ts";
import { LeafBuilder } from "./builder.ts";
import { type Codec, type Family, isExact } from "./codec.ts";
import { urlText } from "./equivalents.ts";
import { jsonProblem, parseJson, stringifyJson } from "./json.ts";

// A UTF-16 unit takes at most three bytes, so text up to this length needs no measuring.
const SURELY_SHORT = Math.floor(MAX_STRING_BYTES / 3);
const BLOCK_UNITS = 2 ** 17;
const encoder = new TextEncoder();
let sharedBlock: Uint8Array | undefined;

class TextBuilder extends LeafBuilder {
  #texts: string[] = [];
  #units = 0;

  override set(row: number, value: unknown): void {
    if (typeof value !== "string" || value.length > SURELY_SHORT || !value.isWellFormed()) return super.set(row, value);
    this.#texts[row] = value;
    this.#units += value.length;
    if (this.hasNulls) this.nulls[row] = 0;
  }

  override setNull(row: number): void {
    super.setNull(row);
    this.#texts[row] = "";
  }

  override stored(row: number): Uint8Array {
    return encoder.encode(this.#texts[row]);
  }

  override reset(): void {
    super.reset();
    this.#texts.fill("");
    this.#units = 0;
  }

  override get extraBytes(): number {
    return this.#units;
  }

  protected override grow(capacity: number): void {
    while (this.#texts.length < capacity) this.#texts.push("");
  }

  protected override store(row: number, value: unknown): void {
    if (value instanceof URL) value = urlText(value) ?? this.refuse(value, "a file URL must name a local path");
    if (typeof value !== "string") this.refuse(value, "a string");
    if (!value.isWellFormed()) this.refuse(value, "well-formed Unicode; this has a lone surrogate");
    if (value.length > SURELY_SHORT && encoder.encode(value).length > MAX_STRING_BYTES) {
      this.refuse(value, "at most 1 GiB");
    }
    this.#texts[row] = value;
    this.#units += value.length;
  }

  protected override writeValues(vector: number, rows: number): void {
    const texts = this.#texts;
    const lengths = new Uint32Array(rows);
    for (let first = 0, end = 0; first < rows; first = end) {
      // One encoding call for as many strings as fit a block. A longer string goes alone.
      let text = texts[end];
      lengths[end++] = text.length;
      for (; end < rows && text.length + texts[end].length <= BLOCK_UNITS; end++) {
        lengths[end] = texts[end].length;
        text += texts[end];
      }
      const block = text.length <= BLOCK_UNITS
        ? sharedBlock ??= new Uint8Array(BLOCK_UNITS * 3 + INLINE_BYTES)
        : new Uint8Array(Math.min(text.length * 3, MAX_STRING_BYTES) + INLINE_BYTES);
      const { written } = encoder.encodeInto(text, block);
      if (written !== text.length) measureUtf8(block, lengths, first, end);
      writeStrings(vector, first, lengths.subarray(first, end), block, written);
    }
  }

  protected override identify(row: number): string {
    return JSON.stringify(this.#texts[row]);
  }
}

class JsonBuilder extends TextBuilder {
  override set(row: number, value: unknown): void {
    if (value === null || value === undefined) return this.setNull(row);
    const problem = typeof value === "string" ? jsonProblem(value) : undefined;
    if (problem) this.refuse(value, `a string must be JSON text: ${problem}`);
    super.set(row, typeof value === "string" ? value : stringifyJson(value));
  }
}

/** VARCHAR and JSON. */
export const varchar: Family = (spec) => {
  const json = spec.alias === JSON_TYPE.alias;
  const codec: Codec = {
    spec,
    sql: () => json ? "JSON" : "VARCHAR",
    reader: (mode) =>
      json && !isExact(mode)
        ? (cells) => cells.texts().map((text) => text === null ? null : parseJson(text, mode))
        : (cells) => cells.texts(),
    builder: (exact) => new (json ? JsonBuilder : TextBuilder)(codec, exact),
  };
  return codec;
};
