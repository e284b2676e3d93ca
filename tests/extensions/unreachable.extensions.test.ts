// The binding's own look-ups touch only the catalog concerned, so local work goes on while an attached Postgres is down.
import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql, t } from "../../mod.ts";
import { usePostgres, valuesOf } from "./support.ts";

const newDatabase = usePostgres();

function whileDown(title, body, { setup = "", inFile = false } = {}) {
  test(`with Postgres down, ${title}`, async () => {
    await using server = await newDatabase("CREATE TABLE remote (k int)");
    using db = server.open(["pg", "lake"], inFile ? server.files.file("local.duckdb") : undefined);
    await db.run(setup);
    await server.goDown();
    // The first may still find a connection in the extension's pool.
    for (const _ of [1, 2]) await assert.rejects(db.query("FROM duckdb_tables()"));
    await body(db, server);
  });
}

const increment = [{ params: [t.integer], returns: t.integer }, (n) => n + 1];
const total = { params: [t.integer], returns: t.integer };
const sumOf = (values) => values.reduce((sum, value) => sum + value, 0);

whileDown("insert, appenders and merged writes work", async (db) => {
  await db.insert("t", [{ k: 1 }]);
  await db.insert("t", [{ k: 2 }, { k: 3, v: "given" }]);
  await db.insert("t", [{ k: 3, v: "ignored" }, { k: 4 }], { onConflict: "ignore" });
  await db.insert("t", [{ k: 4, v: "replaced" }], { onConflict: "replace" });
  {
    await using appender = await db.appender("t");
    await appender.append({ k: 5 });
  }
  await Promise.all([6, 7, 8].map((k) => db.run("INSERT INTO t (k) VALUES (?)", [k])));
  assert.deepEqual(await valuesOf(db, "SELECT list(v ORDER BY k) FROM t"), [[
    ["x", "x", "given", "replaced", "x", "x", "x", "x"],
  ]]);
  await db.insert("numbered", [{ v: 1 }, { v: 2, id: 9 }], { schema: "other" });
  assert.deepEqual(await valuesOf(db, "FROM other.numbered ORDER BY v"), [[1, 1], [9, 2]]);
}, {
  setup: `CREATE TABLE t (k INTEGER PRIMARY KEY, v VARCHAR DEFAULT 'x'); CREATE SCHEMA other; CREATE SEQUENCE other.ids;
    CREATE TABLE other.numbered (id INTEGER DEFAULT nextval('other.ids'), v INTEGER)`,
});

whileDown("functions are registered, and clashes still refused", async (db) => {
  db.scalar("increment", ...increment);
  db.table("ones", { columns: { n: t.integer }, rows: () => [{ n: 1 }] });
  db.aggregate("total", total, sumOf);
  assert.deepEqual(await valuesOf(db, "SELECT total(increment(n)) FROM ones(), stored()"), [[4]]);
  await db.transaction(async (tx) => {
    await tx.query("FROM range(1)");
    db.aggregate("late", total, sumOf);
    assert.deepEqual(await valuesOf(tx, "SELECT 1"), [[1]]);
  });
  assert.deepEqual(await valuesOf(db, "SELECT late(2)"), [[2]]);
  assert.throws(() => db.scalar("sum", ...increment), /belongs to an aggregate/);
  assert.throws(() => db.scalar("twice", ...increment), /belongs to a macro/);
  for (const name of ["range", "stored", "postgres_scan"]) {
    assert.throws(() => db.table(name, { columns: { n: t.integer }, rows: () => [] }), /has a table function or macro/);
  }
}, { setup: "CREATE MACRO twice(n) AS 2 * n; CREATE MACRO stored() AS TABLE FROM range(2)" });

whileDown("JavaScript data and parameters work", async (db) => {
  db.register("people", [{ id: 1 }]);
  assert.deepEqual(await valuesOf(db, sql`FROM people, ${sql.table([{ n: 2 }])}`), [[1, 2]]);
  for (const name of ["t", "V"]) assert.throws(() => db.register(name, [{ id: 1 }]), /has a table or view/);
  await db.transaction((tx) => tx.run("INSERT INTO t SELECT ?, ? WHERE ? IN (SELECT 1)", [0.5, new Date(0), 1]));
  assert.deepEqual(await valuesOf(db, "SELECT price::VARCHAR FROM t WHERE price * ? > ?", [2, 0.9]), [["0.50"]]);
}, { setup: "CREATE TABLE t (price DECIMAL(4, 2), day DATE); CREATE VIEW v AS FROM t" });

whileDown("a dropped temporary table leaves no state, and a renamed one does", async (db) => {
  // Only a connection without state can answer a read from inside its own query.
  db.scalar("nested", { params: [], returns: t.integer }, () => db.firstSync("SELECT 1 AS n").n);
  await db.run("CREATE TEMP TABLE a (k INTEGER); CREATE TEMP TABLE b (k INTEGER); ALTER TABLE b RENAME TO c");
  await db.run("DROP TABLE a");
  await assert.rejects(db.query("SELECT nested()"), { kind: "Busy" });
  await db.run("DROP TABLE c");
  assert.deepEqual(await valuesOf(db, "SELECT nested()"), [[1]]);
});

whileDown("an index is dropped and made again, and the file is checkpointed and copied", async (db, { files }) => {
  await db.transaction(async (tx) => {
    await tx.run("DROP INDEX by_k; CREATE UNIQUE INDEX by_k ON t (v); COMMENT ON INDEX by_k IS 'kept'");
  });
  await db.run("ALTER TABLE u ADD COLUMN made TIMESTAMP DEFAULT now(); INSERT INTO t VALUES (1, 1), (1, 2)");
  await db.backup(files.file("copy.duckdb"));
  using copy = open(files.file("copy.duckdb"));
  assert.deepEqual(await valuesOf(copy, "SELECT index_name, expressions, is_unique, comment FROM duckdb_indexes()"), [
    ["by_k", "[v]", true, "kept"],
  ]);
  assert.deepEqual(await valuesOf(copy, "FROM t ORDER BY v"), [[1, 1], [1, 2]]);
}, { inFile: true, setup: "CREATE TABLE t (k INT, v INT); CREATE INDEX by_k ON t (k); CREATE TABLE u (k INT)" });

const FAMILY = `CREATE SCHEMA s; CREATE TABLE s.parent (a INT, b INT, c INT, PRIMARY KEY (a, b));
  CREATE UNIQUE INDEX pair ON s.parent (c, b);
  CREATE TABLE s.child (x INT, y INT, "p.q" INT NOT NULL, FOREIGN KEY (x, y) REFERENCES s.parent (a, b));
  CREATE TABLE tree (id INT PRIMARY KEY, up INT REFERENCES tree (id));
  INSERT INTO s.parent VALUES (1, 2, 3); INSERT INTO s.child VALUES (1, 2, 0);
  INSERT INTO tree VALUES (2, NULL); INSERT INTO tree VALUES (1, 2)`;

whileDown("a database in memory is backed up", async (db, { files }) => {
  await db.backup(files.file("copy.duckdb"));
  using copy = open(files.file("copy.duckdb"));
  assert.deepEqual(await valuesOf(copy, "FROM s.parent, s.child"), [[1, 2, 3, 1, 2, 0]]);
  assert.deepEqual(await valuesOf(copy, "FROM tree ORDER BY id"), [[1, 2], [2, null]]);
}, { setup: FAMILY });

whileDown("errors name their constraint as they do with nothing attached", async (db) => {
  using alone = open();
  await alone.run(FAMILY);
  for (
    const text of [
      "INSERT INTO s.parent VALUES (1, 2, 4)",
      "INSERT INTO s.parent VALUES (5, 2, 3)",
      "INSERT INTO s.child VALUES (7, 7, 0)",
      "INSERT INTO s.child VALUES (1, 2, NULL)",
      "DELETE FROM s.parent",
    ]
  ) {
    const { constraint } = await alone.run(text).catch((error) => error);
    assert.ok(constraint.columns, text);
    await assert.rejects(db.run(text), { constraint });
  }
}, { setup: FAMILY });

whileDown("the engine's own lists work again after DETACH", async (db) => {
  await db.run("DETACH pg; DETACH lake");
  assert.deepEqual(await db.query("SHOW TABLES"), []);
});

whileDown("an untrusted pool runs what the owner made, and refuses the rest", async (db) => {
  db.scalar("increment", ...increment);
  db.aggregate("total", total, sumOf);
  await db.run("SET enable_external_access = false");
  using pool = db.pool({ untrusted: true });
  assert.deepEqual(await valuesOf(pool, "SELECT total(increment(twice(k))) FROM t, stored()"), [[6]]);
  for (
    const text of [
      "FROM pg_settings",
      "FROM postgres_query('pg', 'SELECT 1')",
      "FROM lake.merge_adjacent_files()",
      "FROM system.main.pg_clear_cache()",
      "SELECT system.main.current_setting('threads')",
      "SELECT missing()",
    ]
  ) await assert.rejects(pool.query(text), { kind: "Permission" }, text);
}, {
  setup: `CREATE TABLE t AS SELECT 1 AS k; CREATE MACRO twice(n) AS 2 * n; CREATE MACRO stored() AS TABLE FROM range(2);
    CREATE MACRO pg_clear_cache() AS TABLE SELECT 1; CREATE MACRO current_setting(name) AS name`,
});
