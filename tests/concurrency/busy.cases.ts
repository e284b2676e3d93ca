// Each of these would hang if the binding let it through.
import assert from "node:assert/strict";
import { open, t } from "../../mod.ts";
import { logStatements, nextTurn } from "../support/events.ts";
import { same, temporaryFolder } from "../support/index.ts";
import { assertUsable, busy, ENDLESS, gate, occupy, stored, withTable } from "./helpers.ts";

const INTEGER = { params: [t.integer], returns: t.integer, volatile: true };
const causedByBusy = (message) => (error) => error.cause?.kind === "Busy" && message.test(error.cause.message);
const reasons = async (calls) => (await Promise.allSettled(calls)).flatMap(({ reason }) => reason ?? []);

function meeting(count) {
  const { promise, resolve } = Promise.withResolvers();
  return () => (--count === 0 && resolve(), promise);
}

export const cases = {
  async "beside async work on its connection, a sync call is Busy if it writes or the connection has state"() {
    using db = withTable();
    const instead = (method) => busy(new RegExp(`Use ${method}\\(\\) instead of ${method}Sync\\(\\)`));
    let stop = occupy(db);
    assert.throws(() => db.runSync("INSERT INTO t VALUES (1)"), instead("run"));
    assert.throws(() => db.streamSync("DELETE FROM t RETURNING n").next(), instead("stream"));
    assert.throws(() => db.transactionSync(() => {}), instead("transaction"));
    assert.throws(() => db.insertSync("t", [[1]]), instead("insert"));
    assert.throws(() => db.appender("t"), busy(/Use insert\(\) instead of an appender/));
    await stop();

    db.runSync("SET VARIABLE own = 1");
    stop = occupy(db);
    for (const method of ["query", "first", "run", "columns", "prepare"]) {
      assert.throws(() => db[`${method}Sync`]("SELECT 1"), instead(method));
    }
    assert.throws(() => db.streamSync("SELECT 1").next(), instead("stream"));
    assertUsable(db.connect());
    await stop();
    assertUsable(db);
  },

  async "a function or an insert's source is Busy if it writes through its own connection, or reads one with state"() {
    const own = /connection that is calling it.*db\.connect\(\)/;
    for (
      const [setup, text] of [["SET VARIABLE own = 1", "SELECT 1 AS n"], ["", "INSERT INTO t VALUES (1) RETURNING n"]]
    ) {
      using db = withTable();
      db.runSync(setup);
      const other = db.connect();
      db.scalar("own_sync", INTEGER, () => db.firstSync(text).n);
      db.scalar("own_async", INTEGER, async () => (await nextTurn(), await db.first(text)).n);
      db.scalar("by_way_of_other", INTEGER, async () => (await other.first("SELECT own_async(1) AS n")).n);
      assert.throws(() => db.querySync("SELECT own_sync(1)"), causedByBusy(own));
      await assert.rejects(db.query("SELECT own_sync(1)"), causedByBusy(own));
      await assert.rejects(db.query("SELECT own_async(1)"), causedByBusy(own));
      await assert.rejects(db.transaction((tx) => tx.query("SELECT own_async(1)")), causedByBusy(own));
      await assert.rejects(db.query("SELECT by_way_of_other(1)"), own);
      await assert.rejects(Array.fromAsync(db.stream("SELECT own_async(1)")), causedByBusy(own));
      await assert.rejects(db.insert("t", db.stream(text)), busy(own));
      assert.throws(() => db.insertSync("t", db.streamSync(text)), busy(own));
      same(await db.insert("t", other.stream("SELECT 1 AS n")), { changes: 1 });
    }
  },

  async "of connections with state whose functions query each other in a ring, one is Busy and the rest finish"() {
    for (const size of [2, 3]) {
      using db = open();
      const ring = Array.from({ length: size }, () => db.connect());
      for (const connection of ring) connection.runSync("SET VARIABLE own = 1");
      const meet = meeting(size);
      db.scalar("ask_next", INTEGER, async (at) => {
        await meet();
        return (await ring[(at + 1) % size].first("SELECT 1 AS n")).n;
      });
      const failures = await reasons(ring.map((connection, at) => connection.query(`SELECT ask_next(${at})`)));
      same(failures.map(causedByBusy(/Deadlock.*db\.connect\(\)/)), [true]);
    }
  },

  async "of two transactions that wait for each other's connection, one is Busy"() {
    using db = withTable();
    const pair = [db.connect(), db.connect()];
    const meet = meeting(2);
    const failures = await reasons(pair.map((connection, at) =>
      connection.transaction(async () => {
        await meet();
        await pair[1 - at].run("INSERT INTO t VALUES (1)");
      })
    ));
    same(failures.map(({ kind }) => kind), ["Busy"]);
    assertUsable(pair[0]);
    assertUsable(pair[1]);
  },

  async "sync SET and its kin are Busy while another statement calls JavaScript"() {
    using db = withTable({ threads: 4 });
    const other = db.connect();
    const { reached, release } = gate(db);
    const waiting = db.query("SELECT gate(1)");
    await reached;
    for (const text of ["SET threads = 2", "PRAGMA threads = 2", "CHECKPOINT", "ALTER TABLE t ADD m INTEGER"]) {
      assert.throws(() => other.runSync(text), busy(/Use run\(\) instead/));
    }
    other.runSync("INSERT INTO t VALUES (1)");
    const setting = other.run("SET threads = 2");
    release();
    await Promise.all([waiting, setting]);
    same(db.firstSync("SELECT current_setting('threads') AS n"), { n: 2n });
  },

  async "no sync call waits for a change of threads that waits for a long query"() {
    using folder = temporaryFolder();
    await using db = open(":memory:", { config: { threads: 4 } });
    const { mark, begun } = logStatements(db, folder.file("log.csv"));
    const stop = occupy(db.connect(), mark(ENDLESS));
    await begun();
    assert.throws(() => db.runSync("SET threads = 2"), busy(/`threads`.*Use run\(\)/));
    const setting = db.run("SET threads = 2");
    assert.throws(() => db.connect().querySync("SELECT 1"), busy(/`threads`.*Use query\(\)/));
    await Promise.all([stop(), setting]);
  },

  async "changing threads while functions run SQL of their own ends, one way or the other"() {
    using folder = temporaryFolder();
    await using db = open(":memory:", { config: { threads: 4 } });
    const { mark, begun } = logStatements(db, folder.file("log.csv"));
    db.runSync("CREATE TABLE big AS SELECT i::INTEGER AS n FROM range(1_000_000) t(i)");
    const started = meeting(3);
    const go = Promise.withResolvers();
    db.scalarVector("asking", INTEGER, async () => {
      started();
      await go.promise;
      using connection = db.connect();
      await connection.query("SELECT 1");
    });
    const asking = db.connect().query("SELECT count(asking(n)) FROM big");
    await started();
    const setting = db.run(mark("SET threads = 2"));
    await begun();
    go.resolve();
    for (const failure of await reasons([asking, setting])) assert.match(failure.message, /`threads` setting/);
    assertUsable(db);
  },

  async "no sync call waits for a FORCE CHECKPOINT that waits for this thread"() {
    using folder = temporaryFolder();
    using db = open(folder.file("forced.duckdb"));
    const { mark, begun } = logStatements(db, folder.file("log.csv"));
    const [writer, reader] = [db.connect(), db.connect()];
    db.runSync("CREATE TABLE t(n INTEGER); INSERT INTO t VALUES (1)");
    writer.runSync("BEGIN; UPDATE t SET n = 2");
    assert.throws(() => db.runSync("FORCE CHECKPOINT"), busy(/run\(\)/));
    const forcing = db.run(mark("FORCE CHECKPOINT"));
    await begun();
    assert.throws(() => reader.querySync("FROM t"), busy(/FORCE CHECKPOINT.*Use query\(\)/));
    await writer.run("COMMIT");
    await forcing;
    same(stored(reader), [2]);
  },

  "a call made with no stack left fails before it takes hold of the connection"() {
    using db = withTable();
    db.scalar("same_again", INTEGER, (n) => n);
    const text = "SELECT same_again(1) AS n";
    for (const call of [() => db.firstSync(text), () => db.streamSync(text).toArray()[0]]) {
      const deepest = () => {
        try {
          return deepest();
        } catch {
          return call();
        }
      };
      same(deepest(), { n: 1 });
    }
    assertUsable(db);
  },

  "a sync statement calls JavaScript over millions of rows on 8 threads, also with the configuration locked"() {
    for (const lock_configuration of [false, true]) {
      using db = open(":memory:", { config: { threads: 8, lock_configuration } });
      db.runSync("CREATE TABLE big AS SELECT i::INTEGER AS n FROM range(3_000_000) t(i)");
      db.scalar("third", { params: [t.integer], returns: t.integer }, (n) => n % 3);
      same(db.firstSync("SELECT sum(third(n)) AS total FROM big"), db.firstSync("SELECT sum(n % 3) AS total FROM big"));
      let rows = 0;
      for (const { rowCount } of db.chunksSync("SELECT third(n) FROM big")) rows += rowCount;
      assert.equal(rows, 3_000_000);
      same(db.firstSync("SELECT current_setting('threads') AS n"), { n: 8n });
      if (lock_configuration) assert.throws(() => db.runSync("SET threads = 1"), /locked/);
    }
  },
};
