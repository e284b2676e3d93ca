import type { TemporaryFile } from "../../ffi/files/temporary-file.ts";
import { DuckDBError } from "../errors.ts";

/** Makes an error of DuckDB's show `name` in place of a temporary file's path. `user` is the feature that needs it. */
export function explainFileError(error: unknown, file: TemporaryFile, name: string, user: string): unknown {
  if (!(error instanceof DuckDBError) || !error.message.includes(file.path)) return error;
  let message = error.message.replaceAll(file.path, () => name);
  if (error.kind === "Permission") {
    message += `\n${user} needs a temporary file. With enable_external_access off, list ${file.root} in the ` +
      "allowed_directories setting.";
  }
  return new DuckDBError(error.kind, message);
}
