// `sql.file`: bytes that DuckDB reads as a file. Its C API has no way to read from memory, so they go through the disk.
import { TemporaryFile } from "../../ffi/files/temporary-file.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { runInScope } from "../async/scope.ts";
import { isAsyncSource, isNodeStream, isSingleUse, openSource } from "../async/source.ts";
import { canonical } from "../codecs/equivalents.ts";
import { checkKeys, DuckDBError, invalid, useAsync } from "../errors.ts";
import { quoteText } from "../names.ts";
import { CallResource, type OpenResource } from "../parameters/resource.ts";
import type { Execution } from "../session/execution.ts";
import { explainFileError } from "./file-errors.ts";

/** What `sql.file` takes. All but a `Uint8Array` and an `ArrayBuffer` need an async call. */
export type FileContents =
  | Uint8Array
  | ArrayBuffer
  | Blob
  | Response
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>;

type ByteStream = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;
type Contents = Uint8Array | Blob | Response | ByteStream;

/** The options of `sql.file`. */
export interface FileOptions {
  /** The name that errors show, by default a `File`'s or a URL's. An extension such as `.gz` tells DuckDB of compression. */
  readonly name?: string;
}

const BYTES_PER_WRITE = 2 ** 20;
const MAX_NAME_LENGTH = 200;

function* writeBytes(execution: Execution, file: TemporaryFile, bytes: Uint8Array): Steps<void> {
  for (let at = 0; at < bytes.length; at += BYTES_PER_WRITE) {
    execution.cancellation.throwIfCancelled();
    file.write(bytes.subarray(at, at + BYTES_PER_WRITE));
    yield PAUSE;
  }
}

// Streams that a call has read. Their second use would look like an empty file.
const used = new WeakSet<object>();

const readAlready = (): DuckDBError =>
  new DuckDBError(
    "InvalidInput",
    "The stream given to sql.file() has been read already. To use the same bytes in several calls, give a Blob.",
  );

function streamOf(contents: Exclude<Contents, Uint8Array>): ByteStream {
  if (contents instanceof Blob) return contents.stream();
  if (!(contents instanceof Response)) return contents;
  if (!contents.ok) {
    contents.body?.cancel().catch(() => {});
    const status = `${contents.status} ${contents.statusText}`.trim();
    throw new DuckDBError("IO", `The Response given to sql.file() has the status ${status}, expected 200 to 299`);
  }
  if (contents.bodyUsed) throw readAlready();
  return contents.body ?? new Blob().stream();
}

function* writeStream(execution: Execution, file: TemporaryFile, stream: ByteStream): Steps<void> {
  const isWeb = stream instanceof ReadableStream;
  if (used.has(stream) || isWeb && stream.locked || isNodeStream(stream) && stream.readableEnded) throw readAlready();
  if (isSingleUse(stream)) used.add(stream);
  // A query that a generator makes must be known as part of this call, or it would queue behind it.
  const inCall = <T>(run: () => T): T => isWeb ? run() : runInScope(execution.scope, run);
  const source = inCall(() => openSource(stream, "contents for sql.file()"));
  try {
    for (let next; !(next = yield* execution.wait(Promise.resolve(inCall(() => source.next())))).done;) {
      const value = canonical(next.value);
      if (!(value instanceof Uint8Array)) throw invalid("item of the stream for sql.file()", value, "a Uint8Array");
      yield* writeBytes(execution, file, value);
      // An endless run of empty items must not hold the event loop either.
      yield PAUSE;
    }
  } catch (error) {
    // A Node stream's iterator cannot be closed while a read waits.
    Promise.try(() => inCall(() => isNodeStream(stream) ? stream.destroy() : source.close(error))).catch(() => {});
    throw error;
  }
}

class FileParameter extends CallResource {
  readonly #contents: Contents;
  readonly #name: string;

  constructor(contents: Contents, name: string) {
    super();
    this.#contents = contents;
    this.#name = name;
  }

  override get awaitsData(): boolean {
    return !(this.#contents instanceof Uint8Array || this.#contents instanceof Blob);
  }

  override *open(execution: Execution): Steps<OpenResource> {
    const contents = this.#contents, name = this.#name;
    if (execution.sync && !(contents instanceof Uint8Array)) {
      throw invalid(
        "contents for sql.file() in a synchronous call",
        contents,
        `a Uint8Array or an ArrayBuffer. ${useAsync(execution.origin.method)}`,
      );
    }
    // The name may come from a client, so only letters and digits of its last extension reach the file system.
    const file = new TemporaryFile(/\.[a-z\d]{1,10}$/i.exec(name)?.[0].toLowerCase() ?? "");
    try {
      file.create();
      if (contents instanceof Uint8Array) yield* writeBytes(execution, file, contents);
      else yield* writeStream(execution, file, streamOf(contents));
      file.finishWriting();
    } catch (error) {
      file.remove();
      throw error;
    }
    const shown = name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH)}…` : name || "sql.file()";
    return {
      value: file.path,
      literal: quoteText(file.path),
      close: () => file.remove(),
      explain: (error) => explainFileError(error, file, shown, "sql.file()"),
    };
  }
}

/** Implements `sql.file`. */
export function file(contents: FileContents, options: FileOptions = {}): CallResource {
  checkKeys("options for sql.file()", options, ["name"]);
  const { name } = options;
  if (name !== undefined && typeof name !== "string") throw invalid("name for sql.file()", name, "a string");
  // Like any parameter, bytes are copied: the call may be queued while the caller reuses them.
  if (contents instanceof Uint8Array) return new FileParameter(new Uint8Array(contents), name ?? "");
  if (contents instanceof ArrayBuffer) return new FileParameter(new Uint8Array(contents.slice(0)), name ?? "");
  if (contents instanceof Blob || contents instanceof ReadableStream) {
    return new FileParameter(contents, name ?? (contents as Partial<File>).name ?? "");
  }
  if (contents instanceof Response) {
    return new FileParameter(contents, name ?? URL.parse(contents.url)?.pathname.split("/").at(-1) ?? "");
  }
  if (typeof contents === "object" && isAsyncSource(contents)) {
    // An error before the call reads the stream would end the process. The read reports it.
    if (isNodeStream(contents)) contents.on("error", () => {});
    return new FileParameter(contents, name ?? "");
  }
  throw invalid(
    "contents for sql.file()",
    contents,
    "a Uint8Array, ArrayBuffer, Blob, File, Response, stream or async iterable of bytes" +
      ((contents as unknown) instanceof Promise ? ". Await it first" : "") +
      (typeof contents === "string" ? ". For text give new Blob([text]); a path needs no sql.file()" : ""),
  );
}
