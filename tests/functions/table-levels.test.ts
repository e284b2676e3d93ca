import assert from "node:assert/strict";
import { test } from "node:test";
import { open, t } from "../../mod.ts";
import { agree, column, columnAsync, upTo, value } from "./support.ts";

const columns = { n: t.integer, text: t.varchar, pair: t.list(t.integer) };

test("write fills a writer for each declared column, whichever the query needs", () => {
  using db = open();
  let kept;
  db.table("f", {
    columns,
    rows: () => upTo(5000),
    write(item, [n, text, pair], row) {
      n.values[row] = item;
      if (item % 3) text.set(row, `text number ${item}`);
      (kept = pair).set(row, [item, null]);
    },
  });
  agree(db, "(pair, text)", "([n, NULL], if(n % 3 = 0, NULL, 'text number ' || n))", "f()");
  assert.deepEqual(column(db, "SELECT pair[1] FROM f()"), upTo(5000));
  assert.throws(() => kept.set(0, []), { kind: "Closed" });
});

test("a wrong value given to a table's writer names the column", () => {
  using db = open();
  db.table("f", { columns, rows: () => [1], write: (item, [, text], row) => text.set(row, item) });
  assert.throws(() => db.querySync("FROM f()"), { name: "TypeMismatchError", column: "text", provided: "number" });
});

function* batchesOf(lengths) {
  let next = 0;
  for (const length of lengths) {
    const n = Int32Array.from({ length }, () => next++);
    yield { n, text: Array.from(n, (i) => i % 3 ? `text number ${i}` : null), pair: Array.from(n, (i) => [i, -i]) };
  }
}

test("batches may have any length, none included", async () => {
  using db = open();
  const lengths = [0, 1, 2048, 0, 0, 5001, 7, 0];
  db.table("f", { columns, batches: () => batchesOf(lengths) });
  db.table("g", {
    columns,
    async *batches() {
      yield* batchesOf(lengths);
    },
  });
  assert.deepEqual(column(db, "SELECT n FROM f()"), upTo(7057));
  agree(db, "(pair, text)", "([n, -n], if(n % 3 = 0, NULL, 'text number ' || n))", "f()");
  assert.deepEqual(await columnAsync(db, "SELECT pair[1] FROM g()"), upTo(7057));
});

test("a batch needs only the projected columns, and its array may be reused", () => {
  using db = open();
  db.table("f", {
    columns: { a: t.bigint, b: t.double },
    *batches(_, { projected }) {
      const array = new Int32Array(3000);
      for (const fill of [1, 2]) yield Object.fromEntries(projected.map(({ name }) => [name, array.fill(fill)]));
    },
  });
  assert.equal(value(db, "SELECT sum(b) FROM f()"), 9000);
  assert.equal(value(db, "SELECT sum(a) FROM f()"), 9000n);
  assert.equal(value(db, "SELECT count(*) FROM f()"), 6000n);
});

test("what columns() gives is a batch", () => {
  using db = open();
  const text = "SELECT i::INT AS n, nullif(i % 4, 0)::TEXT AS text, [i::INT] AS pair FROM range(3000) t(i)";
  const batch = db.columnsSync(text);
  db.table("f", { columns, batches: () => [batch] });
  assert.deepEqual(db.querySync("FROM f()"), db.querySync(text));
});

test("a bad batch is refused with its column and row", () => {
  using db = open();
  const good = { a: [1], b: [1] };
  for (
    const [batch, expected] of [
      [{ a: [1] }, { message: /column "b".*undefined/ }],
      [{ a: [1], b: [1, 2] }, { message: /length/ }],
      [{ a: [1], b: "x" }, { message: /an array or a typed array/ }],
      [[1], { message: /batch/ }],
      [{ a: new Int32Array(3000), b: new Int32Array(3000).fill(300, 2500) }, { column: "b", row: 2501 }],
    ]
  ) {
    db.table("f", { columns: { a: t.integer, b: t.tinyint }, batches: () => [good, batch] });
    assert.throws(() => db.querySync("FROM f()"), expected);
  }
});
