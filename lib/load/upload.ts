// With a pool's `bufferUploads`, rows that take more than a batch wait in a temporary table until all have arrived.
import { runOverChunks } from "../../ffi/handles/appender.ts";
import type { Steps } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import type { Execution } from "../session/execution.ts";
import type { Loader } from "./loader.ts";
import { type Part, partsOf, ROWS_TABLE } from "./parts.ts";
import type { SourceReader } from "./source-reader.ts";

const UPLOAD = "temp.main.duckdb_ffi_uploaded_rows";

// The LIMIT has one thread read the rows, so that a sequence numbers them in order.
function partOf(first: number, rows: number, omissions?: Part["omissions"]): Part {
  const source = `(FROM ${UPLOAD} WHERE rowid >= ${first} AND rowid < ${first + rows} LIMIT ${rows})`;
  return { source, chunks: [], rows, omissions };
}

/** Reads the rest of the source, takes the call's place in the queue, and writes the rows. */
export function* writeUpload(execution: Execution, loader: Loader, reader: SourceReader): Steps<void> {
  const { native } = execution.session, { buffer, buffer: { schema }, target } = loader, parts: Part[] = [];
  let total = 0;
  try {
    const columns = schema.map(({ name, spec }) => `${name} ${codecOf(spec).sql()}`);
    yield* native.run(`CREATE TEMPORARY TABLE ${UPLOAD} (${columns})`);
    do {
      yield* reader.readUntil(() => loader.hasFullBatch);
      if (reader.ended) buffer.finishChunk();
      for (const { source, chunks, rows, omissions } of partsOf(target, buffer.chunks)) {
        const handles = chunks.map(({ chunk }) => chunk);
        yield* runOverChunks(native, `INSERT INTO ${UPLOAD} FROM ${source}`, ROWS_TABLE, schema, handles);
        parts.push(partOf(total, rows, target.hidesDefaults ? omissions : undefined));
        total += rows;
      }
      for (const { chunk } of buffer.chunks.splice(0)) chunk.destroy();
    } while (!reader.ended);
    yield* execution.origin.takePlace!();
    const atOnce = !target.hidesDefaults && (yield* loader.firesTrigger(execution));
    yield* loader.writeParts(execution, atOnce ? [partOf(0, total)] : parts);
  } finally {
    yield* execution.shield(native.run(`DROP TABLE IF EXISTS ${UPLOAD}`));
  }
}
