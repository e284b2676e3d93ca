import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { distinctNames } from "../names.ts";
import type { ByteWriter } from "./byte-writer.ts";
import { BYTES_BETWEEN_PAUSES, type Encoder, inColumn } from "./encoder.ts";
import { recordWriter, type WriteCell } from "./json-record.ts";
import { columnWriter } from "./json-values.ts";

/** Writes rows as a JSON array of objects, or with `asLines` as one object on each line. */
export function jsonEncoder(out: ByteWriter, columns: readonly ColumnSpec[], asLines: boolean): Encoder {
  const names = distinctNames(columns.map((column) => column.name));
  const writers = columns.map(({ spec }) => columnWriter(out, spec));
  const writeRecord = recordWriter(out, names, names.length, (error, index) => inColumn(error, names[index], "JSON"));
  let empty = true;

  // Returns the first row that it did not write. A loop inside a generator would not be optimised as well.
  function writeRows(cells: readonly WriteCell[], first: number, end: number): number {
    let row = first;
    for (const limit = out.length + BYTES_BETWEEN_PAUSES; row < end && out.length < limit; row++) {
      if (!asLines && !empty) out.byte(0x2c);
      empty = false;
      writeRecord(cells, row);
      if (asLines) out.byte(0x0a);
    }
    return row;
  }

  return {
    start: () => out.ascii(asLines ? "" : "["),
    *write(slices): Steps<void> {
      const rowCount = slices[0].length;
      const cells = writers.map((prepare, index) => {
        try {
          return prepare(slices[index]);
        } catch (error) {
          throw inColumn(error, names[index], "JSON");
        }
      });
      for (let row = 0; (row = writeRows(cells, row, rowCount)) < rowCount;) yield PAUSE;
    },
    end: () => out.ascii(asLines ? "" : "]"),
  };
}
