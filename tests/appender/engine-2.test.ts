import assert from "node:assert/strict";
import { test } from "node:test";
import { onlyEngine2 } from "../support/engines.ts";
import { BATCH, countOf, generate, openWith, rowsOf } from "./support.ts";

test("onConflict keeps every row of a full batch on two threads", async () => {
  using db = openWith("CREATE TABLE t (id INTEGER PRIMARY KEY)", { threads: 2 });
  assert.deepEqual(await db.insert("t", generate(130_000, (id) => [id]), { onConflict: "ignore" }), {
    changes: 130_000,
  });
  assert.deepEqual(rowsOf(db, "SELECT sum(id)::DOUBLE FROM t"), [[130_000 * 129_999 / 2]]);
});

for (const table of ["g", 'g"']) {
  test(`table ${table}, which has a generated column, loads in a transaction and with onConflict`, async () => {
    const name = `"${table.replace('"', '""')}"`;
    using db = openWith(`CREATE TABLE ${name} (a INTEGER PRIMARY KEY, b INTEGER AS (a + 1), c INTEGER DEFAULT 7)`);
    await db.transaction(() => db.insert(table, [{ a: 1, b: 0 }, [2, 0]]));
    await db.run("SET VARIABLE forgets_descriptions = 1");
    await db.insert(table, [{ a: 1 }, { a: 3 }], { onConflict: "ignore" });
    assert.deepEqual(rowsOf(db, `FROM ${name}`), [[1, 2, 7], [2, 3, 0], [3, 4, 7]]);
  });
}

const TRIGGERED = (event) =>
  `CREATE TABLE t (id INTEGER PRIMARY KEY, v INTEGER); INSERT INTO t VALUES (0, 0); CREATE TABLE log (n INTEGER);
   CREATE TRIGGER logged AFTER ${event} ON t FOR EACH STATEMENT INSERT INTO log VALUES (1)`;

for (const [onConflict, event] of [["error", "INSERT"], ["ignore", "INSERT"], ["replace", "UPDATE"]]) {
  test(
    `with onConflict ${onConflict}, a trigger on ${event} fires once, and changes is right`,
    onlyEngine2,
    async () => {
      for (const count of [1, 3, BATCH + 5_000]) {
        using db = openWith(TRIGGERED(event));
        const first = onConflict === "error" ? 1 : 0, added = onConflict === "ignore" ? count - 1 : count;
        const rows = generate(count, (at) => [first + at, 1]);
        assert.deepEqual(await db.insert("t", rows, { onConflict }), { changes: added });
        assert.deepEqual([countOf(db), countOf(db, "log")], [first + count, 1]);
      }
    },
  );
}

test("a nested schema is named by its parts, and has its own keys and sequences", onlyEngine2, async () => {
  using db = openWith(`CREATE SCHEMA a; CREATE SCHEMA a.b; CREATE SCHEMA b; CREATE SEQUENCE a.b.ids START 50;
    CREATE TABLE a.b.t (k INTEGER PRIMARY KEY, v INTEGER DEFAULT nextval('a.b.ids'));
    CREATE TABLE b.t (k INTEGER, v INTEGER UNIQUE)`);
  await db.insert("t", [{ k: 1 }, { k: 2, v: 0 }, { k: 1, v: 9 }], { schema: ["a", "b"], onConflict: "ignore" });
  await db.insert("t", [[3, 0]], { catalog: "memory", schema: ["a", "b"] });
  await db.insert("t", [[1, 1], [1, 2], [2, 2]], { schema: "b", onConflict: "ignore" });
  assert.deepEqual(rowsOf(db, "FROM a.b.t"), [[1, 50], [2, 0], [3, 0]]);
  assert.deepEqual(rowsOf(db, "FROM b.t"), [[1, 1], [1, 2]]);
  await assert.rejects(db.insert("t", [], { schema: "a.b" }), { kind: "Catalog" });
  await assert.rejects(db.insert("u", [], { schema: ["a", "b"] }), { kind: "Catalog" });
  await assert.rejects(db.insert("t", [], { schema: ["a", ""] }), /schema name/);
});
