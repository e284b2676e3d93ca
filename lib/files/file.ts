// `sql.file`: bytes that DuckDB reads as a file. Its C API has no way to read from memory, so they go through the disk.
import { TemporaryFile } from "../../ffi/files/temporary-file.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { checkKeys, DuckDBError, invalid, useAsync } from "../errors.ts";
import { quoteText } from "../names.ts";
import { CallResource, type OpenResource } from "../parameters/resource.ts";
import type { Execution } from "../session/execution.ts";
import { explainFileError } from "./file-errors.ts";

/** What `sql.file` takes. A `Blob`, a `File` or a `ReadableStream` needs an async call. */
export type FileContents = Uint8Array | ArrayBuffer | Blob | ReadableStream<Uint8Array>;

/** The options of `sql.file`. */
export interface FileOptions {
  /** The name that errors show, by default a `File`'s own. An extension such as `.gz` tells DuckDB of compression. */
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
const used = new WeakSet<ReadableStream>();

function* writeStream(execution: Execution, file: TemporaryFile, stream: ReadableStream<unknown>): Steps<void> {
  if (stream.locked || used.has(stream)) {
    throw new DuckDBError(
      "InvalidInput",
      "The stream given to sql.file() has been read already. To use the same bytes in several calls, give a Blob.",
    );
  }
  used.add(stream);
  const reader = stream.getReader();
  try {
    for (let next; !(next = yield* execution.wait(reader.read())).done;) {
      const { value } = next;
      if (!(value instanceof Uint8Array)) throw invalid("item of the stream for sql.file()", value, "a Uint8Array");
      yield* writeBytes(execution, file, value);
      // An endless run of empty items must not hold the event loop either.
      yield PAUSE;
    }
  } catch (error) {
    reader.cancel(error).catch(() => {});
    throw error;
  }
}

class FileParameter extends CallResource {
  readonly #contents: Uint8Array | Blob | ReadableStream<Uint8Array>;
  readonly #name: string;

  constructor(contents: Uint8Array | Blob | ReadableStream<Uint8Array>, name: string) {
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
      else yield* writeStream(execution, file, contents instanceof Blob ? contents.stream() : contents);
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
  throw invalid(
    "contents for sql.file()",
    contents,
    "a Uint8Array, ArrayBuffer, Blob, File or ReadableStream" +
      (typeof contents === "string" ? ". For text give new Blob([text]); a path needs no sql.file()" : ""),
  );
}
