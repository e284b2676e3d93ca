import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import process from "node:process";
import { open, t } from "../../mod.ts";
import { connectionCount, stored, withTable } from "../concurrency/helpers.ts";
import { until } from "../support/events.ts";
import { same } from "../support/index.ts";
import { onLinux, warnings } from "./support.ts";

const threads = () => onLinux ? readdirSync("/proc/self/task").length : 0;

// The engine looks for a cancel only between chunks, and this one row takes it minutes.
const ONE_LONG_EXPRESSION = "SELECT levenshtein(repeat('a', n), repeat('b', n)) FROM (SELECT started(300_000) AS n)";

export const cases = {
  async "a read that the engine cannot stop rejects, later reads run, and only so many wind down"() {
    // With one thread, each statement runs on its caller's.
    const db = open(":memory:", { config: { threads: 1 } }), pool = db.pool({ max: 1 });
    let controller;
    db.scalar("started", { params: [t.integer], returns: t.integer, volatile: true }, (n) => {
      const own = controller;
      setTimeout(() => own.abort(), 20);
      return n;
    });
    const methods = [
      (options) => pool.query(ONE_LONG_EXPRESSION, [], options),
      (options) => pool.stream(ONE_LONG_EXPRESSION, [], options).next(),
      (options) => pool.export("json", ONE_LONG_EXPRESSION, [], options),
    ];
    await pool.first("SELECT 1");
    const before = connectionCount(db);
    for (let round = 0; round < 14; round++) {
      const own = controller = new AbortController();
      if (round < 6) same(await pool.first("SELECT 1 AS n"), { n: 1 });
      // By now the call may be queued behind one that keeps its place.
      else setTimeout(() => own.abort(), 250);
      await assert.rejects(methods[round % 3]({ signal: own.signal }), { name: "AbortError" });
    }
    assert.ok(connectionCount(db) <= before + 8);
    console.log("passed");
    process.exit(0);
  },

  async "500 exports at once take no more threads than max"() {
    using db = open();
    const pool = db.pool({ max: 4 }), download = async (n) => (await pool.export("json", "SELECT ? AS n", [n])).json();
    await download(0);
    const before = threads();
    let most = before;
    const all = Array.from({ length: 500 }, async (_, n) => {
      same(await download(n), [{ n }]);
      most = Math.max(most, threads());
    });
    await Promise.all(all);
    // The runtime starts some threads of its own.
    assert.ok(most - before < 25, `${most - before} more threads`);
  },

  async "a wait that may never end is explained once, and goes on"() {
    using written = warnings();
    using db = withTable();
    const release = Promise.withResolvers(),
      [pool, reader, connection] = [db.pool(), db.pool({ max: 1 }), db.connect()];
    db.scalar("held", { returns: t.integer }, async () => (await release.promise, 1));
    const calls = [
      pool.transaction(() => release.promise),
      pool.run("INSERT INTO t VALUES (1)"),
      pool.run("INSERT INTO t VALUES (2)"),
      connection.query("SELECT held()"),
      connection.first("SELECT 3"),
      reader.query("SELECT held() + 1"),
      reader.first("SELECT 4"),
    ];
    await until(() => written.lines.length === 3);
    const lines = written.lines.toSorted();
    assert.match(lines[0], /first\("SELECT 3"\) is queued behind query\("SELECT held\(\)"\).*10 s.*db\.connect\(\)/);
    assert.match(lines[1], /first\("SELECT 4"\) is queued behind query\("SELECT held\(\) \+ 1"\)/);
    assert.match(lines[2], /run\("INSERT INTO t VALUES \(1\)"\) is queued behind transaction\(\).*own handle/);
    release.resolve();
    await Promise.all(calls);
    same([stored(db), written.lines.length], [[1, 2], 3]);
  },
};
