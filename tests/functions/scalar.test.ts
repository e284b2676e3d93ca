import assert from "node:assert/strict";
import { test } from "node:test";
import { Decimal, DuckDBError, open, t, TypeMismatchError } from "../../mod.ts";
import { same } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { agree, column, columnAsync, threw, upTo, value } from "./support.ts";

test("a function takes no parameters, one, or many", () => {
  using db = open();
  db.scalar("answer", { returns: t.integer }, () => 42);
  db.scalar("shout", { params: [t.varchar], returns: t.varchar }, (text) => text.toUpperCase());
  db.scalar("many", { params: upTo(100).map(() => t.integer), returns: t.varchar }, (...all) => all.join());
  assert.equal(value(db, "SELECT answer()"), 42);
  agree(db, "shout(s)", "upper(s)", "(SELECT repeat('é', i % 9) || 'duck' || i AS s FROM range(5000) t(i))");
  assert.equal(value(db, `SELECT many(${upTo(100)})`), upTo(100).join());
});

test("varargs take any number of arguments, also none, also after parameters", () => {
  using db = open();
  db.scalar("sum_all", { varargs: t.bigint, returns: t.bigint }, (...xs) => xs.reduce((a, b) => a + b, 0n));
  db.scalar("glue", { params: [t.varchar], varargs: t.integer, returns: t.varchar }, (by, ...xs) => xs.join(by));
  assert.deepEqual(column(db, "SELECT sum_all() FROM range(3)"), [0n, 0n, 0n]);
  agree(db, "sum_all(i, 1, i) + sum_all(i)", "3 * i + 1", "range(5000) t(i)");
  assert.deepEqual(value(db, "SELECT [glue('-'), glue('-', 1, 2), glue('-', 1, NULL)]"), ["", "1-2", null]);
  assert.throws(() => db.querySync("SELECT glue()"), { kind: "Binder" });
});

test("t.any decodes each call by its real type: alone, as varargs, and beside typed parameters", () => {
  using db = open();
  const seen = [];
  db.scalar("see", { params: [t.varchar], varargs: t.any, returns: t.integer, volatile: true }, (...all) => {
    seen.push(all);
  });
  db.scalar("kind_of", { params: [t.any], returns: t.varchar }, (given) => typeof given);
  db.querySync("SELECT see('a', 1, 2::BIGINT, 1.50, 'x', [], {k: [true]}, DATE '2020-02-29', 'infinity'::DATE)");
  const day = Temporal.PlainDate.from("2020-02-29");
  same(seen, [["a", 1, 2n, Decimal.from("1.50"), "x", [], { k: [true] }, day, "infinity"]]);
  db.querySync("SELECT see('a', row(1, 'b'), [NULL], MAP {})");
  same(seen[1], ["a", [1, "b"], [null], new Map()]);
  assert.deepEqual(
    value(db, "SELECT [kind_of(i), kind_of(i::INT), kind_of(i::TEXT), kind_of(NULL)] FROM range(1) t(i)"),
    ["bigint", "number", "string", null],
  );
  assert.deepEqual([1, "a", true].map((given) => value(db, "SELECT kind_of(?)", [given])), [
    "number",
    "string",
    "boolean",
  ]);
});

test("a row with a NULL argument gives NULL without a call, whether constant or in a column", () => {
  using db = open();
  const seen = [];
  db.scalar("plus", { params: [t.integer, t.integer], returns: t.integer }, (a, b) => (seen.push([a, b]), a + b));
  assert.equal(value(db, "SELECT plus(1, NULL)"), null);
  assert.deepEqual(column(db, "SELECT plus(a, b) FROM (VALUES (1, NULL), (NULL, 2), (3, 4)) t(a, b)"), [null, null, 7]);
  assert.deepEqual(seen, [[3, 4]]);
  agree(db, "plus(a, b)", "a + b", "(SELECT nullif(i % 3, 0)::INT a, nullif(i % 7, 0)::INT b FROM range(5000) t(i))");
});

test("a nullable parameter is given NULL as null", () => {
  using db = open();
  db.scalar("or_nothing", { params: [t.nullable(t.integer)], returns: t.varchar }, (x) => String(x ?? "nothing"));
  db.scalar(
    "nulls",
    { varargs: t.nullable(t.any), returns: t.integer },
    (...xs) => xs.filter((x) => x === null).length,
  );
  assert.equal(value(db, "SELECT or_nothing(NULL)"), "nothing");
  assert.equal(value(db, "SELECT or_nothing(?)", [null]), "nothing");
  assert.deepEqual(column(db, "SELECT or_nothing(x) FROM (VALUES (1), (NULL)) t(x)"), ["1", "nothing"]);
  assert.deepEqual(column(db, "SELECT nulls(NULL, x, 'a') FROM (VALUES ([1]), (NULL)) t(x)"), [1, 2]);
});

test("NULL for the strict parameter of a mixed signature is an error that names both", () => {
  using db = open();
  db.scalar("pad", { params: [t.nullable(t.varchar), t.integer], returns: t.varchar }, (s, n) => (s ?? "").padEnd(n));
  assert.equal(value(db, "SELECT pad(NULL, 2)"), "  ");
  for (const text of ["SELECT pad('a', NULL)", "SELECT pad('a', n) FROM (VALUES (1), (NULL)) t(n)"]) {
    assert.throws(() => db.querySync(text), { message: /NULL as parameter 2 of function "pad"/ });
  }
  agree(db, "if(n IS NULL, '', pad('', n))", "repeat(' ', coalesce(n, 0))", "(VALUES (1), (NULL)) t(n)");
});

test("returning null or undefined gives NULL, and leaves no mark on later chunks", () => {
  using db = open();
  db.scalar("early", { params: [t.bigint], returns: t.bigint }, (i) => i > 2100n ? i : i % 2n ? null : undefined);
  agree(db, "early(i)", "if(i > 2100, i, NULL)", "range(9000) t(i)");
});

test("a pure function's result is reused, and a volatile one runs for each row", () => {
  using db = open();
  let calls = 0;
  db.scalar("pure", { params: [t.integer], returns: t.integer }, () => ++calls);
  db.scalar("fresh", { params: [t.integer], returns: t.integer, volatile: true }, () => ++calls);
  db.scalar("next", { returns: t.integer }, () => ++calls);
  db.scalar("fixed", { returns: t.integer, volatile: false }, () => ++calls);
  const distinct = (call) => new Set(column(db, `SELECT ${call} FROM range(3000)`)).size;
  assert.deepEqual(["pure(1)", "fresh(1)", "next()", "fixed()"].map(distinct), [1, 3000, 3000, 1]);
});

test("a volatile function is not run for rows that WHERE or a small LIMIT removes", () => {
  using db = open();
  const seen = [];
  db.scalar("f", { params: [t.bigint], returns: t.integer, volatile: true }, (i) => seen.push(i));
  db.runSync("SELECT f(i) FROM range(9000) t(i) WHERE i % 1000 = 1 LIMIT 2");
  assert.deepEqual(seen, [1n, 1001n]);
});

test("arguments are exact whatever the database's valueMode, and stay good after the call", () => {
  using db = open(":memory:", { valueMode: "json" });
  const kept = [];
  db.scalar("keep", { params: [t.bigint, t.blob, t.list(t.integer)], returns: t.boolean }, (...all) => !kept.push(all));
  db.runSync("SELECT keep(i, repeat('x', 20)::BLOB || i::TEXT::BLOB, [i::INT]) FROM range(5000) t(i)");
  same(kept[7], [7n, new TextEncoder().encode(`${"x".repeat(20)}7`), [7]]);
});

test("what a function throws fails the statement as its cause, and the connection goes on", async () => {
  using db = open();
  let cause;
  db.scalar("fail", { params: [t.bigint], returns: t.bigint }, (i) => {
    if (i === 4000n) throw cause;
    return i;
  });
  const text = "SELECT fail(i) FROM range(5000) t(i)";
  for (cause of [new RangeError("too far"), "text", undefined, null, { code: 7 }, new Error("a\0b \ud800"), Symbol()]) {
    assert.throws(() => db.querySync(text), threw("fail", cause));
    assert.throws(() => db.querySync("SELECT fail(4000)"), threw("fail", cause));
    assert.throws(() => [...db.streamSync(text)], threw("fail", cause));
    await assert.rejects(db.query(text), threw("fail", cause));
  }
  assert.deepEqual(await columnAsync(db, "SELECT fail(1)"), [1n]);
});

test("a wrong result names the function, the place and both types", () => {
  using db = open();
  db.scalar("tiny", { returns: t.tinyint }, () => 300);
  db.scalar("deep", { returns: t.list(t.struct({ n: t.integer })) }, () => [{ n: 1 }, { n: "x" }]);
  assert.throws(() => db.querySync("SELECT tiny()"), TypeMismatchError);
  assert.throws(() => db.querySync("SELECT tiny()"), { message: /function "tiny".*number 300.*TINYINT/ });
  assert.throws(() => db.querySync("SELECT deep()"), {
    column: "deep",
    path: "[1].n",
    expected: "INTEGER",
    provided: "string",
  });
});

test("a promise from a function that is not async is refused for every result type, with the cure", thorough, () => {
  using db = open();
  const types = [t.integer, t.json, t.variant, t.struct({ a: t.integer }), t.map(t.varchar, t.integer)];
  for (const [index, returns] of types.entries()) {
    db.scalar(`late${index}`, { returns }, () => Promise.reject(new Error("unheard")));
    assert.throws(() => db.querySync(`SELECT late${index}()`), { message: /async: true/ }, String(returns));
  }
});

test("a date that JavaScript cannot hold is an error as a typed argument, unless its row is skipped", () => {
  using db = open();
  db.scalar("plus_days", { params: [t.date, t.integer], returns: t.date }, (day, days) => day.add({ days }));
  assert.throws(() => db.querySync("SELECT plus_days('infinity', 1)"), { message: /parameter 1 of function/ });
  agree(db, "plus_days(d, n)", "d + n", "(VALUES ('infinity'::DATE, NULL), ('2020-02-28', 2)) t(d, n)");
});

test("an ARRAY of another size is refused rather than misread", () => {
  using db = open();
  db.scalar("norm", { params: [t.array(t.float, 3)], returns: t.double }, (xs) => Math.hypot(...xs));
  assert.equal(value(db, "SELECT norm([2, 3, 6]::FLOAT[3])"), 7);
  assert.equal(value(db, "SELECT norm(?)", [new Float32Array([2, 3, 6])]), 7);
  assert.throws(() => db.querySync("SELECT norm([1, 2]::FLOAT[2])"), { message: /FLOAT\[2\].*FLOAT\[3\]/s });
  assert.throws(() => db.querySync("SELECT norm(?)", [[1, 2]]), DuckDBError);
  db.runSync("PREPARE p AS SELECT norm($1)");
  assert.throws(() => db.querySync("EXECUTE p(array_value(1::FLOAT))"), DuckDBError);
});
