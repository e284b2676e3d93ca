// The formats that are written here from a statement's chunks: all but Parquet.
import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { Slice } from "../codecs/slice.ts";
import type { OpenStatement } from "../sql/open-statement.ts";
import type { AsyncStream, Unpacking } from "../sql/streams.ts";
import { arrowEncoder } from "./arrow/encoder.ts";
import { type Bytes, type ByteSource, concatenate } from "./body.ts";
import { ByteWriter } from "./byte-writer.ts";
import { csvEncoder } from "./csv.ts";
import { type Encoder, TooManyBytes } from "./encoder.ts";
import type { ExportSettings } from "./formats.ts";
import { jsonEncoder } from "./json.ts";

function encoderFor(out: ByteWriter, columns: ColumnSpec[], { format, spreadsheet }: ExportSettings): Encoder {
  if (format === "arrow") return arrowEncoder(out, columns);
  return format === "csv" ? csvEncoder(out, columns, spreadsheet) : jsonEncoder(out, columns, format === "ndjson");
}

function* writeRows(encoder: Encoder, chunk: Chunk, first: number, count: number): Steps<void> {
  try {
    yield* encoder.write(
      Array.from({ length: chunk.columnCount }, (_, at) => new Slice(chunk.vector(at), first, count)),
    );
  } catch (error) {
    if (count === 1 || !((error as Error).cause instanceof TooManyBytes)) throw error;
    yield* writeRows(encoder, chunk, first, count >> 1);
    yield* writeRows(encoder, chunk, first + (count >> 1), count - (count >> 1));
  }
}

function* writeChunk(encoder: Encoder, chunk: Chunk): Steps<void> {
  try {
    if (chunk.rowCount > 0) yield* writeRows(encoder, chunk, 0, chunk.rowCount);
  } finally {
    chunk.destroy();
  }
}

/** Encodes the stream that `open` starts, as it is read. */
export function encodedSource(
  settings: ExportSettings,
  open: (unpacking: Unpacking) => AsyncStream<Bytes>,
): ByteSource {
  const out = new ByteWriter();
  let encoder: Encoder, ended = false;
  const stream = open((columns) => {
    encoder = encoderFor(out, columns, settings);
    encoder.start();
    return {
      *unpack(chunk): Steps<Bytes[]> {
        yield* writeChunk(encoder, chunk);
        return out.length > 0 ? [out.take()] : [];
      },
      release(): void {},
    };
  });
  return {
    async read(): Promise<Bytes | undefined> {
      const { done, value } = await stream.next();
      if (!done) return value;
      if (ended) return undefined;
      ended = true;
      encoder.end();
      return out.length > 0 ? out.take() : undefined;
    },
    async cancel(): Promise<void> {
      ended = true;
      await stream.return();
    },
  };
}

// Touching fresh memory costs more than encoding into it, except in buffers large enough for huge pages.
const SEGMENT_BYTES = 14 * 2 ** 20;

/** Encodes a statement's whole result. */
export function* encodeAll(statement: OpenStatement, settings: ExportSettings): Steps<Bytes> {
  const out = new ByteWriter(), segments: Bytes[] = [];
  const encoder = encoderFor(out, statement.result.columns(), settings);
  encoder.start();
  for (let chunk; (chunk = yield* statement.fetch());) {
    yield* writeChunk(encoder, chunk);
    if (out.length >= SEGMENT_BYTES) segments.push(out.handOver());
  }
  encoder.end();
  return concatenate([...segments, out.bytes.subarray(0, out.length)]);
}
