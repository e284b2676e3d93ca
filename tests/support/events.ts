// Ways to wait for something to have happened, however long it takes on this machine.
import { existsSync, readFileSync } from "node:fs";
import { setImmediate } from "node:timers";
import { sql } from "../../mod.ts";
import { sleep } from "./index.ts";

/** Resolves in a later turn of the event loop. */
export const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

/** Waits for a state that has no event. The test's own time limit ends the wait if it never comes. */
export async function until(holds, everyMilliseconds = 2) {
  while (!await holds()) await sleep(everyMilliseconds);
}

/**
 * Has the engine log its statements to the file `path`, and gives a function that waits until it has begun one with
 * some text in it. Unlike a function that the statement calls, this does not change how the binding runs it.
 */
export function logStatements(db, path) {
  db.runSync(sql`CALL enable_logging('QueryLog', storage = 'file', storage_path = ${path}, storage_buffer_size = 0)`);
  return (text) => until(() => existsSync(path) && readFileSync(path, "utf8").includes(text));
}
