// Every column of test_all_types() goes back unchanged, as judged by the engine.
import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql, t, typed } from "../../mod.ts";

function fixture() {
  const db = open();
  db.runSync("CREATE TABLE original AS FROM test_all_types()");
  const rows = db.querySync("FROM original");
  assert.equal(rows.length, 3);
  assert.ok(rows.columns.length > 50);
  return { db, rows, columns: rows.columns, [Symbol.dispose]: () => db.close() };
}

// Equality overlooks some changes, such as a month for 30 days, so the texts are compared too.
const unchanged = (a, b) => sql`${a} IS NOT DISTINCT FROM ${b} AND ${a}::VARCHAR IS NOT DISTINCT FROM ${b}::VARCHAR`;

function assertCopied(db, columns, copy) {
  const checks = columns.map(({ name }) =>
    sql`count_if(${unchanged(sql.id("original", name), sql.id("copied", name))})::INTEGER AS ${sql.id(name)}`
  );
  const counts = db.firstSync(sql`SELECT ${sql.join(checks)} FROM original POSITIONAL JOIN ${sql.raw(copy)} AS copied`);
  assert.deepEqual(counts, Object.fromEntries(columns.map(({ name }) => [name, 3])));
}

for (const [how, wrap] of [["a parameter", (value) => value], ["a typed parameter", typed]]) {
  test(`every column goes back unchanged as ${how}`, () => {
    using all = fixture();
    const { db, rows, columns } = all;
    db.runSync("CREATE TABLE target AS FROM original LIMIT 0");
    for (const row of rows) {
      db.runSync(sql`INSERT INTO target VALUES (${sql.join(columns.map(({ name, type }) => wrap(row[name], type)))})`);
    }
    assertCopied(db, columns, "target");
  });
}

test("every column goes back unchanged through an appender, by row and by column", () => {
  using all = fixture();
  const { db, rows, columns } = all;
  for (const append of [(to) => to.appendAll(rows), (to) => to.appendColumns(db.columnsSync("FROM original"))]) {
    db.runSync("CREATE OR REPLACE TABLE target AS FROM original LIMIT 0");
    const appender = db.appender("target");
    append(appender);
    appender.close();
    assertCopied(db, columns, "target");
  }
});

test("every column goes back unchanged as a scalar function's result", () => {
  using all = fixture();
  const { db, columns } = all;
  columns.forEach(({ type }, index) =>
    db.scalar(`echo_${index}`, { params: [t.any], returns: type }, (value) => value)
  );
  const echoes = columns.map(({ name }, index) => `echo_${index}("${name}") AS "${name}"`);
  assertCopied(db, columns, `(SELECT ${echoes} FROM original)`);
});

test("every column goes back unchanged from a table function", () => {
  using all = fixture();
  const { db, rows, columns } = all;
  db.table("again", { columns: Object.fromEntries(columns.map(({ name, type }) => [name, type])), rows: () => rows });
  assertCopied(db, columns, "again()");
});

test("every column's type prints as the engine's typeof()", () => {
  using all = fixture();
  const printed = Object.fromEntries(all.columns.map(({ name, type }) => [name, String(type)]));
  assert.deepEqual(printed, all.db.firstSync("SELECT typeof(COLUMNS(*)) FROM original"));
});
