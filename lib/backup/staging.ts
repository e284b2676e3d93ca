import { cFiles } from "../../ffi/files/c-files.ts";
import { removeAfterExit } from "../../ffi/files/spill-folder.ts";
import { readCString } from "../../ffi/memory.ts";
import { DuckDBError } from "../errors.ts";
import { atExit } from "../instance/exit.ts";

/** The endings of the logs that the engine may keep beside a file. The second is left only by a crash. */
export const LOGS: readonly string[] = [".wal", ".wal.checkpoint"];

/** A private folder in which a copy is made, so that no unfinished file ever has the backup's name. */
export class Staging {
  readonly folder: string;
  readonly file: string;
  readonly #cancelAtExit: () => void;

  /** Creates it inside `parent`. Whoever does so must call `remove`. */
  constructor(parent: string) {
    const { makePrivateFolder, errno, stdio } = cFiles();
    this.folder = `${parent}/.duckdb-ffi-backup-${crypto.randomUUID()}`;
    this.file = `${this.folder}/copy`;
    if (makePrivateFolder(this.folder) !== 0) {
      throw new DuckDBError("IO", `Cannot write a backup in ${parent}: ${readCString(stdio.strerror(errno()))}`);
    }
    this.#cancelAtExit = atExit("checkpoint", () => removeAfterExit(this.folder));
  }

  /** Removes the copy and its logs. */
  clear(): void {
    for (const ending of ["", ...LOGS, ".wal.recovery"]) cFiles().remove(this.file + ending);
  }

  remove(): void {
    this.clear();
    cFiles().removeFolder(this.folder);
    this.#cancelAtExit();
  }
}
