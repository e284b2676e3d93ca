// The messages of an Arrow IPC stream: the schema, a dictionary for each ENUM, a record batch for each chunk, the end.
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { distinctNames } from "../names.ts";
import { ArrowBatch } from "../arrow/write/batch.ts";
import { arrowField } from "../arrow/write/field.ts";
import type { Dictionaries } from "../arrow/write/scalar-types.ts";
import { arrowType } from "../arrow/write/types.ts";
import type { ByteWriter } from "../byte-writer.ts";
import { type Encoder, inColumn } from "./encoder.ts";
import { int16, int64, int8, type Table, table, writeFlatBuffer } from "../arrow/write/flatbuffers.ts";

// From Arrow's Message.fbs and Schema.fbs.
const SCHEMA = 1, DICTIONARY_BATCH = 2, RECORD_BATCH = 3;
const VERSION_5 = 4, LITTLE_ENDIAN = 0;

// Every message starts with a marker and the length of its metadata. A length of zero ends the stream.
function writePrefix(out: ByteWriter): number {
  const at = out.zeros(8);
  out.view.setInt32(at, -1, true);
  return at;
}

function writeMessage(out: ByteWriter, kind: number, header: Table, body?: ByteWriter): void {
  const at = writePrefix(out);
  writeFlatBuffer(out, table(int16(VERSION_5), int8(kind), header, int64(body?.length ?? 0)));
  out.align(8);
  out.view.setInt32(at + 4, out.length - at - 8, true);
  if (body) out.append(body.bytes.subarray(0, body.length));
}

function recordBatch(rows: number, { nodes, buffers }: ArrowBatch): Table {
  return table(int64(rows), { pairs: nodes }, { pairs: buffers });
}

/** Writes rows as an Arrow IPC stream. */
export function arrowEncoder(out: ByteWriter, columns: readonly ColumnSpec[]): Encoder {
  const names = distinctNames(columns.map((column) => column.name));
  const dictionaries: Dictionaries = [];
  const types = columns.map(({ spec }, index) => inColumn(names[index], "Arrow", () => arrowType(spec, dictionaries)));
  const batch = new ArrowBatch();

  return {
    start(): void {
      writeMessage(out, SCHEMA, table(int16(LITTLE_ENDIAN), types.map((type, at) => arrowField(names[at], type))));
      dictionaries.forEach((labels, id) => {
        batch.reset();
        batch.addTexts(labels, null);
        writeMessage(out, DICTIONARY_BATCH, table(int64(id), recordBatch(labels.length, batch)), batch.body);
      });
    },
    *write(slices): Steps<void> {
      batch.reset();
      for (let index = 0; index < types.length; index++) {
        inColumn(names[index], "Arrow", () => types[index].write(batch, slices[index]));
        yield PAUSE;
      }
      writeMessage(out, RECORD_BATCH, recordBatch(slices[0].length, batch), batch.body);
    },
    end: () => void writePrefix(out),
  };
}
