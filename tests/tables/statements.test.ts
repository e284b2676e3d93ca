import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql, t } from "../../mod.ts";
import { same, temporaryFolder } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { estimateOf, upTo } from "./support.ts";

const SALES = [{ shop: "a", year: 2023, sold: 1 }, { shop: "a", year: 2024, sold: 2 }, {
  shop: "b",
  year: 2024,
  sold: 4,
}];
const TOTAL = sql`SELECT sum(sold)::INT AS total FROM ${sql.table(SALES)}`;

test("sql.table stands wherever a table can", async () => {
  using folder = temporaryFolder();
  using db = open();
  const sales = sql.table(SALES),
    values = async (statement) => (await db.query(statement, { rowMode: "array" })).flat();
  await db.run(sql`CREATE TABLE stored AS FROM ${sales}`);
  same(await values(sql`SELECT a.sold + b.sold FROM ${sales} a JOIN ${sales} b USING (shop) WHERE a.year < b.year`), [
    3,
  ]);
  same(await values(sql`SELECT x FROM ${sales} AS s(x, y) WHERE y = ${2023}`), ["a"]);
  same(await values(sql`SELECT sold FROM stored WHERE shop IN ${sql.table({ shop: ["b"] })}`), [4]);
  same(await values(sql`SELECT a, b FROM ${sql.table([{ a: 1 }])}, ${sql.table([{ b: 2 }])}`), [1, 2]);
  same(await values(sql`SELECT max FROM (SUMMARIZE ${sales})`), ["b", "2024", "4"]);
  same(await values(sql`PIVOT ${sales} ON year USING max(sold) ORDER BY shop`), ["a", 1, 2, "b", null, 4]);
  same(
    await values(
      sql`WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT sold FROM r JOIN ${sales} ON sold = n * 2) FROM r ORDER BY n`,
    ),
    [1, 2, 4],
  );
  await db.run(sql`INSERT INTO stored BY NAME ${sql.table([{ sold: 8, shop: "c" }])}`);
  await db.run(
    sql`UPDATE stored SET sold = c.sold FROM ${sql.table([{ shop: "b", sold: 5 }])} c WHERE c.shop = stored.shop`,
  );
  await db.run(sql`DELETE FROM stored USING ${sql.table({ shop: ["a"] })} d WHERE d.shop = stored.shop`);
  await db.run(
    sql`MERGE INTO stored USING ${
      sql.table([{ shop: "d", sold: 9 }])
    } USING (shop) WHEN NOT MATCHED THEN INSERT BY NAME`,
  );
  same(await values(sql`SELECT sold FROM stored ORDER BY shop`), [5, 8, 9]);
  const file = folder.file("sales.csv");
  await db.run(sql`COPY ${sales} TO ${file}`);
  same(await values(sql`SELECT sum(sold) FROM read_csv(${file})`), [7n]);
  same(await values(sql`DELETE FROM stored; INSERT INTO stored FROM ${sales}; SELECT count(*) FROM stored, ${sales}`), [
    9n,
  ]);
  await assert.rejects(db.run(sql`CREATE VIEW kept AS FROM ${sales}`), { kind: "Binder", message: /db\.register/ });
  await assert.rejects(db.query`FROM ${SALES}`, /sql\.table\(rows\)/);
});

test("every method takes it, also as the first use on a database", async () => {
  const methods = {
    query: async (db) => (await db.query(TOTAL))[0],
    firstSync: (db) => db.firstSync(TOTAL),
    columnsSync: (db) => ({ total: db.columnsSync(TOTAL).total[0] }),
    stream: async (db) => (await Array.fromAsync(db.stream(TOTAL)))[0],
    streamSync: (db) => [...db.streamSync(TOTAL)][0],
    tag: (db) => db.first`SELECT total FROM (${TOTAL})`,
    export: async (db) => (await (await db.export("json", TOTAL)).json())[0],
    exportSync: (db) => JSON.parse(new TextDecoder().decode(db.exportSync("ndjson", TOTAL))),
    textAndValues: (db) => db.first(TOTAL.text, TOTAL.values),
    transaction: (db) =>
      db.transaction(async (tx) => (await tx.query("SELECT sum(range) FROM range(3)"), tx.first(TOTAL))),
    begin: (db) => (db.runSync("BEGIN; SELECT sum(range) FROM range(3)"), db.firstSync(TOTAL)),
  };
  for (const [name, method] of Object.entries(methods)) {
    using db = open();
    same(await method(db), { total: 7 }, name);
  }
});

test("it works on a read-only database without external access", async () => {
  using folder = temporaryFolder();
  open(folder.file("a.duckdb")).close();
  using db = open(folder.file("a.duckdb"), {
    readOnly: true,
    config: { enable_external_access: false, lock_configuration: true },
  });
  same(await db.first(TOTAL), { total: 7 });
  db.register("sales", SALES);
  same(db.firstSync("SELECT count(*) AS n FROM sales"), { n: 3n });
});

test("calls with the same text never share data or types, in a row or side by side in a pool", async () => {
  using db = open();
  using pool = db.pool();
  const shapes = upTo(40).map((n) => [{ [`c${n % 3}`]: [n, `s${n}`, [n], { n }][n % 4] }]);
  const ask = (rows) => sql`FROM ${sql.table(rows)} WHERE ${1} = 1`;
  same(shapes.map((rows) => db.querySync(ask(rows))), shapes);
  same(await Promise.all(shapes.map((rows) => pool.query(ask(rows)))), shapes);
});

test("it works beside an open stream and beside async calls, with or without state on the connection", async () => {
  for (const setup of ["SELECT 1", "CREATE TEMP TABLE state (n INT)"]) {
    using db = open();
    db.runSync(setup);
    let sum = 0;
    for await (const { n } of db.stream(sql`FROM ${sql.table({ n: upTo(5000) })}`)) {
      if (n === 0) same([await db.first(TOTAL), db.firstSync(TOTAL)], [{ total: 7 }, { total: 7 }]);
      sum += n;
    }
    assert.equal(sum, 12_497_500);
  }
  using db = open();
  const running = db.first(TOTAL);
  same([db.firstSync(TOTAL), await running], [{ total: 7 }, { total: 7 }]);
});

test("a fragment sees its data as it is when each call is made", thorough, async () => {
  using db = open();
  const rows = upTo(100_000).map((n) => ({ n })), statement = sql`SELECT count(n) AS n FROM ${sql.table(rows)}`;
  same(await db.first(statement), { n: 100_000n });
  rows.push({ n: "text" });
  same(await db.first(statement), { n: 100_001n });
  let streamed = 0;
  for await (const _row of db.stream(sql`FROM ${sql.table(rows)}`)) rows.length = Math.sign(++streamed);
  assert.equal(streamed, 100_001);
});

test("an array can be emptied and reused as soon as the call is made", async () => {
  using db = open();
  using pool = db.pool();
  db.runSync("CREATE TABLE kept (n INTEGER)");
  const batch = [], pending = [];
  for (const n of upTo(30)) {
    if (batch.push({ n }) < 10) continue;
    pending.push(pool.run`INSERT INTO kept FROM ${sql.table(batch)}`);
    batch.length = 0;
  }
  await Promise.all(pending);
  same(db.firstSync("SELECT list(n ORDER BY n) AS all_rows FROM kept"), { all_rows: upTo(30) });
});

test("only the columns needed are read, and the planner is told the row count", () => {
  using db = open();
  const unread = new Proxy(upTo(777), { get: (target, key) => key === "length" ? target.length : assert.fail("read") });
  const types = { columns: { b: t.integer } };
  same(db.firstSync(sql`SELECT max(a) AS a FROM ${sql.table({ a: upTo(777), b: unread }, types)}`), { a: 776 });
  assert.equal(estimateOf(db, sql`FROM ${sql.table({ a: upTo(777) })}`), 777);
  assert.equal(estimateOf(db, sql`FROM ${sql.table(upTo(555).map((a) => ({ a })))}`), 555);
});

test("no other statement can reach the data, during its call or after it", async () => {
  using db = open();
  using other = db.connect();
  // The key is the function's argument. A PIVOT has it in its text, which current_query() gives away.
  const [{ text }] = await db.query(
    sql`SELECT current_query() AS text FROM (PIVOT ${sql.table(SALES)} ON year USING max(sold))`,
  );
  const [, name, key] = /(sql_table_\w+)\(\W*(\d+)/.exec(text);
  const refused = /only by the statement that it is part of/;
  const entered = Promise.withResolvers(), release = Promise.withResolvers();
  async function* rows() {
    yield* upTo(3000).map((n) => ({ n }));
    entered.resolve();
    await release.promise;
  }
  const running = db.first(sql`SELECT count(*) AS n FROM ${sql.table(rows())}`);
  await entered.promise;
  for (const guess of [key, BigInt(key) + 1n, 1, -1, "NULL"]) {
    await assert.rejects(other.query(`FROM ${name}(${guess})`), refused);
  }
  release.resolve();
  same(await running, { n: 3000n });
  assert.throws(() => db.querySync(`FROM ${name}(${key})`), refused);
});
