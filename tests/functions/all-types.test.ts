// The engine is the judge: what went through JavaScript must not be distinct from what did not.
import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql, t } from "../../mod.ts";
import { byEngine } from "../support/engines.ts";
import { same, temporaryFolder } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { agree, column, upTo } from "./support.ts";

const quoted = (name) => sql.id(name).text;
const copy = ([x], output) => x.toArray().forEach((item, row) => output.set(row, item));
// These hold dates beyond Temporal's range, which only t.any passes in.
const beyondTemporal = (type) => /DATE|TIME/.test(String(type));

test("every type goes through a scalar function unchanged: by row, by vector and awaited", thorough, async () => {
  using db = open();
  db.runSync("CREATE TABLE every AS SELECT *, {a: [int], b: varchar}::VARIANT AS variant FROM test_all_types()");
  const { columns } = db.querySync("FROM every LIMIT 0");
  for (const { name, type } of columns) {
    const definition = { params: [beyondTemporal(type) ? t.any : type], returns: type };
    db.scalar(`row_${name}`, definition, (x) => x);
    db.scalarVector(`vector_${name}`, definition, copy);
    db.scalar(`async_${name}`, definition, async (x) => await x);
  }
  for (const { name } of columns) {
    const kept = ["row", "vector", "async"].map((form) =>
      `bool_and(${form}_${name}(${quoted(name)}) IS NOT DISTINCT FROM ${quoted(name)}) AS "${form}"`
    );
    assert.deepEqual(await db.first(`SELECT ${kept} FROM every`), { row: true, vector: true, async: true }, name);
  }
});

test("every type comes out of a table function unchanged: from rows, write and batches", () => {
  using db = open();
  const rows = db.querySync("FROM test_all_types()");
  const batch = db.columnsSync("FROM test_all_types()");
  const columns = new Map(rows.columns.map(({ name, type }) => [name, type]));
  const write = (item, writers, row) => Object.values(item).forEach((cell, index) => writers[index].set(row, cell));
  db.table("by_rows", { columns, rows: () => rows });
  db.table("by_write", { columns, rows: () => rows, write });
  db.table("by_batches", { columns, batches: () => [batch] });
  for (const form of ["by_rows", "by_write", "by_batches"]) {
    agree(db, "ours", "theirs", `${form}() ours POSITIONAL JOIN test_all_types() theirs`);
  }
});

test("every type reaches a table function as an argument", thorough, () => {
  using db = open();
  const rows = db.querySync("FROM test_all_types()");
  let seen;
  for (const { name, type } of rows.columns) {
    const parameter = t.nullable(beyondTemporal(type) ? t.any : type);
    db.table(`take_${name}`, {
      params: [parameter],
      named: { also: parameter },
      columns: { n: t.integer },
      rows: ([first], { named }) => (seen = [first, named.also], []),
    });
  }
  db.runSync("CREATE TABLE every AS FROM test_all_types()");
  for (const { name } of rows.columns) {
    db.runSync(`SET VARIABLE v = (SELECT ${quoted(name)} FROM every LIMIT 1 OFFSET 1)`);
    db.runSync(`FROM take_${name}(getvariable('v'), also = getvariable('v'))`);
    same(seen, [rows[1][name], rows[1][name]], name);
  }
});

test("typed dates and times arrive as Temporal values", () => {
  using db = open();
  const types = ["date", "time", "timeNs", "timeTz", "timestamp", "timestampS", "timestampMs", "timestampNs"];
  for (const name of [...types, "timestampTz"]) {
    db.scalar(`same_${name}`, { params: [t[name]], returns: t[name] }, (x) => typeof x === "object" ? x : null);
  }
  for (const name of [...types, "timestampTz"]) {
    const text = /^time(Ns|Tz)?$/.test(name) ? "23:59:58.123456" : "1969-12-31 23:59:58.123456";
    agree(db, `same_${name}(x)`, "x", `(SELECT '${text}'::${t[name]} AS x)`);
  }
});

const NESTED = [
  "[i, NULL, i + 1]",
  "range(i % 5)",
  "{a: nullif(i % 3, 0), b: {c: ['a text longer than twelve ' || i]}}",
  "array_value(i, nullif(i % 2, 0))",
  "[array_value({a: i}, NULL), NULL]",
  "MAP {'k' || i: [i]}",
  "if(i % 2 = 0, i::UNION(n BIGINT, s TEXT), i::TEXT::UNION(n BIGINT, s TEXT))",
  "{a: i, b: ['x']}::VARIANT",
];

for (const nested of NESTED) {
  test(`${nested} is read right when filtered, sorted, joined, constant or in a branch`, thorough, () => {
    using db = open();
    db.runSync(`CREATE TABLE items AS
      SELECT i, ${nested} AS x FROM range(2500) t(i) UNION ALL SELECT -i, NULL FROM range(99) t(i)`);
    const [{ type }] = db.querySync("SELECT x FROM items LIMIT 0").columns;
    db.scalar("same", { params: [type], returns: type }, (x) => x);
    db.scalar("again", { params: [t.any], returns: type, volatile: true }, (x) => x);
    for (
      const from of [
        "items WHERE i % 7 = 3",
        "(FROM items ORDER BY hash(i))",
        "(SELECT x FROM range(3000) t(j) LEFT JOIN items ON i = j * 37 % 3000)",
        "(SELECT x FROM range(700), (FROM items WHERE i BETWEEN -1 AND 1))",
        `(SELECT ${nested.replace(/\bi\b/g, "4::BIGINT")} AS x FROM range(2100))`,
        "(SELECT unnest([x, NULL, x]) AS x FROM items WHERE i < 700)",
      ]
    ) agree(db, "[same(x)::TEXT, again(x)::TEXT]", "[x::TEXT, x::TEXT]", from);
    agree(db, "if(i % 3 = 0, same(x)::TEXT, again(x)::TEXT)", "x::TEXT", "items");
  });
}

test("flat, constant, dictionary and sequence vectors are all read right", () => {
  using db = open();
  for (const type of [t.integer, t.varchar, t.list(t.varchar), t.struct({ a: t.list(t.integer), b: t.varchar })]) {
    db.scalar("same", { params: [type], returns: type }, (x) => x);
    agree(db, "same(x)", "x", `test_vector_types(NULL::${type}) t(x)`);
  }
});

test("a NULL struct that a function returns has NULL fields", () => {
  using db = open();
  db.scalar("f", { params: [t.bigint], returns: t.struct({ a: t.bigint }) }, (i) => i < 2048n ? { a: i } : null);
  agree(db, "f(i).a", "if(i < 2048, i, NULL)", "range(5000) t(i)");
});

test("stored, dictionary-compressed columns are read right", thorough, () => {
  using folder = temporaryFolder();
  const path = folder.file("stored.duckdb");
  {
    using db = open(path);
    db.runSync(`SET force_compression = '${byEngine({ v1: "dictionary", v2: "dict_fsst" })}'; CREATE TABLE words AS
      SELECT 'a word longer than twelve ' || i % 50 AS word, nullif(i % 9, 0)::TEXT AS digit FROM range(150000) t(i)`);
  }
  using db = open(path);
  assert.deepEqual(
    column(db, "SELECT DISTINCT compression FROM pragma_storage_info('words') WHERE segment_type = 'VARCHAR'"),
    [byEngine({ v1: "Dictionary", v2: "DICT_FSST" })],
  );
  const seen = new Set();
  const text = { params: [t.varchar], returns: t.varchar };
  db.scalar("shout", text, (word) => word.toUpperCase());
  db.scalar("parts", { ...text, returns: t.list(t.varchar) }, (word) => word.split(" "));
  db.scalar("or_none", { ...text, params: [t.nullable(t.varchar)] }, (word) => word ?? "none");
  db.scalar("mixed", { ...text, params: [t.varchar, t.nullable(t.varchar)] }, (word, end) => word + end);
  db.scalar("watched", { ...text, volatile: true }, (word) => (seen.add(word), word));
  db.scalarVector("copy", text, copy);
  agree(db, "(shout(word), parts(word), copy(digit))", "(upper(word), split(word, ' '), digit)", "words");
  agree(db, "(or_none(digit), mixed(word, '!'))", "(coalesce(digit, 'none'), word || '!')", "words");
  agree(db, "watched(digit)", "digit", "words WHERE digit < '4'");
  assert.deepEqual([...seen].sort(), upTo(3).map((n) => `${n + 1}`));
});
