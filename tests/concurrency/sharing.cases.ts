// Everyday use of one connection by several callers.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { PassThrough, Readable } from "node:stream";
import { open, sql, t } from "../../mod.ts";
import { byEngine } from "../support/engines.ts";
import { until } from "../support/events.ts";
import { same, temporaryFolder } from "../support/index.ts";
import { assertUsable, busy, connectionCount, ENDLESS_ROWS, gate, occupy, stored, withTable } from "./helpers.ts";

const INTEGER = { params: [t.integer], returns: t.integer, volatile: true };
const ROWS = 300_000;

function filled(config) {
  const db = withTable(config);
  db.runSync(`INSERT INTO t FROM range(${ROWS})`);
  return db;
}

// A stateless connection answers a sync read beside async work, and one with state refuses it.
async function isStateless(connection) {
  const inFlight = connection.query("SELECT 1");
  try {
    assertUsable(connection);
    return true;
  } catch (error) {
    assert.equal(error.kind, "Busy");
    return false;
  } finally {
    await inFlight;
  }
}

export const cases = {
  async "writes and lookups work inside a stream's loop, which gives the rows as of its first next()"() {
    for (const setup of ["", "CREATE TEMP TABLE own(n INTEGER)", "BEGIN"]) {
      for (const stream of ["stream", "streamSync"]) {
        using db = filled();
        db.runSync(setup);
        const rows = db[stream]("FROM t");
        db.runSync("INSERT INTO t VALUES (-1)");
        let [count, sum] = [0, 0];
        for await (const { n } of rows) {
          [count, sum] = [count + 1, sum + n];
          if (n % 100_000 !== 0) continue;
          await db.run("UPDATE t SET n = -2 WHERE n = ?", [n + 99_999]);
          same(db.firstSync("SELECT count(*)::INTEGER AS n FROM t WHERE n = -2"), { n: n / 100_000 + 1 });
        }
        same([count, sum], [ROWS + 1, ROWS * (ROWS - 1) / 2 - 1]);
      }
    }
  },

  async "a stream keeps its place among calls that nobody awaits"() {
    using db = withTable();
    const before = db.run("INSERT INTO t VALUES (1)");
    const rows = db.stream("FROM t"), first = rows.next();
    const after = db.run("INSERT INTO t VALUES (2)");
    await Promise.all([before, after]);
    same([(await first).value, ...await Array.fromAsync(rows)], [{ n: 1 }]);
  },

  async "an insert takes a stream of its own connection, and a function looks things up in it"() {
    using db = filled();
    same(await db.insert("t", db.stream("FROM t")), { changes: ROWS });
    same(db.insertSync("t", db.streamSync("FROM t LIMIT 3")), { changes: 3 });
    db.scalar("count_sync", INTEGER, (n) => db.firstSync("SELECT count(*)::INTEGER AS c FROM t WHERE n = ?", [n]).c);
    db.scalar("count_async", INTEGER, async (n) => (await db.first("SELECT count_sync(?) AS c", [n])).c);
    same(db.firstSync("SELECT count_sync(1) AS a, count_sync(7) AS b"), { a: 3, b: 2 });
    same(await db.first("SELECT count_sync(1) AS a, count_async(7) AS b"), { a: 3, b: 2 });
    same(await Array.fromAsync(db.stream("SELECT count_async(7) AS b")), [{ b: 2 }]);
    // The temporary table is not there until its statement has ended.
    await db.run`CREATE TEMP TABLE own AS SELECT count_sync(n) AS c FROM ${sql.table(db.stream("SELECT 7 AS n"))}`;
    same(await db.query("FROM own"), [{ c: 2 }]);
  },

  async "a stream that reaches a call of its own connection through a pipe does not queue behind that call"() {
    const pipes = [
      (rows) => Readable.from(rows).pipe(new PassThrough({ objectMode: true })),
      (rows) => ReadableStream.from(rows).pipeThrough(new TransformStream()),
    ];
    for (const pipe of pipes) {
      using db = withTable();
      const piped = () => pipe(db.stream("SELECT i::INTEGER AS n FROM range(3000) t(i)"));
      let source;
      db.table("from_pipe", { columns: { n: t.integer }, async: true, rows: () => source });
      await db.insert("t", piped());
      await db.run`INSERT INTO t FROM ${sql.table(piped())}`;
      source = piped();
      await db.run("INSERT INTO t FROM from_pipe()");
      source = piped();
      await db.transaction(async (tx) => await tx.insert("t", await Array.fromAsync(source)));
      assert.equal(stored(db).length, 12_000);
    }
    // With state it can only be refused, once the insert has plainly stalled.
    using db = withTable();
    db.runSync("SET VARIABLE own = 1");
    await assert.rejects(db.insert("t", pipes[1](db.stream("SELECT 1 AS n"))), busy(/waiting for its rows.*connect/));
  },

  async "beside async calls, a sync read sees what has been committed, and may call JavaScript"() {
    using db = withTable({ threads: 2 });
    db.runSync("INSERT INTO t VALUES (1)");
    db.scalar("twice", INTEGER, (n) => n * 2);
    db.table("one_row", { columns: { n: t.integer }, rows: () => [{ n: 1 }] });
    const { reached, release } = gate(db);
    const writing = db.run("INSERT INTO t SELECT gate(2)");
    await reached;
    const stop = occupy(db.connect());
    for (const connection of [db, db.connect()]) {
      same(connection.querySync("SELECT twice(n) AS n FROM t"), [{ n: 2 }]);
      same(connection.streamSync("FROM one_row()").toArray(), [{ n: 1 }]);
      same(connection.prepareSync("FROM t").querySync(), [{ n: 1 }]);
    }
    release();
    await Promise.all([writing, stop()]);
    same(stored(db), [1, 2]);
  },

  async "a connection has state for as long as a new one would answer differently"() {
    using db = withTable();
    db.runSync("CREATE SCHEMA other; ATTACH ':memory:' AS second");
    using folder = temporaryFolder();
    const csv = folder.file("bad.csv");
    writeFileSync(csv, "n\n1\nx\n");
    const gainAndLose = [
      [
        `FROM read_csv('${csv}', types = ['INTEGER'], store_rejects = true)`,
        "DROP TABLE reject_errors; DROP TABLE reject_scans",
      ],
      [`COPY t FROM '${csv}' (HEADER, REJECTS_TABLE 'bad')`],
      ["CREATE TEMP TABLE own(n INTEGER); ALTER TABLE own RENAME TO renamed", "DROP TABLE renamed"],
      [
        `create /* temp */ or replace ${
          byEngine({ v1: "local temporary", v2: "temporary secure" })
        } view own AS SELECT 1`,
        "DROP VIEW temp.own",
      ],
      ["CREATE TEMP MACRO own() AS 1", "DROP MACRO OWN"],
      ["CREATE TEMP SEQUENCE own", "DROP SEQUENCE own"],
      ["CREATE TEMP TYPE own AS INTEGER", "DROP TYPE own"],
      ["SET VARIABLE own = 1", "RESET VARIABLE own"],
      ["PREPARE own AS SELECT 1", "DEALLOCATE own"],
      ["USE other", "RESET search_path"],
      ["USE second", "RESET search_path"],
      ["SET TimeZone = 'Asia/Tokyo'"],
      ["SET SESSION default_order = 'desc'", "RESET SESSION default_order"],
      ["BEGIN", "COMMIT"],
      ["BEGIN; CREATE TEMP TABLE own(n INTEGER)", "ROLLBACK"],
      ["EXPLAIN ANALYZE CREATE TEMP TABLE own AS SELECT 1", "DROP TABLE own"],
      ["SELECT setseed(0.5)"],
      ["PRAGMA disable_optimizer"],
    ];
    for (const [gain, lose] of gainAndLose) {
      using connection = db.connect();
      connection.runSync(gain);
      assert.equal(await isStateless(connection), false, gain);
      if (!lose) continue;
      connection.runSync(lose);
      assert.equal(await isStateless(connection), true, lose);
    }
    const stateless = [
      "SET threads = 3",
      "SET GLOBAL default_order = 'desc'",
      "LOAD json",
      `FROM read_csv('${csv}', store_rejects := false)`,
      "CREATE TABLE setseed (n INTEGER); INSERT INTO main.setseed (n) VALUES (1)",
      "PIVOT (SELECT 'a' AS k, 1 AS v) ON k USING sum(v)",
      "SELECT 'setseed(1); CREATE TEMP TABLE x' AS temp",
      "EXPLAIN CREATE TEMP TABLE own AS SELECT 1",
    ];
    for (const text of stateless) {
      await db.run(text, [], { onProgress() {} });
      assert.equal(await isStateless(db), true, text);
    }
  },

  async "state that a queued call will leave counts already"() {
    using db = open();
    const stop = occupy(db);
    const setting = db.run("SET VARIABLE own = 1");
    assert.throws(() => db.querySync("SELECT getvariable('own')"), busy(/query\(\)/));
    const rows = Array.fromAsync(db.stream("SELECT getvariable('own') AS own"));
    await Promise.all([stop(), setting]);
    same(await rows, [{ own: 1 }]);
  },

  async "an endless stream stays in bounded memory while other calls go on"() {
    using db = withTable();
    let [chunks, level] = [0, 0];
    for await (const _ of db.chunks("SELECT i, i AS b, i AS c, i AS d FROM range(10_000_000_000) t(i)")) {
      if (++chunks % 50 === 0) await db.run("INSERT INTO t VALUES (1)");
      if (chunks === 1000) level = process.memoryUsage.rss();
      if (chunks === 6000) break;
    }
    // The chunks read since then held 320 MB.
    assert.ok(process.memoryUsage.rss() - level < 80e6);
    assert.equal(stored(db).length, 120);
  },

  async "a stream that cannot be read ahead makes a call on a connection with state Busy, and is unharmed"() {
    using db = withTable();
    db.runSync("SET VARIABLE own = 1");
    db.scalar("awaited", INTEGER, async (n) => await n);
    let count = 0;
    for await (const _ of db.stream("SELECT awaited(i::INTEGER) FROM range(5000) t(i)")) {
      if (count++ === 0) await assert.rejects(db.query("SELECT 1"), busy(/awaits JavaScript.*db\.connect\(\)/));
    }
    assert.equal(count, 5000);

    const endless = db.stream(`SELECT i, repeat('x', 2000) || i AS wide FROM (${ENDLESS_ROWS})`);
    await endless.next();
    await assert.rejects(db.query("SELECT 1"), busy(/1 GiB or 10 s.*db\.connect\(\)/));
    assert.throws(() => db.querySync("SELECT 1"), busy(/1 GiB/));
    for (let i = 1n; i < 5000n; i++) assert.equal((await endless.next()).value.i, i);
    await endless.return();
    assertUsable(db);
  },

  async "a stream that was read ahead throws its error after the rows before it, and the other call succeeds"() {
    using db = open(":memory:", { config: { threads: 1, streaming_buffer_size: "1MB" } });
    db.runSync("SET VARIABLE own = 1");
    const rows = db.stream(
      "SELECT CASE WHEN i < 900_000 THEN i ELSE error('late') END AS i FROM range(1_000_000) t(i)",
    );
    let count = 0;
    await assert.rejects(async () => {
      for await (const _ of rows) if (count++ === 0) assertUsable(db);
    }, /late/);
    assert.ok(count > 500_000 && count <= 900_000);
  },

  async "a checkpoint that an open stream would refuse or hold up is Busy"() {
    using folder = temporaryFolder();
    using db = open(folder.file("checkpoint.duckdb"));
    db.runSync(`CREATE TABLE t AS SELECT i::INTEGER AS n FROM range(${ROWS}) t(i)`);
    const rows = db.stream("FROM t");
    await rows.next();
    await db.run("UPDATE t SET n = 0");
    for (
      const text of ["CHECKPOINT", "FORCE CHECKPOINT", "FROM force_checkpoint()", "EXPLAIN ANALYZE FORCE CHECKPOINT"]
    ) {
      await assert.rejects(db.run(text), busy(/stream is open.*return\(\)/), text);
      assert.throws(() => db.connect().runSync(text), busy(/stream is open/), text);
    }
    await db.run("CREATE TABLE force_checkpoint (n INTEGER); INSERT INTO main.force_checkpoint (n) VALUES (1)");
    same(await db.first("SELECT 'force_checkpoint (2)' AS text"), { text: "force_checkpoint (2)" });
    assert.equal((await Array.fromAsync(rows)).at(-1).n, ROWS - 1);
    await db.run("FORCE CHECKPOINT");
  },

  async "spares are reused, end when idle, and close with the database"() {
    using folder = temporaryFolder();
    const db = open(folder.file("spares.duckdb"));
    const alone = connectionCount(db);
    for (let round = 0; round < 5; round++) {
      const streams = [1, 2, 3].map(() => db.stream(ENDLESS_ROWS));
      for (const rows of streams) await rows.next();
      for (const rows of streams) await rows.return();
      assert.equal(connectionCount(db), alone + 3);
    }
    await until(() => connectionCount(db) <= alone, 100);
    await Array.fromAsync(db.stream("SELECT 1"));
    db.close();
    // Other options are refused for as long as any connection keeps the instance open.
    open(folder.file("spares.duckdb"), { readOnly: true }).close();
  },
};
