// Functions that use the database that is calling them.
import assert from "node:assert/strict";
import { open, t } from "../../mod.ts";
import { nextTurn } from "../support/events.ts";
import { column, columnAsync, upTo, value } from "./support.ts";

const INTEGER = { params: [t.integer], returns: t.integer, volatile: true };
const columns = { n: t.integer };
const BUSY = { kind: "Busy", message: /db\.connect\(\)/ };

export const cases = {
  async "a function may read through its own connection, unless that has state"() {
    using db = open();
    db.scalar("plain", INTEGER, () => value(db, "SELECT 1"));
    db.scalar("later", INTEGER, async () => (await nextTurn(), (await db.first("SELECT 1 AS n")).n));
    db.table("at_bind", { columns: () => (db.runSync("SELECT 1"), columns), rows: () => [{ n: 1 }] });
    db.table("source", { columns, rows: () => db.streamSync("SELECT 1 AS n") });
    db.table("async_source", { columns, async: true, rows: () => db.stream("SELECT 1 AS n") });
    const sync = ["SELECT plain(1)", "FROM at_bind()", "FROM source()"];
    const all = [...sync, "SELECT later(1)", "FROM async_source()"];
    for (const text of sync) assert.equal(value(db, text), 1);
    for (const text of all) {
      assert.deepEqual(await columnAsync(db, text), [1]);
      await assert.rejects(db.transaction(() => db.query(text)), BUSY);
    }
    db.runSync("SET VARIABLE n = 1");
    for (const text of sync) assert.throws(() => db.querySync(text), BUSY);
    for (const text of all) await assert.rejects(db.query(text), BUSY);
    assert.equal(value(db, "SELECT 1"), 1);
  },

  async "a function that writes through its own connection gets Busy"() {
    using db = open();
    db.runSync("CREATE TABLE log (n INTEGER)");
    db.scalar("plain", INTEGER, () => db.runSync("INSERT INTO log VALUES (1)").changes);
    db.scalar("later", INTEGER, async () => (await db.run("INSERT INTO log VALUES (1)")).changes);
    assert.throws(() => db.querySync("SELECT plain(1)"), BUSY);
    for (const name of ["plain", "later"]) await assert.rejects(db.query(`SELECT ${name}(1)`), BUSY);
    assert.deepEqual(column(db, "FROM log"), []);
  },

  async "a function may query another connection, which may call functions too"() {
    for (const threads of [1, 4]) {
      using db = open(":memory:", { config: { threads } });
      using other = db.connect();
      db.scalar("inner_one", INTEGER, (n) => n + 1);
      db.scalar("outer_one", INTEGER, (n) => value(other, "SELECT inner_one(?)", [n]));
      db.scalar("outer_later", INTEGER, async (n) => (await other.first("SELECT inner_one(?) AS n", [n])).n);
      db.table("copy", {
        columns,
        async: true,
        rows: () => other.stream("SELECT inner_one(i::INT) n FROM range(3) t(i)"),
      });
      assert.deepEqual(column(db, "SELECT outer_one(i::INT) FROM range(3) t(i)"), [1, 2, 3]);
      assert.deepEqual(await columnAsync(db, "SELECT outer_later(i::INT) - 1 FROM range(40) t(i)"), upTo(40));
      assert.deepEqual(await columnAsync(db, "FROM copy()"), [1, 2, 3]);
    }
  },

  async "a function may call itself through SQL, though it has a single slot"() {
    using db = open();
    db.scalar("down", { ...INTEGER, concurrency: 1 }, async (n) => {
      using connection = db.connect();
      return n === 0 ? 0 : n + (await connection.first("SELECT down(?) AS n", [n - 1])).n;
    });
    assert.deepEqual(await columnAsync(db, "SELECT down(10)"), [55]);
  },

  async "a function that calls itself through SQL without end is stopped"() {
    using db = open();
    const pure = { params: [t.integer], returns: t.integer };
    db.scalar("plain", pure, (n) => {
      using connection = db.connect();
      return value(connection, "SELECT plain(?)", [n + 1]);
    });
    db.scalar("later", pure, async (n) => {
      using connection = db.connect();
      return (await connection.first("SELECT later(?) AS n", [n + 1])).n;
    });
    db.table("source", { columns, rows: () => db.connect().querySync("FROM source()") });
    const tooDeep = { message: /^Cannot call function "\w+".* nested more than 32 deep$/ };
    assert.throws(() => db.querySync("SELECT plain(0)"), tooDeep);
    assert.throws(() => db.querySync("FROM source()"), tooDeep);
    await assert.rejects(db.query("SELECT later(0)"), tooDeep);
  },

  async "two connections with state, whose functions query each other, get Busy"() {
    using db = open();
    using other = db.connect();
    for (const connection of [db, other]) connection.runSync("SET VARIABLE n = 1");
    db.scalar("ping", INTEGER, async () => (await other.first("SELECT pong(1) AS n")).n);
    db.scalar("pong", INTEGER, async () => (await db.first("SELECT ping(1) AS n")).n);
    await assert.rejects(db.query("SELECT ping(1)"), BUSY);
  },

  async "a function that closes its database ends its statement"() {
    for (const method of ["querySync", "query"]) {
      const db = open();
      db.scalar("shut", { params: [t.varchar], returns: t.varchar }, (text) => (db.close(), text));
      await assert.rejects(async () => await db[method]("SELECT shut(i::TEXT) FROM range(9000) t(i)"), {
        kind: "Closed",
      });
      await db.closed;
    }
  },

  "a function that registers another while ALTER holds the catalog gets Busy"() {
    using db = open();
    db.scalar("f", INTEGER, (n) => (db.scalar("g", INTEGER, (m) => m), n));
    db.runSync("CREATE TABLE a AS SELECT 1 AS n");
    assert.throws(() => db.runSync("ALTER TABLE a ALTER n TYPE BIGINT USING f(n)"), { kind: "Busy" });
    assert.deepEqual([value(db, "SELECT f(1)"), value(db, "SELECT g(2)")], [1, 2]);
  },

  "registering goes on working when an operator has been replaced"() {
    using db = open();
    db.scalar("||", { params: [t.varchar, t.varchar], returns: t.varchar }, (a, b) => b + a);
    assert.equal(value(db, "SELECT 'a'::TEXT || 'b'::TEXT"), "ba");
    db.scalar("f", INTEGER, (n) => n);
    assert.equal(value(db, "SELECT f(1)"), 1);
  },
};
