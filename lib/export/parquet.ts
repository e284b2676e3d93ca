// Parquet is written by COPY. DuckDB's C API cannot give it memory to write to, so it passes through a file.
import { TemporaryFile } from "../../ffi/files/temporary-file.ts";
import { bufferToFill } from "../../ffi/memory.ts";
import { PAUSE, runAsync, type Steps } from "../../ffi/steps.ts";
import { onAbort } from "../async/signals.ts";
import { explainFileError } from "../files/file-errors.ts";
import { quoteText } from "../names.ts";
import { tooManyRows } from "../query/open-statement.ts";
import type { Request } from "../query/request.ts";
import { collectChanges } from "../query/results.ts";
import type { Execution } from "../session/execution.ts";
import { type Bytes, type ByteSource, concatenate } from "./body.ts";
import { EXACT_OR_ERROR, explainInexact } from "./parquet-integers.ts";
import { runWrapped } from "./wrap.ts";

// With larger parts, a fast reader makes garbage faster than V8 collects it.
const BYTES_PER_READ = 2 ** 14;

/** Writes a request's rows to a temporary file, which the caller removes. Returns it open for reading, and their number. */
export function* writeParquet(execution: Execution, request: Request): Steps<[TemporaryFile, number]> {
  const file = new TemporaryFile(".parquet"), { maxRows = Infinity } = execution.origin;
  try {
    const limit = maxRows < Number.MAX_SAFE_INTEGER ? ` LIMIT ${maxRows + 1}` : "";
    // COPY takes DESCRIBE, SHOW and SUMMARIZE only as subqueries.
    const after = `WHERE ${EXACT_OR_ERROR}${limit}) TO ${quoteText(file.path)} (FORMAT parquet, USE_TMP_FILE false)`;
    const wrapper = { before: "COPY (FROM", after, writesFile: true };
    const { changes } = yield* runWrapped(execution, request, wrapper, collectChanges);
    if (changes > maxRows) throw tooManyRows(maxRows);
    file.openForReading();
    return [file, changes];
  } catch (error) {
    file.remove();
    throw explainFileError(explainInexact(error), file, `a temporary file in ${file.root}`, "A Parquet export");
  }
}

function readPart(file: TemporaryFile): Bytes | undefined {
  const bytes = new Uint8Array(bufferToFill(BYTES_PER_READ)), count = file.read(bytes);
  if (count === 0) return undefined;
  // The rest of the buffer holds old memory, which the reader must not get.
  return count < bytes.length ? bytes.slice(0, count) : bytes;
}

/** Reads a file whole, and removes it. */
export function takeFile(file: TemporaryFile): Bytes {
  try {
    const parts: Bytes[] = [];
    for (let part; (part = readPart(file));) parts.push(part);
    return concatenate(parts);
  } finally {
    file.remove();
  }
}

let abandoned: FinalizationRegistry<() => void> | undefined;

// Apart from `fileSource`, so that neither the signal nor the registry can reach the source through a closure.
function closerOf(file: TemporaryFile, signal: AbortSignal | undefined): () => void {
  const stopListening = signal && onAbort(signal, close);
  function close(): void {
    stopListening?.();
    file.remove();
  }
  return close;
}

/** Reads a file a part at a time. It is removed at its end, when `signal` fires, or when the source is collected. */
export function fileSource(file: TemporaryFile, signal: AbortSignal | undefined): ByteSource {
  const close = closerOf(file, signal);
  let cancelled = false;
  function* read(): Steps<Bytes | undefined> {
    let part: Bytes | undefined;
    try {
      yield PAUSE;
      signal?.throwIfAborted();
      return part = cancelled ? undefined : readPart(file);
    } finally {
      if (!part) close();
    }
  }
  const source: ByteSource = {
    read: () => runAsync(read()),
    cancel(): Promise<void> {
      cancelled = true;
      return Promise.resolve(close());
    },
  };
  (abandoned ??= new FinalizationRegistry((close) => close())).register(source, close);
  return source;
}
