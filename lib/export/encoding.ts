// The formats that are written here from a statement's chunks: all but Parquet.
import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { Slice } from "../codecs/slice.ts";
import type { OpenStatement } from "../query/open-statement.ts";
import type { AsyncStream, Unpacker, Unpacking } from "../query/streams.ts";
import { arrowEncoder } from "./arrow.ts";
import { type Bytes, type ByteSource, concatenate } from "./body.ts";
import { ByteWriter } from "../byte-writer.ts";
import { csvEncoder } from "./csv.ts";
import type { Encoder } from "./encoder.ts";
import { TooManyBytes } from "../errors.ts";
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

// The cursor holds this, so it must not refer to the stream: that could then never be collected.
class StreamEncoding implements Unpacker {
  readonly #out = new ByteWriter();
  #encoder: Encoder | undefined;

  constructor(private readonly settings: ExportSettings) {}

  readonly start: Unpacking = (columns) => {
    this.#encoder = encoderFor(this.#out, columns, this.settings);
    this.#encoder.start();
    return this;
  };

  *unpack(chunk: Chunk): Steps<Bytes[]> {
    yield* writeChunk(this.#encoder!, chunk);
    return this.#out.length > 0 ? [this.#out.take()] : [];
  }

  release(): void {}

  /** The bytes that follow the last row, if any. */
  end(): Bytes | undefined {
    this.#encoder!.end();
    return this.#out.length > 0 ? this.#out.take() : undefined;
  }
}

/** Encodes the stream that `open` starts, as it is read. */
export function encodedSource(
  settings: ExportSettings,
  open: (unpacking: Unpacking) => AsyncStream<Bytes>,
): ByteSource {
  const encoding = new StreamEncoding(settings), stream = open(encoding.start);
  let ended = false;
  return {
    async read(): Promise<Bytes | undefined> {
      const { done, value } = await stream.next();
      if (!done || ended) return value;
      ended = true;
      return encoding.end();
    },
    async cancel(): Promise<void> {
      ended = true;
      await stream.return();
    },
  };
}

// Touching fresh memory costs more than encoding into it, except in buffers large enough for huge pages.
const SEGMENT_BYTES = 2 ** 24;
const FIRST_SEGMENT_BYTES = 2 ** 20;

/** Encodes a statement's whole result. */
export function* encodeAll(statement: OpenStatement, settings: ExportSettings): Steps<Bytes> {
  const out = new ByteWriter(), segments: Bytes[] = [];
  const encoder = encoderFor(out, statement.result.columns(), settings);
  encoder.start();
  for (let chunk; (chunk = yield* statement.fetch());) {
    const start = out.length;
    yield* writeChunk(encoder, chunk);
    // Growing the buffer would copy it, so a new one is started while the next chunk is still likely to fit.
    const needed = (out.length - start) * 2;
    if (out.length >= FIRST_SEGMENT_BYTES && out.length + needed > out.bytes.length) {
      segments.push(out.handOver(Math.max(SEGMENT_BYTES, needed)));
    }
  }
  encoder.end();
  return concatenate([...segments, out.bytes.subarray(0, out.length)]);
}
