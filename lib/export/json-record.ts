// Writes the same row of several columns as one JSON object or array.
import { compileShared, repeat } from "../generate.ts";
import type { ByteWriter } from "./byte-writer.ts";
import { type Constant, constant, writeConstant } from "./json-text.ts";

/** Writes one row of the slice that it was made for. Call it once for each row, in order. */
export type WriteCell = (row: number) => void;

/** Writes one row of `fields`. */
export type WriteRecord = (fields: readonly WriteCell[], row: number) => void;

/** Gets an error and the index of the field that it came from, and returns the error to throw. */
export type Explain = (error: unknown, index: number) => unknown;

// Beyond this many 4-byte words of keys, a generated function would be too long for the JIT.
const MAX_GENERATED_WORDS = 256;

// Each field gets a call site of its own, and each key is stored as constants. Only numbers enter the source.
function generated(out: ByteWriter, keys: readonly Constant[], closing: number, explain: Explain): WriteRecord {
  const field = (index: number): string => {
    const { words, length } = keys[index];
    return `at = out.reserve(${length + 3}); view = out.view;
      ${repeat(words.length, (word) => `view.setInt32(at + ${word * 4}, ${words[word]}, true);`)}
      out.length = at + ${length}; index = ${index}; fields[${index}](row);`;
  };
  const source = `return (fields, row) => {
    let index = 0, at = 0, view;
    try { ${repeat(keys.length, field)} } catch (error) { throw explain(error, index); }
    out.byte(${closing});
  };`;
  type Make = (out: ByteWriter, explain: Explain) => WriteRecord;
  return compileShared<Make>("JSON record", "out, explain", source)(out, explain);
}

/** The writer for `count` fields: an object, or an array if there are no `names`. */
export function recordWriter(
  out: ByteWriter,
  names: readonly string[] | undefined,
  count: number,
  explain: Explain = (error) => error,
): WriteRecord {
  const keys = Array.from(
    { length: count },
    (_, index) => constant((index > 0 ? "," : names ? "{" : "[") + (names ? `${JSON.stringify(names[index])}:` : "")),
  );
  const closing = (names ? "}" : "]").charCodeAt(0);
  if (keys.reduce((sum, key) => sum + key.words.length, 0) <= MAX_GENERATED_WORDS) {
    return generated(out, keys, closing, explain);
  }
  return (fields, row) => {
    let index = 0;
    try {
      for (; index < keys.length; index++) {
        writeConstant(out, keys[index]);
        fields[index](row);
      }
    } catch (error) {
      throw explain(error, index);
    }
    out.byte(closing);
  };
}
