import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { Readable } from "node:stream";
import { test } from "node:test";
import { from as arquero } from "arquero";
import { Decimal, open, sql, t } from "../../mod.ts";
import { same } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { equalsQuery, rowsOf, upTo } from "./support.ts";

const numbered = (count) => upTo(count).map((n) => ({ n }));
const total = (data, options?) =>
  sql`SELECT count(*)::INT AS rows, sum(n)::INT AS total FROM ${sql.table(data, options)}`;

async function* slowly(items) {
  for (const item of items) yield await item;
}

function endless() {
  const closed = Promise.withResolvers();
  function* rows() {
    try {
      for (let n = 0;; n++) yield { n };
    } finally {
      closed.resolve();
    }
  }
  return { rows: rows(), closed: closed.promise };
}

test("every kind of iterable gives all its rows, at any length", thorough, async () => {
  using db = open();
  for (const count of [1, 2047, 2048, 2049, 4500]) {
    const rows = numbered(count), expected = { rows: count, total: count * (count - 1) / 2 };
    for (const data of [new Set(rows), rows.values(), arquero(rows)]) same(db.firstSync(total(data)), expected);
    for (const data of [rows.values(), slowly(rows), ReadableStream.from(rows), Readable.from(rows)]) {
      same(await db.first(total(data)), expected);
    }
  }
});

test("a source may reuse one object for all its rows", () => {
  using db = open();
  function* reusing() {
    const row = { n: 0, list: [0], at: new Date(0) };
    for (; row.n < 3000; row.list[0] = ++row.n, row.at.setTime(row.n)) yield row;
  }
  const query = "SELECT i::INT AS n, [i::INT] AS list, make_timestamptz(i * 1000) AS at FROM range(3000) r(i)";
  equalsQuery(db, reusing(), query);
});

test("after 2,048 rows, a key or value that does not fit is an error that suggests `columns`", thorough, () => {
  using db = open();
  const later = (first, last) => [...upTo(3000).map(() => ({ v: first })), { v: last }].values();
  const day = Temporal.PlainDate.from("2024-01-01");
  for (
    const [first, last, path] of [
      [1, 0.5, ""],
      [1, 2 ** 31, ""],
      [1, "2", ""],
      [null, 1, ""],
      ["a", [1], ""],
      [day, "2024-01-02", ""],
      [day.toPlainDateTime(), day.toPlainDateTime("00:00:00.000000001"), ""],
      [Decimal.from("1.5"), Decimal.from("1.25"), ""],
      [0.5, 2n ** 53n + 1n, ""],
      [Float32Array.of(1), [0.1], ""],
      [{ a: [1] }, { a: [1, true] }, ".a[1]"],
      [{ a: 1 }, { a: 1, b: 2 }, ""],
    ]
  ) assert.throws(() => rowsOf(db, later(first, last)), { row: 3000, column: "v", path, message: /`columns`/ });
  for (const [first, last, read] of [[0.5, 1, 1], [0.5, 2n, 2], ["a", 1, "1"], [1, null, null], [{}, "a", '"a"']]) {
    same(rowsOf(db, later(first, last)).at(-1), { v: read });
  }
  same(rowsOf(db, later(1, 0.5), { columns: { v: t.double } }).at(-1), { v: 0.5 });

  const withNewKey = () => [...numbered(2048), { n: 1, extra: "x" }].values();
  assert.throws(() => rowsOf(db, withNewKey()), /row 2048 has the new key "extra".*`columns`/);
  same(rowsOf(db, withNewKey(), { columns: { extra: t.varchar } }).at(-1), { n: 1, extra: "x" });
});

test("an iterable is read once: a second scan, or a second statement, is an error", async () => {
  using db = open();
  const twice = sql.table(numbered(3).values());
  assert.throws(() => db.querySync(sql`FROM ${twice} a, ${twice} b`), /scans it twice.*MATERIALIZED/);
  const once = sql.table(slowly(numbered(3)), { columns: { n: t.integer } });
  same(await db.first(sql`WITH t AS MATERIALIZED ${once} SELECT count(*) AS n FROM t a, t b`), { n: 9n });
  await assert.rejects(db.query(sql`FROM ${once}`), /has been read already/);
});

test("a source is closed however the statement ends", async () => {
  using db = open();
  for (const wrap of [(rows) => rows, slowly, (rows) => ReadableStream.from(rows)]) {
    for (const text of ["FROM ? LIMIT 1", "FROM ? LIMIT 5000", "DESCRIBE ?", "SELECT no_column FROM ?"]) {
      const { rows, closed } = endless(), [before, after] = text.split("?").map(sql.raw);
      const outcome = await db.query(sql`${before}${sql.table(wrap(rows))}${after}`).catch((error) => error.kind);
      assert.equal(outcome === "Binder", text.includes("no_column"));
      await closed;
    }
  }
});

test("what a source throws is the cause of the statement's error, and nothing is written", async () => {
  using db = open();
  db.runSync("CREATE TABLE kept (n INTEGER)");
  const cause = new Error("no more");
  function* failing(count) {
    yield* numbered(count);
    throw cause;
  }
  for (const data of [failing(5), failing(5000), slowly(failing(5)), slowly(failing(5000))]) {
    const expected = { name: "DuckDBError", message: "Cannot read sql.table(): no more", cause };
    await assert.rejects(db.run(sql`INSERT INTO kept FROM ${sql.table(data)}`), expected);
  }
  same(db.firstSync("SELECT count(*) AS n FROM kept"), { n: 0n });
});

test("a sync call refuses an async source, which can then be read by an async one", async () => {
  using db = open();
  const statement = total(slowly(numbered(3)));
  assert.throws(() => db.firstSync(statement), /first\(\) instead of firstSync\(\)/);
  same(await db.first(statement), { rows: 3, total: 3 });
});

test("a signal cancels a statement that waits for its stream, and cancels the stream", async () => {
  using db = open();
  for (const count of [0, 3000]) {
    const controller = new AbortController(), cancelled = Promise.withResolvers(), rows = numbered(count);
    const stream = new ReadableStream({
      pull: (queue) => rows.length > 0 ? queue.enqueue(rows.pop()) : controller.abort("enough"),
      cancel: cancelled.resolve,
    }, { highWaterMark: 0 });
    await assert.rejects(db.query(total(stream), { signal: controller.signal }), (reason) => reason === "enough");
    await cancelled.promise;
  }
  same(await db.first("SELECT 1 AS n"), { n: 1 });
});

test("a source may read through the connection or pool that is reading it", async () => {
  using db = open();
  using pool = db.pool({ max: 1 });
  async function* pages(target) {
    for (const first of [0, 1500, 3000]) {
      yield* await target.query("SELECT range::INT AS n FROM range(?, ?)", [first, first + 1500]);
    }
  }
  for (const target of [db, pool]) {
    const expected = { rows: 4500, total: 4500 * 4499 / 2 };
    same(await target.first(total(pages(target))), expected);
    same(await target.first(total(target.stream("SELECT range::INT AS n FROM range(4500)"))), expected);
    db.register("latest", () => target.query("SELECT 7 AS n"));
    same(await target.query("FROM latest"), [{ n: 7 }]);
  }
});

test("a source runs in the async context of the call", async () => {
  using db = open();
  const storage = new AsyncLocalStorage();
  async function* rows() {
    for (let count = 0; count < 3000; count++) yield await { n: storage.getStore() };
  }
  const totals = await Promise.all([1, 2].map((n) => storage.run(n, () => db.first(total(rows())))));
  same(totals, [{ rows: 3000, total: 3000 }, { rows: 3000, total: 6000 }]);
});

test("the rows of one database stream into another", async () => {
  using from = open(), to = open();
  const rows = from.stream("SELECT range::INT AS n FROM range(5000)");
  same(await to.first(total(rows)), { rows: 5000, total: 12_497_500 });
});
