// After some objects of one shape, generated code reads the rest. A row must mean the same before and after that.
import assert from "node:assert/strict";
import { test } from "node:test";
import { DEFAULT } from "../../mod.ts";
import { generate, openWith, rowsOf } from "./support.ts";

const TABLE = "CREATE OR REPLACE TABLE t (a INTEGER NOT NULL, b VARCHAR DEFAULT 'none', c INTEGER, g AS (a + 1))";

class Fields {
  a = 1;
  b = "field";
}

class Getter extends Fields {
  get c() {
    return 7;
  }
}

const USUAL = {
  "all the columns": () => ({ a: 0, b: "", c: 0 }),
  "some of the columns": () => ({ a: 0, b: "" }),
  "keys in another letter case": () => ({ B: "", A: 0 }),
  "instances": () => new Fields(),
  "objects with no prototype": () => Object.assign(Object.create(null), { a: 0, b: "" }),
};

const ROWS = [
  { a: 1, b: "x", c: 2 },
  { c: 2, b: "x", a: 1 },
  { a: 1, b: "x" },
  { B: "x", A: 1 },
  { a: 1 },
  { a: 1, b: undefined },
  { a: 1, b: DEFAULT, c: DEFAULT },
  { a: 1, b: null },
  { a: 1, b: "x", g: 5 },
  { a: 1, b: "x", unknown: 5 },
  { a: 1, b: "x", unknown: undefined },
  { a: 1, b: "x", constructor: Object },
  { a: null, b: "x" },
  { a: 1, b: 2 },
  Object.assign(Object.create({ c: 3 }), { a: 1, b: "x" }),
  Object.defineProperty({ a: 1, b: "x" }, "c", { value: 4 }),
  Object.assign(Object.create(null), { a: 1, b: "x" }),
  new Fields(),
  new Getter(),
  Object.assign(new Map(), { a: 1, b: "x" }),
  [1, "x", 2],
  null,
  "text",
];

// What becomes of each row after `count` usual ones: its error, or the rows stored.
function outcomes(db, usual, count) {
  db.runSync(TABLE);
  const errors = ROWS.map((row) => {
    using rows = db.appender("t");
    rows.appendAll(generate(count, usual));
    rows.clear();
    try {
      rows.append(row);
    } catch (error) {
      return error.message.replace(`row ${count}`, "row N");
    }
  });
  return { errors, stored: rowsOf(db, "FROM t") };
}

for (const [name, usual] of Object.entries(USUAL)) {
  test(`any row is stored or refused alike, first or after many with ${name}`, () => {
    using db = openWith(TABLE);
    const first = outcomes(db, usual, 0);
    assert.deepEqual(first.stored.slice(0, 3), [[1, "x", 2, 2], [1, "x", 2, 2], [1, "x", null, 2]]);
    assert.deepEqual(outcomes(db, usual, 200), first);
  });
}

test("a key's text never becomes code", () => {
  const names = ['"]; throw 1; //', "a\\", "\u2028", "__proto__", "toString"];
  using db = openWith(`CREATE TABLE t (${names.map((name) => `"${name.replaceAll('"', '""')}" INTEGER`)})`);
  db.insertSync("t", generate(200, (row) => Object.fromEntries(names.map((name, at) => [name, row + at]))));
  assert.deepEqual(rowsOf(db, "FROM t").at(-1), [199, 200, 201, 202, 203]);
});
