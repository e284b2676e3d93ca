import assert from "node:assert/strict";
import { open, t } from "../../mod.ts";
import { same } from "../support/index.ts";
import { busy, CLOSED, connectionCount, ENDLESS, ENDLESS_ROWS, gate, isPending, stored, withTable } from "./helpers.ts";

const INTEGER = { params: [t.integer], returns: t.integer, volatile: true };
const LEAVES_STATE = { kind: "InvalidInput", message: /leaves state.*open\(\)'s config.*db\.connect\(\)/s };
const OPENS_TRANSACTION = { kind: "InvalidInput", message: /leaves state.*pool\.transaction\(\).*db\.connect\(\)/s };

export const cases = {
  async "a pool has a connection's async methods, and its own value mode"() {
    using db = withTable();
    await using pool = db.pool({ valueMode: "json" });
    same(await pool.insert("t", [{ n: 1 }]), { changes: 1 });
    same(await pool.run`INSERT INTO t VALUES (${2})`, { changes: 1 });
    same(await pool.first("SELECT count(*) AS rows FROM t"), { rows: 2 });
    same(await pool.query("SELECT count(*) AS rows FROM t", [], { valueMode: "exact" }), [{ rows: 2n }]);
    same([...(await pool.columns("FROM t")).n], [1, 2]);
    same(await Array.fromAsync(pool.stream("FROM t")), [{ n: 1 }, { n: 2 }]);
    same(await Array.fromAsync(pool.chunks("FROM t"), ({ rowCount }) => rowCount), [2]);
    assert.equal(pool.querySync, undefined);
    for (const max of [0, 1.5, "2", NaN]) assert.throws(() => db.pool({ max }), /max.*whole number from 1/s);
    assert.throws(() => db.pool({ size: 2 }), /size/);
  },

  async "at most max reads run at once, and the others queue where they can be cancelled"() {
    using db = withTable();
    const pool = db.pool({ max: 2 });
    const gates = [gate(db, "one"), gate(db, "two")];
    const held = [pool.first("SELECT one(1) AS n"), pool.first("SELECT two(2) AS n")];
    await Promise.all(gates.map(({ reached }) => reached));
    const controller = new AbortController();
    const [cancelled, queued] = [pool.query("SELECT 1", [], controller), pool.first("SELECT 3 AS n")];
    assert.ok(await isPending(queued));
    // Neither writes nor streams count.
    await pool.run("INSERT INTO t VALUES (1)");
    same(await Array.fromAsync(pool.stream("FROM t")), [{ n: 1 }]);
    controller.abort();
    await assert.rejects(cancelled, { name: "AbortError" });
    gates[0].release();
    same(await queued, { n: 3 });
    gates[1].release();
    same(await Promise.all(held), [{ n: 1 }, { n: 2 }]);
  },

  async "open streams, and reads by functions and sources, never use up max"() {
    using db = withTable();
    const pool = db.pool({ max: 1 });
    db.scalar("inner_read", INTEGER, async (n) => (await pool.first("SELECT ?::INTEGER + 1 AS n", [n])).n);
    db.scalar("outer_read", INTEGER, async (n) => (await pool.first("SELECT inner_read(?) AS n", [n])).n);
    const streams = [1, 2, 3].map(() => pool.stream(ENDLESS_ROWS));
    for (const rows of streams) await rows.next();
    same(await pool.first("SELECT outer_read(1) AS n"), { n: 2 });
    await pool.run("INSERT INTO t SELECT outer_read(2)");
    await pool.insert("t", pool.stream("FROM t"));
    same(stored(db), [3, 3]);
  },

  async "concurrent transfers never conflict, and an awaited write is seen by every later read"() {
    using db = open();
    db.runSync("CREATE TABLE accounts AS FROM (VALUES (1, 100), (2, 0)) t(id, balance)");
    const pool = db.pool();
    await Promise.all(Array.from({ length: 40 }, async (_, at) => {
      const seen = await pool.transaction(async (tx) => {
        const { balance } = await (at % 2 ? tx : pool).first("SELECT balance FROM accounts WHERE id = 2");
        await pool.run("UPDATE accounts SET balance = balance - 1 WHERE id = 1");
        await tx.run("UPDATE accounts SET balance = ? WHERE id = 2", [balance + 1]);
        return balance + 1;
      });
      const [one, two] = await pool.query("SELECT balance FROM accounts ORDER BY id");
      assert.ok(two.balance >= seen && one.balance + two.balance === 100);
    }));
    same(await pool.query("SELECT balance FROM accounts ORDER BY id"), [{ balance: 60 }, { balance: 40 }]);
    assert.ok(connectionCount(db) < 16);
  },

  async "reads do not wait for a transaction or see its changes, and writes wait"() {
    using db = withTable();
    const pool = db.pool();
    const [begun, go] = [Promise.withResolvers(), Promise.withResolvers()];
    const running = pool.transaction(async () => {
      await pool.run("INSERT INTO t VALUES (1)");
      same(await Array.fromAsync(pool.stream("FROM t")), [{ n: 1 }]);
      begun.resolve();
      await go.promise;
      throw new Error("undo");
    });
    await begun.promise;
    const write = pool.run("INSERT INTO t VALUES (2)");
    same(await pool.query("FROM t"), []);
    assert.ok(await isPending(write));
    go.resolve();
    await assert.rejects(running, /undo/);
    await write;
    same(stored(db), [2]);
  },

  async "a write's function may not write, and a read's may"() {
    using db = withTable();
    const pool = db.pool();
    db.scalar("log_it", INTEGER, async (n) => (await pool.run("INSERT INTO t VALUES (?)", [n]), n));
    same(await pool.first("SELECT log_it(1) AS n"), { n: 1 });
    await assert.rejects(pool.run("INSERT INTO t SELECT log_it(2)"), (error) => error.cause.kind === "Busy");
    await assert.rejects(pool.insert("t", pool.stream("DELETE FROM t RETURNING n")), busy(/db\.connect\(\)/));
    same(stored(db), [1]);
  },

  async "a stream of a write lets the next write run before its first row"() {
    using db = withTable();
    const pool = db.pool();
    let count = 0;
    for await (const _ of pool.stream("INSERT INTO t FROM range(10_000) RETURNING n")) {
      if (count++ === 0) same(await pool.run("DELETE FROM t"), { changes: 10_000 });
    }
    assert.equal(count, 10_000);
  },

  async "SQL that would leave state is refused, and inside a transaction its state ends with that"() {
    using db = withTable();
    db.runSync("CREATE SCHEMA other");
    const pool = db.pool();
    const PROBE = `SELECT getvariable('own') AS own, current_schema() AS schema, current_setting('TimeZone') AS zone,
      (SELECT count(*)::INTEGER FROM duckdb_tables() WHERE temporary) AS tables`;
    const FRESH = db.firstSync(PROBE);
    const leaving = [
      "CREATE TEMP TABLE own(n INTEGER)",
      "SET VARIABLE own = 1",
      "USE other",
      "SET TimeZone = 'Asia/Tokyo'",
      "PREPARE own AS SELECT 1",
      "SELECT setseed(0.5)",
    ];
    for (const text of [...leaving, "BEGIN"]) {
      const refusal = text === "BEGIN" ? OPENS_TRANSACTION : LEAVES_STATE;
      await assert.rejects(pool.run(text), refusal, text);
      const script = `INSERT INTO t VALUES (1); ${text}`;
      await assert.rejects(pool.run(script), refusal, text);
      await assert.rejects(Array.fromAsync(pool.stream(text)), refusal, text);
      same(await pool.transaction((tx) => tx.first(PROBE)), FRESH);
    }
    same(stored(db), [], "a refused script has run nothing");
    await assert.rejects(
      pool.run("SELECT 1; SET integer_division = true; INSERT INTO t VALUES (1)"),
      /before it have run/,
    );
    same(await pool.transaction((tx) => tx.first("SELECT 7 / 2 AS n")), { n: 3.5 });
    await pool.transaction(async () => {
      for (const text of leaving) await pool.run(text);
      same(await pool.first(PROBE), { own: 1, schema: "other", zone: "Asia/Tokyo", tables: 1 });
    });
    same([await pool.first(PROBE), await pool.transaction((tx) => tx.first(PROBE))], [FRESH, FRESH]);

    await pool.run("SET threads = 3; BEGIN; INSERT INTO t VALUES (1); COMMIT");
    await assert.rejects(pool.run("BEGIN; INSERT INTO t VALUES (2); SELECT error('no'); COMMIT"), /no/);
    await pool.run("INSERT INTO t VALUES (3)");
    same(stored(db), [1, 3]);
  },

  async "a pool closes like a connection, and with its database"() {
    using db = withTable();
    let pending;
    {
      await using pool = db.pool({ max: 1 });
      pending = [pool.first("SELECT 1 AS n"), pool.first("SELECT 2 AS n"), pool.run("INSERT INTO t VALUES (1)")];
    }
    same(await Promise.all(pending), [{ n: 1 }, { n: 2 }, { changes: 1 }]);

    for (const close of [(pool) => pool.close(), () => db.close()]) {
      const pool = db.pool({ max: 1 }), rows = pool.stream(ENDLESS_ROWS);
      await rows.next();
      const calls = [pool.query(ENDLESS), pool.query("SELECT 1"), pool.transaction(() => new Promise(() => {}))];
      close(pool);
      await Promise.all([...calls, rows.next(), pool.query("SELECT 1")].map((call) => assert.rejects(call, CLOSED)));
      await pool.closed;
    }
    assert.throws(() => db.pool(), CLOSED);
  },
};
