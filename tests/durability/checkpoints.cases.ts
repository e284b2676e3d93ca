import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { open, t } from "../../mod.ts";
import { runScript, succeed, temporaryFolder } from "../support/index.ts";
import { valueOf } from "../support/sql.ts";
import { blockCheckpoints, hasLog, registerTwice } from "./support.ts";

const PROGRAMS = fileURLToPath(new URL("./programs.ts", import.meta.url));
const TABLE = "CREATE TABLE p (a INTEGER PRIMARY KEY, made TIMESTAMP DEFAULT now()); INSERT INTO p (a) VALUES (1)";
const add = (column) => `ALTER TABLE p ADD COLUMN ${column} TIMESTAMP DEFAULT now()`;

export const cases = {
  async "a migration is checkpointed before its call returns, however it is run"() {
    using folder = temporaryFolder();
    const [path, other] = [folder.file("main.duckdb"), folder.file("other.duckdb")];
    using db = open(path);
    registerTwice(db);
    db.runSync(TABLE);
    const child = "CREATE OR REPLACE TABLE child (a INTEGER REFERENCES p (a))";
    const ways = [
      () => db.runSync(add("b")),
      () => db.run(`/* migration */ ${add("c").toLowerCase()}; SELECT 1`),
      () => db.query(add("d")),
      () => Array.fromAsync(db.stream(add("e"))),
      () => db.prepareSync(add("f")).runSync(),
      () => db.run(`BEGIN; ${add("g")}; COMMIT`),
      () => db.transaction((tx) => tx.run(add("h"))),
      () => db.transactionSync((tx) => tx.runSync(add("i"))),
      () => assert.rejects(db.run(`${add("j")}; SELECT error('later')`), /later/),
      () => db.run("EXPLAIN ANALYZE ALTER TABLE p ADD COLUMN k INTEGER"),
      () => db.run("COMMENT ON COLUMN p.a IS 'the key'"),
      () => db.run(`${child}; ${child}`),
      () => db.run("DROP /* the */ TABLE child"),
      () =>
        db.run(
          "CREATE MACRO one() AS 1; CREATE TABLE c (a INTEGER DEFAULT one() REFERENCES p (a)); DROP MACRO one CASCADE;",
        ),
      () => db.run("CREATE TABLE indexed (a INTEGER); CREATE INDEX i ON indexed (a); DROP INDEX i"),
      () => db.pool().run(add("l")),
      () => db.pool().transaction((tx) => tx.run(add("m"))),
    ];
    for (const way of ways) {
      db.runSync("INSERT INTO p (a) SELECT max(a) + 1 FROM p");
      assert.equal(hasLog(path), true);
      await way();
      assert.equal(hasLog(path), false, String(way));
    }
    // Words in a string are no migration.
    db.runSync("CREATE TABLE notes AS SELECT 'alter table, drop table' AS text");
    assert.equal(hasLog(path), true);
    using memory = open();
    memory.runSync(`ATTACH '${other}'; USE other; ${TABLE}; USE memory; ALTER TABLE other.p ADD COLUMN b INTEGER`);
    assert.equal(hasLog(other), false);
  },

  async "a refused checkpoint does not fail the ALTER, and is made when what was in the way has ended"() {
    using folder = temporaryFolder();
    const path = folder.file("refused.duckdb");
    using db = open(path);
    db.runSync(`${TABLE}; CREATE TABLE big AS FROM range(1_000_000)`);
    let gate;
    db.scalar("gate", { returns: t.integer }, async () => (gate.entered.resolve(), await gate.release.promise, 1));
    const holding = async (start) => {
      gate = { entered: Promise.withResolvers(), release: Promise.withResolvers() };
      const running = start(db.connect());
      await gate.entered.promise;
      return () => (gate.release.resolve(), running);
    };
    const reading = (end) => () => {
      const reader = db.connect();
      reader.runSync("BEGIN; FROM p");
      return () => end(reader);
    };
    const streaming = (end) => async () => {
      const rows = db.connect().stream("FROM big");
      await rows.next();
      return () => end(rows);
    };
    const obstacles = {
      commit: reading((reader) => reader.run("COMMIT")),
      rollback: reading((reader) => reader.runSync("ROLLBACK")),
      close: reading((reader) => reader.close()),
      dispose: reading((reader) => reader[Symbol.asyncDispose]()),
      writer: () => ((blocker) => () => blocker.run("ROLLBACK"))(blockCheckpoints(db)),
      streamLeft: streaming((rows) => rows.return()),
      streamRead: streaming((rows) => Array.fromAsync(rows)),
      ownStream: async () => {
        const rows = db.stream("FROM big");
        await rows.next();
        return () => rows.return();
      },
      poolRead: () => holding(() => db.pool().query("SELECT gate() FROM p")),
      poolTransaction: () => holding(() => db.pool().transaction((tx) => tx.run("SELECT gate() FROM p"))),
      query: () => holding((connection) => connection.query("SELECT gate() FROM p")),
      failure: () => holding((connection) => assert.rejects(connection.run("SELECT error('' || gate()) FROM p"))),
      transaction: () => holding((connection) => connection.transaction((tx) => tx.run("SELECT gate() FROM p"))),
    };
    for (const [name, start] of Object.entries(obstacles)) {
      const end = await start();
      await db.run(add(`after_${name}`));
      await db.query("FROM p");
      assert.equal(hasLog(path), true, name);
      await end();
      assert.equal(hasLog(path), false, name);
    }
  },

  async "a file opens after a migration and kill -9, though its table uses a JavaScript function"() {
    using folder = temporaryFolder();
    const path = folder.file("killed.duckdb");
    const { code, stderr } = await runScript(PROGRAMS, ["migrateAndDie", path]);
    assert.ok(code !== 0 && !stderr, stderr);
    assert.equal(hasLog(path), true);
    using db = open(path);
    assert.equal(valueOf(db, "SELECT count(seen)::INTEGER FROM t"), 2);
  },

  async "a backup is whole and keeps the lock, while another connection writes"() {
    using folder = temporaryFolder();
    const path = folder.file("live.duckdb");
    using db = open(path, { config: { checkpoint_threshold: "1KB" } });
    db.runSync(`CREATE TABLE batches (id INTEGER PRIMARY KEY); CREATE TABLE types AS FROM test_all_types();
      CREATE TABLE items (batch INTEGER REFERENCES batches (id), text VARCHAR)`);
    let committed = 0, writing = true;
    const write = () =>
      db.transaction((tx) =>
        tx.run(
          `INSERT INTO batches VALUES (${committed}); INSERT INTO items SELECT ${committed}, uuid() FROM range(500)`,
        )
      ).then(() => committed++);
    await write();
    const writer = (async () => {
      while (writing) await write();
    })();
    for (let round = 0; round < 3; round++) {
      const before = committed;
      await db.backup(folder.file(`backup${round}.duckdb`));
      using backup = open(folder.file(`backup${round}.duckdb`));
      const batches = valueOf(backup, "SELECT count(*)::INTEGER FROM batches");
      assert.ok(batches >= before);
      assert.equal(valueOf(backup, "SELECT count(DISTINCT text)::INTEGER FROM items"), batches * 500);
      assert.equal(valueOf(backup, "SELECT count(*)::INTEGER FROM (FROM types INTERSECT FROM test_all_types())"), 3);
    }
    writing = false;
    await writer;
    assert.equal(JSON.parse(await succeed(PROGRAMS, ["tryOpening", path])).kind, "IO");
  },
};
