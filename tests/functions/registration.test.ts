import assert from "node:assert/strict";
import { test } from "node:test";
import { open, t } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { column, value } from "./support.ts";

const constant = (db, name, params, result, more = {}) =>
  db.scalar(name, { params, returns: t.varchar, ...more }, () => result);
const oneRow = (n, more = {}) => ({ columns: { n: t.integer }, rows: () => [{ n }], ...more });

test("other parameters add an overload, and the same signature replaces the function", () => {
  using db = open();
  constant(db, "which", [t.integer], "integer");
  constant(db, "which", [t.varchar], "text");
  constant(db, "which", [t.list(t.date)], "list");
  constant(db, "which", [t.integer, t.integer], "two");
  using statement = db.prepareSync("SELECT [which(?::INT), which('a'), which([current_date]), which(1, 2)] AS found");
  assert.deepEqual(statement.firstSync([1]).found, ["integer", "text", "list", "two"]);
  constant(db, "WHICH", [t.integer], "new");
  assert.deepEqual(statement.firstSync([1]).found, ["new", "text", "list", "two"]);
});

test("a replacement brings its own volatility, NULL handling and form", async () => {
  using db = open();
  let calls = 0;
  db.scalar("f", { params: [t.integer], returns: t.integer }, () => 0);
  db.scalar("f", { params: [t.nullable(t.integer)], returns: t.integer, volatile: true }, () => ++calls);
  assert.deepEqual(column(db, "SELECT f(NULL) FROM range(2)"), [1, 2]);
  db.scalar("f", { params: [t.integer], returns: t.integer, async: true }, (x) => Promise.resolve(x));
  assert.deepEqual(await db.first("SELECT f(3) AS a, f(NULL) AS b"), { a: 3, b: null });
});

test("a running statement keeps the function that it started with", () => {
  using db = open();
  db.scalar("f", { params: [t.bigint], returns: t.varchar }, () => {
    constant(db, "f", [t.bigint], "new");
    return "old";
  });
  assert.deepEqual(column(db, "SELECT DISTINCT f(i) FROM range(5000) t(i)"), ["old"]);
  assert.equal(value(db, "SELECT f(1)"), "new");
});

test("an overload that the engine could not tell from another is refused, and the other still works", thorough, () => {
  using db = open();
  const pairs = [
    [[t.integer], { returns: t.integer }, "1"],
    [[t.decimal(9, 2)], { params: [t.decimal(18, 3)] }, "1.5"],
    [[t.enum(["a"])], { params: [t.enum(["it's)", "b"])] }, "'a'"],
    [[t.array(t.integer, 1)], { params: [t.array(t.integer, 2)] }, "[1]"],
    [[t.integer], { params: [t.json] }, "1::INT"],
    [[t.integer], { varargs: t.integer }, "1"],
    [[t.integer, t.integer], { params: [], varargs: t.integer }, "1, 2"],
  ];
  for (const [index, [params, second, args]] of pairs.entries()) {
    constant(db, `f${index}`, params, "first");
    assert.throws(() => constant(db, `f${index}`, params, 1, second), { kind: "Catalog", message: /could not choose/ });
    assert.equal(value(db, `SELECT f${index}(${args})`), "first");
  }
});

test("a built-in scalar function can be replaced or overloaded, but not made ambiguous", () => {
  using db = open();
  db.scalar("abs", { params: [t.integer], returns: t.integer }, () => 7);
  constant(db, "abs", [t.varchar], "text");
  assert.throws(() => db.scalar("lower", { params: [t.varchar], returns: t.integer }, () => 1), { kind: "Catalog" });
  assert.throws(() => constant(db, "abs", [t.decimal(9, 2)], ""), { kind: "Catalog" });
  assert.deepEqual(
    db.firstSync("SELECT abs(-1), abs(-1::BIGINT), abs('a'), abs(-1.5)::TEXT, lower('A')", [], { rowMode: "array" }),
    [7, 1n, "text", "1.5", "a"],
  );
  using other = open();
  assert.equal(value(other, "SELECT abs(-1)"), 1);
});

test("the name of an aggregate, a window function, a macro or a piece of syntax is refused", () => {
  using db = open();
  db.runSync("CREATE MACRO mine(x) AS x");
  for (const name of ["sum", "row_number", "nullif", "MINE", "coalesce", "IfNull", "if", "date", "unnest", "try"]) {
    assert.throws(() => constant(db, name, [t.blob], ""), { kind: "Catalog", message: /the name belongs to/ }, name);
  }
  assert.equal(value(db, "SELECT mine(sum(1))"), 1n);
});

test("scalar and table functions have separate names", () => {
  using db = open();
  constant(db, "read_csv", [], "scalar");
  db.table("sum", oneRow(5));
  assert.deepEqual(db.firstSync("SELECT read_csv() AS a, sum(n) AS b FROM sum()"), { a: "scalar", b: 5n });
});

test("a table function is replaced with the same parameters, and refused with others or under the engine's name", () => {
  using db = open();
  db.runSync("CREATE MACRO mine() AS TABLE SELECT 1");
  db.table("f", oneRow(1));
  using statement = db.prepareSync("FROM f()");
  db.table("F", { columns: { s: t.varchar }, rows: () => [{ s: "new" }] });
  assert.deepEqual(statement.querySync(), [{ s: "new" }]);
  for (const more of [{ params: [t.integer] }, { named: { a: t.integer } }]) {
    assert.throws(() => db.table("f", oneRow(2, more)), { kind: "Catalog", message: /cannot change/ });
  }
  for (const name of ["range", "READ_CSV", "duckdb_tables", "unnest", "histogram", "mine"]) {
    assert.throws(() => db.table(name, oneRow(2)), { kind: "Catalog" }, name);
  }
});

test("functions belong to the database: they outlive a rollback and their connection", () => {
  using db = open();
  const first = db.connect();
  first.runSync("BEGIN");
  constant(first, "f", [], "kept");
  first.table("g", oneRow(1));
  first.runSync("ROLLBACK");
  first.close();
  assert.deepEqual(db.firstSync("SELECT f() AS f, n FROM g()"), { f: "kept", n: 1 });
  assert.throws(() => constant(first, "h", [], ""), { kind: "Closed" });
});

test("a read-only database takes functions, and a file does not keep them", () => {
  using folder = temporaryFolder();
  const path = folder.file("a.duckdb");
  open(path).close();
  {
    using db = open(path, { readOnly: true });
    constant(db, "f", [], "here");
    assert.equal(value(db, "SELECT f()"), "here");
  }
  using db = open(path);
  assert.throws(() => db.querySync("SELECT f()"), { kind: "Catalog" });
});

test("names stay text", () => {
  using db = open();
  const name = `a "b"'; \${c}\n`;
  const quoted = `"${name.replaceAll('"', '""')}"`;
  constant(db, name, [], "ok");
  db.table(name, {
    named: { ["__proto__"]: t.integer },
    columns: new Map([[name, t.integer], ["__proto__", t.integer], ["constructor", t.integer]]),
    rows: (_, { named }) => [{ [name]: 1, ["__proto__"]: named.__proto__ }],
  });
  const text = `SELECT ${quoted}(), * FROM ${quoted}(__proto__ = 2)`;
  assert.deepEqual(db.firstSync(text, [], { rowMode: "array" }), ["ok", 1, 2, null]);
});

test("a bad scalar definition is refused at registration", () => {
  using db = open();
  const [good, fn] = [{ returns: t.integer }, () => 1];
  for (
    const [name, definition, body, message] of [
      ["", good, fn, /function name/],
      ["a\0b", good, fn, /NUL/],
      ["f", undefined, fn, /definition of function "f"/],
      ["f", {}, fn, /result type of function "f"/],
      ["f", { returns: "INTEGER" }, fn, /a type from t/],
      ["f", { returns: t.any }, fn, /result type/],
      ["f", { ...good, params: t.integer }, fn, /an array of types/],
      ["f", { ...good, params: [t.integer, undefined] }, fn, /parameter 2/],
      ["f", { ...good, varargs: [t.integer] }, fn, /varargs/],
      ["f", { ...good, volatil: true }, fn, /"volatil"/],
      ["f", { ...good, volatile: 1 }, fn, /true or false/],
      ["f", { ...good, handlesNulls: true }, fn, /"handlesNulls"/],
      ["f", { ...good, concurrency: 2 }, fn, /not async/],
      ["f", { ...good, async: true, concurrency: 0 }, fn, /whole number from 1/],
      ["f", good, undefined, /expected a function/],
    ]
  ) assert.throws(() => db.scalar(name, definition, body), { message });
  assert.throws(() => db.querySync("SELECT f()"), { kind: "Catalog" });
});

test("a bad table definition is refused at registration", () => {
  using db = open();
  for (
    const [more, message] of [
      [{ columns: {} }, /at least one/],
      [{ columns: [t.integer] }, /an object of types/],
      [{ columns: { a: t.integer, A: t.integer } }, /more than case/],
      [{ columns: { "": t.integer } }, /not empty/],
      [{ columns: { a: t.any } }, /column "a"/],
      [{ columns: async () => await {} }, /not async/],
      [{ named: { a: "INTEGER" } }, /parameter "a"/],
      [{ rows: [] }, /rows of function "f"/],
      [{ batches: () => [] }, /neither rows nor write/],
      [{ columns: { a: t.integer.from(() => 1) }, write() {} }, /from\(\)/],
      [{ varargs: t.integer }, /"varargs"/],
    ]
  ) assert.throws(() => db.table("f", oneRow(1, more)), { name: "TypeError", message });
  assert.throws(() => db.querySync("FROM f()"), { kind: "Catalog" });
});
