import assert from "node:assert/strict";
import { DuckDBError, open, t } from "../../mod.ts";

export { until } from "../support/events.ts";

/** The first value of the first row. */
export const value = (db, text, params?) => db.firstSync(text, params, { rowMode: "array" })[0];

/** The values of the first column. */
export const column = (db, text, params?) => db.querySync(text, params, { rowMode: "array" }).map((row) => row[0]);

/** The same through `query`. */
export const columnAsync = async (db, text, params?) =>
  (await db.query(text, params, { rowMode: "array" })).map((row) => row[0]);

export const upTo = (count) => Array.from({ length: count }, (_, index) => index);

export const never = () => new Promise(() => {});

/** Matches the error of a statement whose function threw `cause`. */
export const threw = (name, cause) => (error) => {
  assert.ok(error instanceof DuckDBError, error);
  assert.match(error.message, new RegExp(`"${name}"`));
  assert.equal(error.cause, cause);
  return true;
};

/** Has the engine confirm that two expressions agree in every row of `from`, and that there are rows. */
export function agree(db, actual, expected, from) {
  const text = `SELECT count(*) > 0 AS any, count(*) FILTER ((${actual}) IS DISTINCT FROM (${expected}))::INT AS wrong`;
  assert.deepEqual(db.querySync(`${text} FROM ${from}`), [{ any: true, wrong: 0 }], actual);
}

/** The URL of one of the modules that the tests run on Workers. */
export const moduleUrl = (name) => new URL(`./modules/${name}.ts`, import.meta.url);

/** A new database with the function `act(action, n)` of modules/act.ts, on Workers. */
export function openActing(options = {}) {
  const db = open(":memory:", { config: { threads: 2 } });
  const definition = { params: [t.varchar, t.integer], returns: t.integer, volatile: true, workers: 2, ...options };
  db.scalar("act", definition, moduleUrl("act"));
  return db;
}

/** Resolves when a module says that it has entered a call that will not return. */
export function entered() {
  const channel = new BroadcastChannel("entered");
  return new Promise((resolve) => channel.onmessage = resolve).finally(() => channel.close());
}

/** Runs a statement that gets stuck on a Worker, and cancels it there. */
export async function cancelOnceEntered(db, text) {
  const [controller, stuck] = [new AbortController(), entered()];
  const statement = db.query(text, [], { signal: controller.signal });
  await stuck;
  controller.abort("enough");
  await assert.rejects(statement, (reason) => reason === "enough");
}
