// Ways to wait for something to have happened, however long it takes on this machine.
import { existsSync, statSync } from "node:fs";
import { setImmediate } from "node:timers";
import { sql } from "../../mod.ts";
import { sleep } from "./index.ts";

/** Resolves in a later turn of the event loop. */
export const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

/** Waits for a state that has no event. The test's own time limit ends the wait if it never comes. */
export async function until(holds, everyMilliseconds = 2) {
  while (!await holds()) await sleep(everyMilliseconds);
}

// Far more than all the other statements of a test.
const MARK = `/* ${".".repeat(2 ** 17)} */`;

/**
 * Has the engine log its statements to the file `path`. `begun` waits until it has begun every statement that was given
 * a `mark`. Unlike a function that the statement calls, this does not change how the binding runs it.
 */
export function logStatements(db, path) {
  db.runSync(sql`CALL enable_logging('QueryLog', storage = 'file', storage_path = ${path}, storage_buffer_size = 0)`);
  let marks = 0;
  return {
    mark: (text) => (marks++, text.replace(" ", ` ${MARK} `)),
    // On Windows nobody else may read the file, so only its size can tell.
    begun: () => until(() => existsSync(path) && statSync(path).size >= marks * MARK.length),
  };
}
