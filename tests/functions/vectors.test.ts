import assert from "node:assert/strict";
import { test } from "node:test";
import { open, t } from "../../mod.ts";
import { same, sleep } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { agree, column, columnAsync, threw, upTo, value } from "./support.ts";

const SOME_NULL = "(SELECT nullif(i % 7, 0)::DOUBLE AS x FROM range(5000) t(i))";

// Runs `look` on the reader of one chunk, once as a function's argument and once as a result's column.
function withReader(values, look) {
  using db = open();
  const from = `FROM unnest(${values}) t(x)`;
  let looked = 0;
  db.scalarVector("look", { params: [t.any], returns: t.integer, handlesNulls: true }, ([x]) => (look(x), looked++));
  db.runSync(`SELECT look(x) ${from}`);
  for (const { vectors } of db.chunksSync(from)) look(vectors[0]), looked++;
  assert.equal(looked, 2);
}

test("a reader gives values, NULLs and validity", () => {
  withReader("[5, NULL, 7, 8, 9, 10, 11, 12, NULL, 14]", (x) => {
    assert.deepEqual([String(x.type), x.length], ["INTEGER", 10]);
    assert.deepEqual([x.isValid(0), x.isValid(1), x.get(0), x.get(1), x.require(2)], [true, false, 5, null, 7]);
    assert.deepEqual(x.toArray(), [5, null, 7, 8, 9, 10, 11, 12, null, 14]);
    assert.deepEqual(x.values, Int32Array.of(5, 0, 7, 8, 9, 10, 11, 12, 0, 14));
    assert.deepEqual([x.validity[0], x.validity[1] & 3], [0b11111101, 0b10]);
    assert.throws(() => x.require(1), { message: /Row 1 .* is NULL/ });
  });
  withReader("[1.5::DOUBLE, 2]", (x) => assert.deepEqual([x.validity, x.toArray()], [null, [1.5, 2]]));
});

test("values holds the stored numbers of each fixed-width type", thorough, () => {
  for (
    const [literal, expected] of [
      ["true", Uint8Array.of(1)],
      ["-3::TINYINT", Int8Array.of(-3)],
      ["3::UBIGINT", BigUint64Array.of(3n)],
      ["1.5::FLOAT", Float32Array.of(1.5)],
      ["-12.34::DECIMAL(4, 2)", Int16Array.of(-1234)],
      ["DATE '1970-01-03'", Int32Array.of(2)],
      ["TIME '00:00:01'", BigInt64Array.of(1_000_000n)],
      ["TIMESTAMP '1970-01-01 00:00:01'", BigInt64Array.of(1_000_000n)],
      ["'b'::ENUM('a', 'b')", Uint8Array.of(1)],
      ["18446744073709551618::HUGEINT", BigUint64Array.of(2n, 1n)],
    ]
  ) withReader(`[${literal}]`, (x) => assert.deepEqual(x.values, expected, literal));
  withReader("['a']", (x) => assert.throws(() => x.values, { name: "TypeError", message: /VARCHAR has no fixed/ }));
});

test("bytes gives text and blobs undecoded", () => {
  withReader("['é', NULL, '', 'longer than twelve']", (x) => {
    same(upTo(4).map((row) => x.bytes(row)), [
      Uint8Array.of(0xc3, 0xa9),
      null,
      new Uint8Array(),
      new TextEncoder().encode("longer than twelve"),
    ]);
  });
  withReader("['\\xFF\\x00'::BLOB]", (x) => same(x.bytes(0), Uint8Array.of(255, 0)));
  withReader("[1]", (x) => assert.throws(() => x.bytes(0), TypeError));
});

test("a row out of range is a RangeError", () => {
  const rows = [-1, 2, 0.5, NaN, "0", undefined, 0n, 2 ** 32];
  withReader("['a', 'b']", (x) => {
    for (const method of ["isValid", "get", "require", "bytes"]) {
      for (const row of rows) assert.throws(() => x[method](row), RangeError);
    }
  });
  using db = open();
  db.scalarVector("f", { returns: t.integer }, (_, output) => {
    for (const row of rows) assert.throws(() => output.set(row, 1), RangeError);
  });
  assert.deepEqual(column(db, "SELECT f() FROM range(2)"), [null, null]);
});

test("past their callback, readers and writers are closed and their arrays are harmless", () => {
  using db = open();
  let kept;
  db.scalarVector("f", { params: [t.double], returns: t.double }, ([x], output) => {
    kept ??= { x, output, from: x.values, to: output.values, validity: x.validity };
    output.values.set(x.values);
    if (kept.x !== x) kept.to.fill(-1);
    x.values.fill(9);
  });
  agree(db, "f(x) + x", "2 * x", SOME_NULL);
  const { x, output } = kept;
  for (
    const use of [
      () => x.get(0),
      () => x.require(1),
      () => x.isValid(0),
      () => x.toArray(),
      () => x.values,
      () => x.validity,
      () => output.values,
      () => output.set(0, 1),
    ]
  ) assert.throws(use, { kind: "Closed" });
  assert.deepEqual([kept.from[0], kept.validity[0]], [9, 0b01111110]);
});

test("rows with a NULL input are NULL, unless the function handles NULLs", () => {
  using db = open();
  const twice = ([x], output, rowCount) => {
    const from = x.values, to = output.values;
    for (let row = 0; row < rowCount; row++) to[row] = from[row] * 2;
  };
  const label = ([x], output, rowCount) => upTo(rowCount).forEach((row) => output.set(row, `is ${x.isValid(row)}`));
  db.scalarVector("twice", { params: [t.double], returns: t.double }, twice);
  db.scalarVector("twice_or_0", { params: [t.double], returns: t.double, handlesNulls: true }, twice);
  db.scalarVector("label", { params: [t.double], returns: t.varchar }, label);
  db.scalarVector("label_all", { params: [t.double], returns: t.varchar, handlesNulls: true }, label);
  agree(db, "(twice(x), twice_or_0(x))", "(2 * x, coalesce(2 * x, 0))", SOME_NULL);
  agree(db, "(label(x), label_all(x))", "(if(x IS NULL, NULL, 'is true'), 'is ' || (x IS NOT NULL))", SOME_NULL);
  assert.deepEqual(value(db, "SELECT [label(NULL), label_all(NULL)]"), [null, "is false"]);
});

test("a row left unwritten is NULL, the last write counts, and set wins over values", () => {
  using db = open();
  db.scalarVector("sparse", { params: [t.bigint], returns: t.list(t.bigint) }, ([i], output, rowCount) => {
    for (let row = rowCount - 1; row >= 0; row--) {
      if (i.get(row) % 3n === 0n) continue;
      output.set(row, [0, 0, 0]);
      output.set(row, [i.get(row)]);
    }
  });
  db.scalarVector("mixed", { returns: t.integer }, (_, output) => {
    assert.equal(String(output.type), "INTEGER");
    output.set(0, null);
    output.set(1, 5);
    output.values.fill(1, 0, 3);
  });
  agree(db, "sparse(i)", "if(i % 3 = 0, NULL, [i])", "range(5000) t(i)");
  assert.deepEqual(column(db, "SELECT mixed() FROM range(4)"), [null, 5, 1, 0]);
});

test("a refused value leaves its row NULL, and the writer goes on", () => {
  using db = open();
  db.scalarVector("f", { returns: t.list(t.struct({ a: t.integer })) }, (_, output) => {
    output.set(0, [{ a: 1 }]);
    assert.throws(() => output.set(0, [{ a: 2 }, { a: "x" }]), { name: "TypeMismatchError", row: 0, path: "[1].a" });
    output.set(1, [{ a: 3 }]);
  });
  assert.deepEqual(column(db, "SELECT f() FROM range(2)"), [null, [{ a: 3 }]]);
});

test("stored numbers that are no value of the type are refused", () => {
  using db = open();
  const cases = [[t.enum(["a"]), 1], [t.boolean, 2], [t.decimal(3, 0), 1000], [t.time, -1n]];
  for (const [index, [returns, stored]] of cases.entries()) {
    db.scalarVector(`f${index}`, { returns }, (_, output) => output.values.fill(stored));
    assert.throws(() => db.querySync(`SELECT f${index}()`), { name: "TypeMismatchError" }, String(returns));
  }
});

test("readers tell their real type, for t.any and varargs", () => {
  using db = open();
  db.scalarVector("types", { varargs: t.any, returns: t.varchar, handlesNulls: true }, (inputs, output) => {
    output.set(0, inputs.map(({ name, type }) => `${name}:${type}`).join(" "));
  });
  assert.equal(value(db, "SELECT types(1, 1.5, ['a'])"), "1:INTEGER 2:DECIMAL(2,1) 3:VARCHAR[]");
  assert.equal(value(db, "SELECT types()"), "");
});

test("a row that cannot be read does not keep the others from being read", () => {
  using db = open();
  db.scalarVector("year_of", { params: [t.date], returns: t.integer }, ([day], output) => {
    assert.throws(() => day.get(0), { kind: "Conversion" });
    output.set(1, day.get(1).year);
  });
  assert.deepEqual(column(db, "SELECT year_of(d::DATE) FROM unnest(['infinity', '2020-01-01']) t(d)"), [null, 2020]);
});

test("a vectorised function may await, and what it throws is the cause", async () => {
  using db = open();
  const cause = new Error("no");
  db.scalarVector("later", { params: [t.bigint], returns: t.bigint }, async ([i], output) => {
    await sleep(1);
    if (i.get(0) < 0n) throw cause;
    output.values.set(i.values);
  });
  assert.deepEqual(await columnAsync(db, "SELECT later(i)::INT FROM range(5000) t(i)"), upTo(5000));
  await assert.rejects(db.query("SELECT later(-1)"), threw("later", cause));
  db.scalarVector("undeclared", { returns: t.integer }, () => sleep(1));
  await assert.rejects(db.query("SELECT undeclared()"), { message: /async: true/ });
});
