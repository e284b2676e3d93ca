import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { Slice } from "../codecs/slice.ts";
import { DuckDBError, TooManyBytes } from "../errors.ts";
import { distinctNames } from "../names.ts";
import type { ByteWriter } from "../byte-writer.ts";
import { BYTES_BETWEEN_PAUSES, type Encoder, inColumn } from "./encoder.ts";
import { recordJoiner } from "./json-record.ts";
import { COMMA } from "./json-text.ts";
import { columnPrinter } from "./json-values.ts";

const NEWLINE = 0x0a;
const FIRST_PORTION = 16;

/** Writes rows as a JSON array of objects, or with `asLines` as one object on each line. */
export function jsonEncoder(out: ByteWriter, columns: readonly ColumnSpec[], asLines: boolean): Encoder {
  const names = distinctNames(columns.map((column) => column.name));
  const printers = columns.map(({ spec }) => columnPrinter(spec));
  const join = recordJoiner(names, names.length, asLines ? NEWLINE : COMMA), ends = new Int32Array(VECTOR_SIZE + 1);
  // How many rows to write between pauses. It follows the size of the rows before.
  let portion = FIRST_PORTION, empty = true;

  function writeRows(slices: readonly Slice[], first: number, count: number): void {
    const fields = printers.map((print, index) =>
      inColumn(names[index], "JSON", () => print(new Slice(slices[index].vector, slices[index].first + first, count)))
    );
    const start = out.length;
    if (!asLines && !empty) out.byte(COMMA);
    join(out, ends, count, null, fields);
    if (!asLines) out.length--;
    empty = false;
    portion = Math.ceil(BYTES_BETWEEN_PAUSES * count / (out.length - start));
  }

  return {
    start: () => out.ascii(asLines ? "" : "["),
    *write(slices): Steps<void> {
      for (let first = 0, { length } = slices[0]; first < length;) {
        // Even portions, so that a chunk does not end in a small one.
        const count = Math.ceil((length - first) / Math.ceil((length - first) / portion));
        try {
          writeRows(slices, first, count);
          first += count;
        } catch (error) {
          if (!((error as Error).cause instanceof TooManyBytes)) throw error;
          // Earlier rows have been written, so the caller must not try again.
          if (count === 1) throw new DuckDBError("Conversion", (error as Error).message);
          portion = count >> 1;
        }
        yield PAUSE;
      }
    },
    end: () => out.ascii(asLines ? "" : "]"),
  };
}
