// Names and labels are only ever text, whatever they hold.
import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql, t, typed } from "../../mod.ts";
import { same } from "../support/index.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

const NAMES = [
  "__proto__",
  "constructor",
  'say "hi"',
  "it's; DROP TABLE kept; --",
  '"]; globalThis.ran = true; //',
  "`${globalThis.ran = true}`",
  "back\\slash\\",
  "two\nlines\u2028*/",
  "?, $1, $& and a.b",
  "\ufeff é\u00a0🦆 ",
];
const byName = (make) => Object.fromEntries(NAMES.map((name, index) => [name, make(index)]));

test("odd names of tables and columns are written and read as they are", () => {
  using db = open();
  const row = byName((index) => index);
  for (const table of NAMES) {
    db.runSync(sql`CREATE TABLE ${sql.id(table)} (${sql.join(NAMES.map((name) => sql`${sql.id(name)} INTEGER`))})`);
    db.insertSync(table, [row, {}]);
    same(db.querySync(sql`FROM ${sql.id(table)}`), [row, byName(() => null)]);
    assert.deepEqual(Object.keys(db.columnsSync(sql`FROM ${sql.id(table)}`)), NAMES);
  }
  assert.equal(globalThis.ran, undefined);
});

test("odd names are only text in a result long enough for generated code", () => {
  using db = open();
  const row = byName((index) => index);
  const columns = sql.join(NAMES.map((name, index) => sql`${index}::INTEGER AS ${sql.id(name)}`));
  const rows = db.querySync(sql`SELECT ${columns} FROM range(5000)`);
  const structs = db.querySync(sql`SELECT r FROM (SELECT ${columns} FROM range(5000)) r`);
  same([rows[0], rows[4999], structs[0].r, structs[4999].r], [row, row, row, row]);
  assert.equal(globalThis.ran, undefined);
});

test("odd names of fields, members and labels pass through parameters, appenders and functions", () => {
  using db = open();
  const type = t.struct({
    fields: t.struct(byName(() => t.integer)),
    members: t.list(t.union(byName(() => t.integer))),
    labels: t.list(t.enum(NAMES)),
    held: t.variant,
  });
  const fields = byName((index) => index);
  const value = { fields, members: NAMES.map((tag) => ({ tag, value: 1 })), labels: NAMES, held: fields };
  db.scalar("echo", { params: [type], returns: type }, (given) => given);
  db.runSync(`CREATE TABLE odd (v ${type}); INSERT INTO odd VALUES (?), (?)`, [value, typed(value, type)]);
  db.insertSync("odd", [[value]]);
  same(valuesOf(db, "SELECT echo(v) FROM odd"), [value, value, value]);
  assert.deepEqual(valueOf(db, "SELECT struct_keys(v.fields) FROM odd"), NAMES);
  assert.equal(globalThis.ran, undefined);
});

test("functions and their columns may have odd names", () => {
  using db = open();
  const row = byName((index) => index);
  for (const name of NAMES.slice(0, 6)) {
    db.scalar(name, { returns: t.varchar }, () => name);
    db.table(`${name}s`, { columns: byName(() => t.integer), rows: () => [row, {}] });
    assert.deepEqual(db.firstSync(sql`SELECT ${sql.id(name)}() AS name`), { name });
    same(db.querySync(sql`FROM ${sql.id(`${name}s`)}()`), [row, byName(() => null)]);
  }
  assert.equal(globalThis.ran, undefined);
});

test("a NUL in a name given to the binding is refused, not cut", () => {
  using db = open();
  db.runSync("CREATE TABLE a (a INTEGER)");
  for (
    const use of [
      () => db.appender("a\0b"),
      () => db.scalar("a\0b", { returns: t.integer }, () => 1),
      () => db.table("a\0b", { columns: { a: t.integer }, rows: () => [] }),
      () => db.table("f", { columns: { "a\0b": t.integer }, rows: () => [] }),
      () => db.querySync("SELECT ?", [{ "a\0b": 1 }]),
    ]
  ) assert.throws(use, /NUL/);
  assert.throws(() => db.insertSync("a", [{ "a\0b": 1 }]), /has the key/);
});

test("ENUM labels that hold a NUL are read whole, and written as parameters", () => {
  using db = open();
  for (const labels of [["a\0b", "a", "\0"], ["cut\0 but longer than twelve bytes", "whole"]]) {
    const made = labels.map((label) => `'${label.replace("\0", "' || chr(0) || '")}'`);
    db.runSync(`DROP TYPE IF EXISTS odd; CREATE TYPE odd AS ENUM (SELECT unnest([${made}]))`);
    db.runSync("CREATE OR REPLACE TABLE labelled (v odd)");
    for (const label of labels) db.runSync("INSERT INTO labelled VALUES (?)", [label]);
    assert.deepEqual(valuesOf(db, "SELECT v::VARCHAR FROM labelled"), labels);
    assert.deepEqual(valuesOf(db, "FROM labelled"), labels);
    assert.throws(() => db.insertSync("labelled", [[labels[0]]]), /NUL/);
  }
});

test("field names that hold a NUL are read whole", () => {
  using db = open();
  const text = `SELECT [json_transform('{"a\\u0000b": 1, "a": [2]}', '{"a\\u0000b": "INTEGER", "a": ["INTEGER"]}')]`;
  assert.deepEqual(valueOf(db, text), [{ "a\0b": 1, a: [2] }]);
});

test("a result column's name ends at a NUL, and no column is lost", () => {
  using db = open();
  const text = "PIVOT (VALUES ('a', 1), ('a' || chr(0) || 'b', 2)) AS v (name, n) ON name USING first(n)";
  assert.deepEqual(db.querySync(text), [{ a: 1, a_1: 2 }]);
});
