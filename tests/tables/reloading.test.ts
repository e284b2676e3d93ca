// What the binding gives out, it takes back: JSON, Arrow record batches, and empty results.
import assert from "node:assert/strict";
import { test } from "node:test";
import { RecordBatchReader, tableFromArrays } from "apache-arrow";
import fc from "fast-check";
import { open, sql, t } from "../../mod.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { sized } from "../support/size.ts";
import { typesOf } from "./support.ts";

const textsOf = (db, table) => [...db.querySync(`SELECT COLUMNS(*)::VARCHAR FROM ${table}`)];

function reloads(without, dataOf) {
  using db = open();
  fc.assert(
    fc.property(arbitraryColumn({ without }), ({ type, sql: typeSql, literals }) => {
      db.runSync(`CREATE OR REPLACE TABLE given (v ${typeSql}); CREATE OR REPLACE TABLE copied (v ${typeSql})`);
      for (const literal of literals) db.runSync(`INSERT INTO given VALUES (${literal})`);
      const data = dataOf(db), expected = textsOf(db, "given");
      db.insertSync("copied", data());
      assert.deepEqual(textsOf(db, "copied"), expected);
      db.runSync`CREATE OR REPLACE TABLE copied AS FROM ${sql.table(data(), { columns: { v: type } })}`;
      assert.deepEqual(textsOf(db, "copied"), expected);
    }),
    seeded(sized(12, 150)),
  );
}

test("a JSON export loads again as the same table", () => {
  reloads(["BLOB", "GEOMETRY", "VARIANT", "JSON"], (db) => {
    const text = new TextDecoder().decode(db.exportSync("json", "FROM given"));
    return () => JSON.parse(text);
  });
});

test("an Arrow export loads again as the same table", () => {
  reloads(["VARIANT"], (db) => {
    try {
      const bytes = db.exportSync("arrow", "FROM given");
      return () => RecordBatchReader.from(bytes);
    } catch (error) {
      // Arrow cannot hold some values.
      fc.pre(error.kind !== "Conversion");
      throw error;
    }
  });
});

const batchOf = (...ids) => tableFromArrays({ id: Int32Array.from(ids) }).batches[0];
const idsOf = (db, from) => Array.from(db.columnsSync(sql`SELECT id FROM ${from}`).id);

test("an export streams into a table through an async reader", async () => {
  using db = open(), other = open();
  const query = "SELECT i AS id, 'row ' || i AS name, i::HUGEINT << 70 AS big FROM range(5000) r(i)";
  const reader = async () => RecordBatchReader.from(await db.export("arrow", query));
  await other.run(`CREATE TABLE wanted AS ${query}; CREATE TABLE inserted AS FROM wanted LIMIT 0`);
  assert.deepEqual(await other.insert("inserted", await reader()), { changes: 5000 });
  await other.run`CREATE TABLE scanned AS FROM ${sql.table(await reader())}`;
  using _name = other.register("named", reader);
  await other.run("CREATE TABLE registered AS FROM named");
  for (const table of ["inserted", "scanned", "registered"]) {
    assert.deepEqual(textsOf(other, table), textsOf(other, "wanted"));
  }
  // The connection that exports may read its own export.
  assert.deepEqual(await db.first`SELECT count(*) AS n FROM ${sql.table(await reader())}`, { n: 5000n });
  const unread = await reader();
  assert.throws(() => other.insertSync("inserted", unread), /not async. Use insert\(\)/);
  await unread.cancel();
  const empty = RecordBatchReader.from(db.exportSync("arrow", `${query} LIMIT 0`));
  assert.deepEqual(typesOf(db, empty), { id: "BIGINT", name: "VARCHAR", big: "DECIMAL(38,0)" });
});

test("batches come from arrays and generators, and some may be empty", async () => {
  using db = open();
  const none = batchOf(0).slice(0, 0), batches = [none, batchOf(1, 2), none, none, batchOf(3), none];
  const later = async function* () {
    yield* batches;
  };
  const table = sql.table(batches);
  assert.deepEqual(idsOf(db, sql`${table} JOIN ${table} USING (id) ORDER BY id`), [1, 2, 3]);
  assert.deepEqual(await db.first`SELECT count(*) AS n FROM ${sql.table(later())}`, { n: 3n });
  db.runSync("CREATE TABLE got (id INTEGER)");
  await Promise.all([db.insert("got", batches), db.insert("got", batches), db.insert("got", later())]);
  await db.insert("got", batches, { map: { id: t.integer.from((row) => -row.id) } });
  using appender = db.appender("got");
  appender.appendAll(batches.values());
  appender.flush();
  assert.deepEqual(idsOf(db, sql`got`), [1, 2, 3, 1, 2, 3, 1, 2, 3, -1, -2, -3, 1, 2, 3]);
});

test("a batch is read before the next is asked for, and a source that is left is closed", async () => {
  using db = open();
  const batch = batchOf(0, 0), ids = batch.data.children[0].values, closed = Promise.withResolvers();
  function* reusing(count) {
    try {
      for (let n = 0; n < count; n++) yield (ids.fill(n), batch);
    } finally {
      if (count === Infinity) closed.resolve();
    }
  }
  assert.deepEqual(idsOf(db, sql`${sql.table(reusing(Infinity))} LIMIT 5`), [0, 0, 1, 1, 2]);
  await closed.promise;
  db.runSync("CREATE TABLE got (id INTEGER)");
  db.insertSync("got", reusing(2));
  assert.deepEqual(idsOf(db, sql`got`), [0, 0, 1, 1]);
});

test("an item unlike the first batch is an error, and nothing is stored", () => {
  using db = open();
  const query = (...items) => () => db.querySync`FROM ${sql.table(items, { columns: { id: t.tinyint } })}`;
  assert.throws(query(batchOf(1), { id: 2 }), /item 1 is object { id }, expected an Arrow record batch/);
  assert.throws(
    query(batchOf(1), tableFromArrays({ id: [1], more: [2] })),
    /batch 1 has the columns "id" TINYINT, "more"/,
  );
  assert.throws(query(batchOf(1, 2), batchOf(3, 300)), { name: "TypeMismatchError", row: 3 });
  db.runSync("CREATE TABLE got (id TINYINT)");
  assert.throws(() => db.insertSync("got", [batchOf(1), { id: 2 }]), /item 1 of the rows.*Arrow record batch/);
  assert.throws(() => db.insertSync("got", [batchOf(1, 2), batchOf(3, 300)]), { name: "TypeMismatchError", row: 3 });
  assert.deepEqual(idsOf(db, sql`got`), []);
});

test("an empty result is an empty table of its columns", async () => {
  using db = open();
  const rows = await db.query("SELECT 1 AS id, 1.5 AS price, [{'a': 'x'::ENUM('x')}] AS tags, NULL AS nothing LIMIT 0");
  const { nothing: _, ...types } = typesOf(db, rows);
  assert.deepEqual(types, { id: "INTEGER", price: "DECIMAL(2,1)", tags: "STRUCT(a ENUM('x'))[]" });
  assert.deepEqual([...await db.query`FROM ${sql.table(rows)}`], []);
  const stated = typesOf(db, rows, { columns: { more: t.date, id: t.bigint } });
  assert.deepEqual([Object.keys(stated), stated.id], [["id", "price", "tags", "nothing", "more"], "BIGINT"]);
  using _name = db.register("found", rows);
  assert.deepEqual(await db.first("SELECT count(price) AS n FROM found"), { n: 0n });
  assert.throws(() => typesOf(db, []), /columns are unknown/);
});
