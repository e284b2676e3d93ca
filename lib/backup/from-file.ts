// A file is copied as a crash would leave it, with its log, and the copy is then recovered. So it has all that the
// engine stores, whatever that is. Between checkpoints the engine changes no block that either of the two refers to.
import { identifyDescriptor, identifyFile } from "../../ffi/file-identity.ts";
import { copyFile, openLocked, openToRead } from "../../ffi/files/copying.ts";
import { NativeDatabase } from "../../ffi/handles/database.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { foldCase, quoteName, quoteText } from "../names.ts";
import { beginPrivate } from "../session/transaction-control.ts";
import { copyBySql } from "./by-sql.ts";
import { runExclusive, type Source } from "./source.ts";
import { LOGS, type Staging } from "./staging.ts";

/** A database that is a file. */
export interface FileSource extends Source {
  readonly path: string;
  readonly readonly: boolean;
}

// Copies the file and the logs with these endings. Gives the file's permissions.
function* copyBetweenCheckpoints(source: FileSource, to: string, logs: readonly string[]): Steps<number | undefined> {
  const { execution, execution: { session }, name, path } = source;
  const end = yield* beginPrivate(execution);
  try {
    // This waits for a running checkpoint, and keeps another from starting. Nobody sees it, as it is never committed.
    if (!source.readonly) yield* session.native.run(`CREATE SCHEMA ${quoteName(name)}."${crypto.randomUUID()}"`);
    // The logs go first, since a commit may refer to blocks that it has written to the file just before.
    for (const ending of logs.filter((ending) => identifyFile(path + ending)?.size)) {
      yield* copyFile(openToRead(path + ending), to + ending, () => source.advance(0));
    }
    const file = openLocked((session.instance.origin?.file ?? identifyFile(path))?.id ?? "", path);
    const mode = identifyDescriptor(file.descriptor)?.mode;
    yield* copyFile(file, to, source.advance);
    return mode;
  } finally {
    yield* end(false);
  }
}

// Replaying a change of a column's type computes it again, and an index may need an extension.
const STARTUP = ["memory_limit", "threads", "extension_directory", "autoload_known_extensions"];
const LOCALE = ["TimeZone", "Calendar"];

// In an instance of its own, which no handle can see and whose failure is not the database's.
function* replayLog({ execution: { session: { native } }, name }: Source, { file, folder }: Staging): Steps<void> {
  const inherited = (names: string[]): [string, string][] =>
    names.flatMap((setting) => native.setting(setting) ? [[setting, native.setting(setting)!]] : []);
  const own: [string, string][] = [["temp_directory", `${folder}/spill`], ["autoinstall_known_extensions", "false"]];
  const database = new NativeDatabase(":memory:", new Map([...inherited(STARTUP), ...own]));
  const connection = database.connect();
  try {
    for (const [setting, value] of inherited(LOCALE)) yield* connection.run(`SET ${setting} = ${quoteText(value)}`);
    // The log may refer to the database by name, as in nextval('shop.main.ids').
    if (foldCase(name) === "memory") yield* connection.run("ATTACH ':memory:' AS other; USE other; DETACH memory");
    yield* connection.run(`ATTACH ${quoteText(file)} AS ${quoteName(name)}; CHECKPOINT ${quoteName(name)}`);
  } finally {
    yield* database.close(connection, undefined);
  }
}

// Such as a JavaScript function or, by a fault of DuckDB 1.5, the schema of a type that is in the same log.
const lacksSomething = (error: unknown): boolean =>
  error instanceof DuckDBError && /does not exist|extension/i.test(error.message);

/** Copies a file into `staging`, with no log left beside it. Gives the permissions that the copy should have. */
export function* copyFromFile(source: FileSource, staging: Staging): Steps<number | undefined> {
  const mode = yield* copyBetweenCheckpoints(source, staging.file, LOGS);
  try {
    if (LOGS.some((ending) => identifyFile(staging.file + ending))) yield* replayLog(source, staging);
    return mode;
  } catch (error) {
    if (source.readonly || !lacksSomething(error)) throw error;
  }
  staging.clear();
  // The database's own instance lacks nothing. After a checkpoint there, its log holds only later commits.
  try {
    yield* runExclusive(source, `CHECKPOINT ${quoteName(source.name)}`);
  } catch (error) {
    if ((error as DuckDBError).kind !== "Transaction") throw error;
    // An open transaction or stream prevents that. Copying by SQL is slower, but waits for nobody.
    yield* copyBySql(source, staging);
    return identifyFile(source.path)?.mode;
  }
  return yield* copyBetweenCheckpoints(source, staging.file, []);
}
