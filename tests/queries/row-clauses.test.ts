import assert from "node:assert/strict";
import { test } from "node:test";
import { DEFAULT, open, sql } from "../../mod.ts";

function ducks() {
  const db = open();
  db.runSync(`CREATE TABLE ducks (id INTEGER PRIMARY KEY, name VARCHAR DEFAULT 'duck', "a ""b" INTEGER DEFAULT 7)`);
  return db;
}
const all = (db) => db.querySync("FROM ducks ORDER BY id", [], { rowMode: "array" });

test("sql.values lists every key of every row, and a missing one is DEFAULT", () => {
  const fragment = sql.values([{ a: 1, b: 2 }, { a: 3 }]);
  assert.deepEqual({ ...fragment }, { text: '("a", "b") VALUES (?, ?), (?, DEFAULT)', values: [1, 2, 3] });

  using db = ducks();
  const rows = [{ id: 1, name: undefined }, { 'a "b': null, ID: 2 }, { id: 3, name: sql`upper(${"x"})` }];
  assert.equal(db.runSync(sql`INSERT INTO ducks ${sql.values(rows)}`).changes, 3);
  db.runSync(sql`INSERT INTO ducks ${sql.values({ id: 4, name: DEFAULT })}`);
  db.runSync(sql`INSERT INTO ducks ${sql.values(new Set([{ id: 5 }]))}`);
  assert.deepEqual(all(db), [[1, "duck", 7], [2, "duck", null], [3, "X", 7], [4, "duck", 7], [5, "duck", 7]]);
});

test("sql.set leaves out undefined, and keeps null", () => {
  assert.deepEqual({ ...sql.set({ a: 1, c: undefined, b: null }) }, { text: '"a" = ?, "b" = ?', values: [1, null] });

  using db = ducks();
  db.runSync("INSERT INTO ducks VALUES (1, 'Huey', 1)");
  db.runSync(sql`UPDATE ducks SET ${sql.set({ id: undefined, name: DEFAULT, 'a "b': sql`id + ${4}` })}`);
  assert.deepEqual(all(db), [[1, "duck", 5]]);
});

test("with a list of columns, other keys are ignored", () => {
  const body = JSON.parse('{"name": "x", "NAME": "y", "ROLE": "admin", "id": 1, "__proto__": 2}');
  const columns = ["name", "role", "constructor"];
  assert.equal(sql.values(body, columns).text, '("name", "role", "constructor") VALUES (?, DEFAULT, DEFAULT)');
  assert.deepEqual({ ...sql.set(body, columns) }, { text: '"name" = ?', values: ["x"] });

  class Duck {
    get name() {
      return "Huey";
    }
  }
  assert.deepEqual(sql.values(new Duck(), ["name"]).values, ["Huey"]);
});

test("a key is only ever a name", () => {
  using db = ducks();
  const row = { 'id") VALUES (1); DROP TABLE ducks; --': 1 };
  assert.throws(() => db.runSync(sql`INSERT INTO ducks ${sql.values(row)}`), { kind: "Binder" });
  assert.throws(() => db.runSync(sql`UPDATE ducks SET ${sql.set(row)}`), { kind: "Binder" });
  assert.deepEqual(all(db), []);
});

test("nothing to write, or something that is no row, is an error", () => {
  for (
    const [make, message] of [
      [() => sql.values([]), /nothing to write: it was given no rows/],
      [() => sql.values([{}, {}]), /nothing to write: no row has a key/],
      [() => sql.set({}), /nothing to write/],
      [() => sql.set({ a: undefined }), /nothing to write/],
      [() => sql.set({ a: 1 }, ["b", "c"]), /no value for any of b, c/],
      [() => sql.values([{ a: 1 }, [1]]), /row 1 for sql\.values\(\): got array/],
      [() => sql.values(new Map([["a", 1]])), /got Map/],
      [() => sql.values(null), /got null/],
      [() => sql.set([1]), /got array/],
      [() => sql.values({ a: 1 }, []), /at least one name/],
      [() => sql.set({ a: 1 }, "a"), /columns for sql\.set/],
      [() => sql.values({ a: 1, A: 2 }), /"A" is given twice/],
      [() => sql.set({ "": 1 }), /not empty/],
      [() => sql.set({ "a\0": 1 }), /NUL/],
    ]
  ) assert.throws(make, message);
});
