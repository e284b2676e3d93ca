import { runtime } from "../current-runtime.ts";
import { cFiles, newTemporaryPath } from "./c-files.ts";
import { removeAfterExit } from "./spill-folder.ts";

// The files that are still on disk, for removal at exit.
let existing: Set<TemporaryFile> | undefined;

function track(file: TemporaryFile): void {
  if (!existing) runtime.onExit(() => existing!.forEach((file) => file.atExit()));
  (existing ??= new Set()).add(file);
}

/**
 * A path in a new folder that only this user can enter. The name is never used twice, because DuckDB caches a file's
 * contents by its path. Whoever creates one must call `remove`.
 */
export class TemporaryFile {
  readonly path: string;
  /** The system's temporary folder. */
  readonly root: string;
  readonly #folder: string;
  #stream = 0;

  /** Creates the folder, but not yet the file. `extension` includes its dot. */
  constructor(extension: string) {
    const files = cFiles(), separator = runtime.os === "win32" ? "\\" : "/";
    this.root = files.temporaryRoot().replace(/[/\\]+$/, "");
    this.#folder = newTemporaryPath();
    this.path = `${this.#folder}${separator}data${extension}`;
    if (files.makePrivateFolder(this.#folder) !== 0) throw files.failure("create a temporary file");
    track(this);
  }

  /** Creates the file, and opens it for `write`. */
  create(): void {
    this.#stream = cFiles().open(this.path, "wbx");
    if (!this.#stream) throw cFiles().failure("create a temporary file");
  }

  write(bytes: Uint8Array): void {
    if (bytes.length > 0 && cFiles().stdio.fwrite(bytes, 1, bytes.length, this.#stream) !== bytes.length) {
      throw cFiles().failure("write a temporary file");
    }
  }

  /** Closes the file after the last `write`. A full disk may show only now. */
  finishWriting(): void {
    if (!this.#close()) throw cFiles().failure("write a temporary file");
  }

  /** Opens the file for `read`. Except on Windows it is unlinked now, so that even a killed process leaves nothing. */
  openForReading(): void {
    this.#stream = cFiles().open(this.path, "rb");
    if (!this.#stream) throw cFiles().failure("read a temporary file");
    this.#unlink();
  }

  /** Fills `bytes` from the file, and returns how many it got: fewer only at the end. */
  read(bytes: Uint8Array): number {
    const { stdio, failure } = cFiles();
    const count = stdio.fread(bytes, 1, bytes.length, this.#stream);
    if (count < bytes.length && stdio.ferror(this.#stream)) throw failure("read a temporary file");
    return count;
  }

  /** Closes and removes the file and its folder. Safe to repeat, and never throws. */
  remove(): void {
    this.#close();
    this.#unlink();
  }

  /** Call when the program ends. On Windows the engine may still have the file open, which keeps it there until then. */
  atExit(): void {
    this.remove();
    if (existing!.has(this)) removeAfterExit(this.#folder);
  }

  #close(): boolean {
    const stream = this.#stream;
    this.#stream = 0;
    return !stream || cFiles().stdio.fclose(stream) === 0;
  }

  #unlink(): void {
    if (!existing!.has(this)) return;
    cFiles().remove(this.path);
    // Windows refuses while the file is open. Then `remove`, or the exit, tries again.
    if (cFiles().removeFolder(this.#folder) === 0 || runtime.os !== "win32") existing!.delete(this);
  }
}
