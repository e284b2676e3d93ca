import assert from "node:assert/strict";
import { open, t } from "../../mod.ts";
import { logStatements, until } from "../support/events.ts";
import { same, temporaryFolder } from "../support/index.ts";
import { assertUsable, busy, connectionCount, ENDLESS, stored, whenFree } from "./helpers.ts";

const CONFIG = { config: { threads: 4 } };
const SEVEN = ["seven", { params: [], returns: t.integer }, () => 7];

function startWorker() {
  const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  const ask = (...message) =>
    new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => data.error ? reject(data.error) : resolve(data.value);
      worker.onerror = reject;
      worker.postMessage(message);
    });
  return { ask, [Symbol.dispose]: () => worker.terminate() };
}

const newGate = () => new Int32Array(new SharedArrayBuffer(4));

async function terminateDuring(...task) {
  using folder = temporaryFolder();
  const path = folder.file("terminated.duckdb");
  {
    using worker = startWorker();
    await worker.ask("open", path);
    await worker.ask("register");
    await worker.ask("first", "CREATE TEMP TABLE big AS FROM range(1_000_000) t(i)");
    await worker.ask(...task);
  }
  await whenFree(path);
  using db = open();
  db.scalar(...SEVEN);
  same(await db.first("SELECT seven() AS n"), { n: 7 });
}

const callingJs = (times) => `SELECT sum(announcing(big.i + r.i)) FROM big, range(${times}) r(i)`;

export const cases = {
  async "Workers run statements and functions side by side, each on its own database"() {
    await Promise.all([0, 1, 2].map(async () => {
      using worker = startWorker();
      await worker.ask("open");
      await worker.ask("register");
      await worker.ask("first", "CREATE TABLE big AS FROM range(300_000) t(i)");
      for (const method of ["first", "firstSync"]) {
        same(await worker.ask(method, "SELECT sum(twice(i)) = sum(i * 2) AS right FROM big"), { right: true });
      }
      await worker.ask("close");
    }));
  },

  async "a file opened in several threads is one instance, with the first one's time zone"() {
    using folder = temporaryFolder();
    const path = folder.file("shared.duckdb");
    using db = open(path, { config: { threads: 4, TimeZone: "Asia/Tokyo" } });
    db.runSync("CREATE TABLE t(n INTEGER)");
    await Promise.all([1, 2].map(async (n) => {
      using worker = startWorker();
      await worker.ask("open", path);
      await worker.ask("first", `INSERT INTO t VALUES (${n})`);
      await worker.ask("close");
    }));
    same(stored(db).sort(), [1, 2]);
    same(db.firstSync("SELECT current_setting('TimeZone') AS zone"), { zone: "Asia/Tokyo" });
  },

  async "a file is either shared among threads or has functions"() {
    using folder = temporaryFolder();
    const path = folder.file("shared.duckdb");
    using worker = startWorker();
    {
      using db = open(path, CONFIG);
      await worker.ask("open", path);
      assert.throws(() => db.scalar(...SEVEN), busy(/another thread has this database open/));
      await assert.rejects(worker.ask("register"), busy(/another thread has this database open/));
      await worker.ask("close");
      db.scalar(...SEVEN);
      await assert.rejects(worker.ask("open", path), busy(/another thread has it open with JavaScript functions/));
      same(db.firstSync("SELECT seven() AS n"), { n: 7 });
    }
    await worker.ask("open", path);
    await assert.rejects(worker.ask("first", "SELECT seven()"), { kind: "Catalog" });
    await worker.ask("close");
  },

  async "threads that race to open a file, add functions and close never reach each other's"() {
    using folder = temporaryFolder();
    const path = folder.file("raced.duckdb");
    open(path).close();
    const expected = (...kinds) => (error) => assert.ok(kinds.includes(error.kind), error.message);
    await Promise.all([0, 1, 2].map(async (at) => {
      using worker = startWorker();
      for (let round = 0; round < 6; round++) {
        if (await worker.ask("open", path).catch((error) => (expected("Busy")(error), true))) continue;
        if (at > 0) await worker.ask("register").catch(expected("Busy"));
        await worker.ask("firstSync", "SELECT twice(1)").catch(expected("Catalog"));
        await worker.ask("close");
      }
    }));
  },

  async "threads that wait together for a file's close all get its next instance"() {
    using folder = temporaryFolder();
    const path = folder.file("awaited.duckdb");
    using one = startWorker(), two = startWorker(), three = startWorker();
    const workers = [one, two, three];
    for (let round = 0; round < 8; round++) {
      const db = open(path, CONFIG);
      // Gives the close a checkpoint to make.
      db.runSync(`CREATE OR REPLACE TABLE t AS SELECT ${round} AS n, i::VARCHAR AS text FROM range(100_000) r(i)`);
      await Promise.all([db[Symbol.asyncDispose](), ...workers.map((worker) => worker.ask("open", path))]);
      for (const worker of workers) same(await worker.ask("firstSync", "SELECT max(n) AS n FROM t"), { n: round });
      await Promise.all(workers.map((worker) => worker.ask("close")));
    }
  },

  async "of two threads that open a file at once in different time zones, one gets its own and one an error"() {
    using folder = temporaryFolder();
    const path = folder.file("zones.duckdb");
    using one = startWorker(), two = startWorker();
    const workers = [one, two], zones = ["Asia/Tokyo", "America/Lima"];
    for (let round = 0; round < 8; round++) {
      const gate = newGate();
      const outcomes = await Promise.allSettled(
        workers.map((worker, at) => worker.ask("together", gate, "open", path, { TimeZone: zones[at] })),
      );
      const winner = outcomes.findIndex(({ status }) => status === "fulfilled");
      same(outcomes[1 - winner].reason?.kind, "Connection");
      const { zone } = await workers[winner].ask("firstSync", "SELECT current_setting('TimeZone') AS zone");
      same(zone, zones[winner]);
      await workers[winner].ask("close");
    }
  },

  async "a Worker terminated in mid-close leaves a file that opens"() {
    using folder = temporaryFolder();
    for (let round = 0; round < 24; round++) {
      const path = folder.file(`${round}.duckdb`), gate = newGate();
      {
        using worker = startWorker();
        await worker.ask("open", path);
        await worker.ask("firstSync", `CREATE TABLE t AS SELECT ${round} AS n`);
        worker.ask("together", gate, "close");
        await until(() => Atomics.load(gate, 0) > 0, 1);
        Atomics.add(gate, 0, 1);
        for (const end = performance.now() + round / 16; performance.now() < end;) continue;
      }
      using db = open(path, CONFIG);
      same(stored(db), [round]);
    }
  },

  async "a Worker terminated in mid-query leaves a shared file usable"() {
    using folder = temporaryFolder();
    const path = folder.file("shared.duckdb");
    using db = open(path, CONFIG);
    const { mark, begun } = logStatements(db, folder.file("log.csv")), alone = connectionCount(db);
    {
      using worker = startWorker();
      await worker.ask("open", path);
      await worker.ask("start", mark(ENDLESS));
      await begun();
    }
    await until(() => connectionCount(db) <= alone);
    await db.run("CREATE TABLE t AS SELECT 1 AS n");
    same(stored(db), [1]);
    assertUsable(db);
  },

  "a Worker may be terminated while an async statement calls its functions": () =>
    terminateDuring("begin", "first", callingJs(1e6)),

  // Deno lets a Worker finish what it is running, so this statement has an end.
  "a Worker may be terminated while a sync statement calls its functions": () =>
    terminateDuring("begin", "firstSync", callingJs(8)),
};
