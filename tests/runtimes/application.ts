// An application that closes nothing. Each run of it checks that the runs before have left only their commits.
import assert from "node:assert/strict";
import { open, t } from "../../mod.ts";
import { ENDLESS, gate } from "../concurrency/helpers.ts";

/** Opens the file as run number `run`, with a configuration and a function that no other run could share. */
export function start(path, run) {
  const db = open(path, { config: { threads: 2 + run } });
  const returns = run % 2 ? t.integer : t.varchar;
  db.scalar("run", { params: [], returns }, () => run % 2 ? run : String(run));
  assert.equal(String(db.firstSync("SELECT run() AS run").run), String(run));
  assert.throws(() => db.querySync("SELECT gate(1)"), { kind: "Catalog" });
  assert.equal(db.firstSync("SELECT current_setting('default_order') AS o").o.startsWith("ASC"), true);
  db.runSync("CREATE TABLE IF NOT EXISTS runs(run INTEGER PRIMARY KEY, state VARCHAR)");
  // This would conflict with the transaction of an earlier run, if that were still open.
  db.runSync("UPDATE runs SET state = state");
  db.runSync("INSERT INTO runs VALUES (?, 'committed')", [run]);
  assert.deepEqual(db.querySync("SELECT DISTINCT state FROM runs"), [{ state: "committed" }]);
  return db;
}

/** Leaves behind every kind of thing that keeps an instance open. */
export async function leaveWorkInFlight(db) {
  const connections = Array.from({ length: 6 }, () => db.connect());
  const [transaction, prepared, streaming, running, sleeping, waiting] = connections;
  await db.run("SET GLOBAL default_order = 'DESC'");
  await transaction.run("BEGIN; UPDATE runs SET state = 'uncommitted'");
  const statement = await prepared.prepare("SELECT run(), ?::INTEGER");
  const stream = streaming.stream("SELECT run(), i FROM range(10_000_000_000) t(i)");
  await stream.next();
  const { reached } = gate(db);
  for (const call of [running.run(ENDLESS), sleeping.run("SELECT sleep_ms(200)"), waiting.run("SELECT gate(1)")]) {
    call.catch(() => {});
  }
  await reached;
  globalThis.keptFromTheCollector = [db, connections, statement, stream];
}

/** The runs that have committed. */
export const runsOf = (db) => [...db.columnsSync("SELECT run FROM runs ORDER BY run ASC").run];
