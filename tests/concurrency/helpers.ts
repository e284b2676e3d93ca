import assert from "node:assert/strict";
import { open, t } from "../../mod.ts";
import { until } from "../support/events.ts";

/** Runs for hours unless it is stopped. */
export const ENDLESS = "SELECT sum(hash(i)) AS total FROM range(10_000_000_000_000) t(i)";
export const ENDLESS_ROWS = "SELECT i FROM range(10_000_000_000) t(i)";

export const busy = (message) => ({ name: "DuckDBError", kind: "Busy", message });
export const CLOSED = { name: "DuckDBError", kind: "Closed" };
export const is = (expected) => (error) => error === expected;

/** A database in memory with a table `t(n INTEGER)`. */
export function withTable(config = {}) {
  const db = open(":memory:", { config });
  db.runSync("CREATE TABLE t(n INTEGER)");
  return db;
}

/** Tables to measure progress on, which the engine cannot do for `range()`: `big` has 25 row groups. */
export function withBigTable(config = {}) {
  const db = open(":memory:", { config: { threads: 1, ...config } });
  db.runSync("CREATE TABLE big AS SELECT 1::TINYINT AS i FROM range(3_000_000)");
  db.runSync("CREATE TABLE small AS SELECT i::TINYINT AS i FROM range(100) t(i)");
  return db;
}

export const stored = (connection) => [...connection.columnsSync("SELECT n FROM t ORDER BY rowid").n];

export function assertUsable(connection) {
  assert.deepEqual(connection.firstSync("SELECT 1 AS one"), { one: 1 });
}

/** Registers `name(INTEGER)`, which holds its statement in flight until `release()`, and then gives its argument. */
export function gate(db, name = "gate") {
  const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()];
  db.scalar(name, { params: [t.integer], returns: t.integer, volatile: true }, async (n) => {
    reached.resolve();
    await released.promise;
    return n;
  });
  return { reached: reached.promise, release: released.resolve };
}

/** Starts {@linkcode ENDLESS}, and gives the function that stops it. */
export function occupy(connection, text = ENDLESS) {
  const controller = new AbortController();
  const ended = assert.rejects(connection.query(text, [], { signal: controller.signal }), { name: "AbortError" });
  return () => (controller.abort(), ended);
}

/** Whether a promise is still pending once several later calls, on another database, have been to the engine and back. */
export async function isPending(promise) {
  let pending = true;
  promise.then(() => pending = false, () => pending = false);
  await using other = open();
  for (let calls = 0; calls < 10; calls++) await other.query("SELECT 1");
  return pending;
}

/** How many connections the engine has to a database, spares and the binding's own included. */
export const connectionCount = (connection) => Number(connection.firstSync("FROM duckdb_connection_count()").count);

/** Waits until a Worker has let go of a file. A web Worker has no event for its end. */
export function whenFree(path) {
  return until(() => {
    try {
      open(path).close();
      return true;
    } catch (error) {
      assert.match(error.kind, /^(Busy|Connection)$/, error.message);
    }
  }, 10);
}
