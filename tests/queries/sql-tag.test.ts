import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql } from "../../mod.ts";

test("values become parameters, and fragments nest", () => {
  using db = open();
  const filter = sql`i > ${1} AND ${sql`i < ${4}`}`;
  const query = sql`SELECT ${"'; --"} AS word, i FROM range(9) r (i) WHERE ${filter}${sql``} LIMIT ${1}`;
  assert.equal(query.text, "SELECT ? AS word, i FROM range(9) r (i) WHERE i > ? AND i < ? LIMIT ?");
  assert.deepEqual(query.values, ["'; --", 1, 4, 1]);
  assert.deepEqual(db.querySync(query, { rowMode: "array", valueMode: "plain" }), [["'; --", 2]]);
});

test("sql.id quotes each part of a name", () => {
  assert.equal(sql.id("my.schema", '12" pipes').text, '"my.schema"."12"" pipes"');
  using db = open();
  assert.deepEqual(db.firstSync(sql`SELECT ${1} AS ${sql.id('"?;$1')}`), { '"?;$1': 1 });
});

test("sql.join lists values and fragments, and sql.raw splices text", () => {
  using db = open();
  assert.deepEqual(db.firstSync(sql`SELECT [${sql.join([1, sql`1 + ${1}`, sql.raw("3")])}] AS a`), { a: [1, 2, 3] });
  assert.deepEqual(db.firstSync(sql`SELECT ${sql.join(new Set([2, 3]), " * ")} AS a`), { a: 6 });
  assert.equal(sql.join([]).text, "");
});

test("an array is one LIST parameter", () => {
  using db = open();
  assert.deepEqual(db.firstSync(sql`SELECT 2 = ANY(${[1, 2]}) AS a, 2 = ANY(${[]}) AS b`), { a: true, b: false });
});

test("an object that only looks like a fragment is a value", () => {
  using db = open();
  const copy = JSON.parse(JSON.stringify(sql`1 + ${1}`));
  assert.deepEqual(db.firstSync(sql`SELECT ${copy} AS a`), { a: { text: "1 + ?", values: [1] } });
  assert.throws(() => db.firstSync(copy), TypeError);
});

test("a digit after a value does not number its parameter", () => {
  assert.equal(sql`${0}1`.text, "? 1");
});

test("an escape that JavaScript does not know stays as typed", () => {
  using db = open();
  assert.deepEqual(db.firstSync(sql`SELECT regexp_replace(${"ab"}, '(a)(b)', '\2\1') AS a`), { a: "ba" });
});

test("a wrong use is refused", () => {
  using db = open();
  assert.throws(() => sql("SELECT 1"), /expected a template/);
  for (const parts of [[], [""], ["a", 1]]) assert.throws(() => sql.id(...parts), /name for sql\.id/);
  assert.throws(() => sql.id("a\0b"), /NUL/);
  assert.throws(() => sql.join("abc"), /items for sql\.join/);
  assert.throws(() => sql.raw(1), /expected a string/);
  assert.throws(() => db.querySync(sql`SELECT '${"quoted"}'`), /\$1 is not in the SQL/);
  assert.throws(() => db.querySync(sql`SELECT ${1}`, [2]), /options/);
});

test("a fragment inside a value is refused, and never stored as data", () => {
  using db = open();
  const name = sql.id("a");
  for (const args of [[sql`SELECT ${[name]}`], [sql`SELECT ${{ name }}`], ["SELECT ?", [name]]]) {
    assert.throws(() => db.querySync(...args), { name: "TypeMismatchError", message: /sql\.join/ });
  }
});

test("a fragment can grow one value at a time, at either end", () => {
  let [appended, prepended] = [sql`${0}`, sql`${0}`];
  for (let value = 1; value < 50_000; value++) {
    appended = sql`${appended},${value}`;
    prepended = sql`${value},${prepended}`;
  }
  const values = Array.from({ length: 50_000 }, (_, index) => index);
  assert.deepEqual({ ...appended }, { text: values.map(() => "?").join(), values });
  assert.deepEqual(prepended.values, values.reverse());
  assert.equal(appended.values, appended.values);
  assert.ok(Object.isFrozen(appended));
});

test("each method is a tag, on a connection and on a pool", async () => {
  using db = open();
  const from = sql`FROM (VALUES (1), (2)) v (n)`, two = [{ n: 2 }];
  const sizes = (chunks) => Array.fromAsync(chunks, (chunk) => chunk.rowCount);
  db.runSync`CREATE TABLE t AS ${from}`;
  assert.deepEqual(db.querySync`${from} WHERE n > ${1}`, two);
  assert.deepEqual(db.firstSync`${from} WHERE n > ${1}`, two[0]);
  assert.deepEqual(db.columnsSync`${from} WHERE n > ${1}`, { n: Int32Array.of(2) });
  assert.deepEqual([...db.streamSync`${from} WHERE n > ${1}`], two);
  assert.deepEqual(await sizes(db.chunksSync`${from} WHERE n > ${1}`), [1]);
  for (const on of [db, db.pool()]) {
    assert.deepEqual(await on.query`${from} WHERE n > ${1}`, two);
    assert.deepEqual(await on.first`${from} WHERE n > ${1}`, two[0]);
    assert.deepEqual(await on.run`UPDATE t SET n = n WHERE n > ${1}`, { changes: 1 });
    assert.deepEqual(await on.columns`${from} WHERE n > ${1}`, { n: Int32Array.of(2) });
    assert.deepEqual(await Array.fromAsync(on.stream`${from} WHERE n > ${1}`), two);
    assert.deepEqual(await sizes(on.chunks`${from} WHERE n > ${1}`), [1]);
  }
  // An object in a template is a value, and never the call's options.
  assert.deepEqual(db.firstSync`SELECT ${{ rowMode: "array" }} AS v`, { v: { rowMode: "array" } });
  assert.throws(() => db.querySync(["SELECT 1"]), TypeError);
});
