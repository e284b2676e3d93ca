// One soak: `run.ts <seed> <threads> <rounds>`. It prints a line for each round, which the watchdog listens for.
// The seed fixes what each actor sets out to do; how the actors interleave is up to the machine.
import assert from "node:assert/strict";
import process from "node:process";
import { open } from "../../../mod.ts";
import { sleep, temporaryFolder } from "../../support/index.ts";
import { operations, PLANNED, setUp } from "./operations.ts";

// The pool comes after the connections, and is chosen as often as several of them.
const [CONNECTIONS, POOL_SHARE] = [8, 4];
const NAMES = Object.keys(operations);
const [seed, threads, rounds] = process.argv.slice(2).map(Number);

// Gives whole numbers below a bound.
function picker(state) {
  return (bound) => Math.floor((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32 * bound);
}

using folder = temporaryFolder();
const path = folder.file("soak.duckdb");
const db = open(path, { config: { threads, checkpoint_threshold: "4KB" } });
const total = setUp(db);
const make = (at) => at < CONNECTIONS ? db.connect() : db.pool({ max: 1 + seed % 3 });
const connections = Array.from({ length: CONNECTIONS + 1 }, (_, at) => make(at));
const [retired, stateful] = [new Set(), new WeakSet()];
// Two pools could conflict, so the one for transfers is never replaced.
const pool = db.pool();
const ledger = { next: 0, acknowledged: [] };
const counts = { answered: 0, planned: 0, cancelled: 0, busy: 0, closed: 0 };

function classify(error, { connection, sync }) {
  if (error.name === "TimeoutError") return "cancelled";
  if (error.message.includes(PLANNED.message)) return "planned";
  // Async calls on a connection without state always get to run. `own` is a function that makes a synchronous call.
  const mayBeBusy = sync || stateful.has(connection) || /Cannot checkpoint|Function "own"/.test(error.message);
  if (error.kind === "Busy" && mayBeBusy) return "busy";
  if (error.kind === "Closed" && retired.has(connection)) return "closed";
  throw error;
}

async function act(pick) {
  for (let left = 4; left > 0; left--) {
    const at = Math.min(pick(CONNECTIONS + POOL_SHARE), CONNECTIONS);
    const connection = connections[at];
    if (pick(40) === 0) {
      retired.add(connection);
      connections[at] = make(at);
      if (pick(2)) connection.close();
      else await connection[Symbol.asyncDispose]();
      continue;
    }
    const signal = pick(3) === 0 ? AbortSignal.timeout(pick(12)) : undefined;
    const options = { signal, onProgress: pick(8) === 0 ? () => {} : undefined };
    const sync = at < CONNECTIONS && pick(3) === 0 ? "Sync" : "";
    const context = { connection, sync, options, total, ledger, pool, stateful };
    const outcome = operations[NAMES[pick(NAMES.length)]]({ ...context, pick: picker(pick(2 ** 32)) });
    counts[await outcome.then(() => "answered", (error) => classify(error, context))]++;
    if (pick(4) === 0) await sleep(0);
  }
}

const pick = picker(Math.imul(seed, 0x9e3779b1));
for (let round = 0; round < rounds; round++) {
  const actors = 1 + pick(12);
  await Promise.all(Array.from({ length: actors }, () => act(picker(pick(2 ** 32)))));
  await Promise.all([...retired].map((connection) => connection.closed));
  retired.clear();
  // This would be refused if a call had been left in flight, or a transaction open.
  for (const connection of connections.slice(0, CONNECTIONS)) connection.runSync("BEGIN; COMMIT");
  console.log(`round ${round}`);
}
db.close();
// A cancelled statement's function may still have a query of its own in flight.
await db.closed;
{
  using again = open(path);
  const { id } = again.columnsSync("SELECT id FROM ledger ORDER BY id");
  assert.deepEqual([...id], ledger.acknowledged.sort((a, b) => a - b));
}
console.log(JSON.stringify(counts));
