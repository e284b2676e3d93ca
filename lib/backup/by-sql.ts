// Copies a database by SQL, in one transaction, into a file that is attached where no catalog list shows it.
import { cFiles } from "../../ffi/files/c-files.ts";
import { copyFile, openToRead } from "../../ffi/files/copying.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { isTrue } from "../instance/settings.ts";
import { quoteName, quoteText } from "../names.ts";
import { atomically } from "../session/transaction-control.ts";
import { runExclusive, type Source } from "./source.ts";
import { Staging } from "./staging.ts";
import { copyTables } from "./tables.ts";

function* copyContents(source: Source, target: string): Steps<void> {
  const copy = `COPY FROM DATABASE ${quoteName(source.name)} TO ${quoteName(target)} (SCHEMA)`;
  yield* source.execution.session.native.run(copy);
  yield* copyTables(source, target);
}

// In the default format, DuckDB 1.5 refuses VARIANT, and silently drops a GEOMETRY's CRS and a macro's parameter types.
const OPTIONS = "TYPE duckdb, HIDDEN true, RECOVERY_MODE 'no_wal_writes', STORAGE_VERSION 'latest'";

function* write(source: Source, { file }: Staging): Steps<void> {
  const target = `backup ${crypto.randomUUID()}`;
  yield* runExclusive(source, `ATTACH ${quoteText(file)} AS ${quoteName(target)} (${OPTIONS})`);
  try {
    yield* atomically(source.execution, copyContents(source, target));
    yield* runExclusive(source, `CHECKPOINT ${quoteName(target)}`);
  } finally {
    try {
      yield* runExclusive(source, `USE ${quoteName(source.name)}; DETACH ${quoteName(target)}`);
    } catch {
      // Only after another failure, which says more.
    }
  }
}

// With no external access, the engine may write only where it spills.
function stagingInSpillFolder({ execution: { session: { instance, native } } }: Source): Staging {
  const folder = native.setting("temp_directory");
  if (!folder) {
    throw new DuckDBError(
      "Permission",
      "Cannot back up a database that has neither external access nor a temp_directory: give it one of them",
    );
  }
  // The engine removes only a folder that it made. Another thread's handle may still need it after this one has closed.
  const made = cFiles().makePrivateFolder(folder) === 0;
  if (made) instance.onClose.push(() => instance.isOpenElsewhere || cFiles().removeFolder(folder));
  return new Staging(folder);
}

/** Writes a database into `staging`: one in memory, or a file whose blocks cannot be copied now. */
export function* copyBySql(source: Source, staging: Staging): Steps<void> {
  if (isTrue(source.execution.session.native.setting("enable_external_access"))) return yield* write(source, staging);
  const first = stagingInSpillFolder(source);
  try {
    yield* write({ ...source, advance: (fraction) => source.advance(fraction * 0.9) }, first);
    yield* copyFile(openToRead(first.file), staging.file, (fraction) => source.advance(0.9 + fraction * 0.1));
  } finally {
    first.remove();
  }
}
