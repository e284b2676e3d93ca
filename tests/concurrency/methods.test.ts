import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql, t } from "../../mod.ts";
import { same, sleep } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { CLOSED, gate, isPending, occupy, stored, withTable } from "./helpers.ts";

test("each async method gives its result", async () => {
  using db = withTable();
  same(await db.run("INSERT INTO t VALUES (?), (?)", [1, 2]), { changes: 2 });
  const rows = await db.query(sql`SELECT n FROM t WHERE n >= ${1} ORDER BY n`);
  same(rows, [{ n: 1 }, { n: 2 }]);
  same(rows.columns.map(({ name, type }) => [name, String(type)]), [["n", "INTEGER"]]);
  same(await db.first("SELECT max(n) + $more AS n FROM t", { more: 1 }), { n: 3 });
  same(await db.first("FROM t WHERE false"), undefined);
  same(await db.columns("FROM t"), { n: Int32Array.of(1, 2) });
  same(await db.query("SELECT 1::BIGINT", [], { rowMode: "array", valueMode: "plain" }), [[1]]);
});

test("a prepared statement has the same methods, until it is closed", async () => {
  using db = withTable();
  using insert = await db.prepare("INSERT INTO t VALUES (?)");
  await Promise.all([1, 2, 3].map((n) => insert.run([n])));
  const above = await db.prepare("SELECT n FROM t WHERE n > ? ORDER BY n");
  same(await above.query([1]), [{ n: 2 }, { n: 3 }]);
  same(await above.first([2]), { n: 3 });
  same(await above.columns([0]), { n: Int32Array.of(1, 2, 3) });
  same(await Array.fromAsync(above.stream([1])), [{ n: 2 }, { n: 3 }]);
  same(await Array.fromAsync(above.chunks([1]), ({ vectors }) => vectors[0].get(0)), [2]);
  const madeBeforeClose = above.first([0]);
  above.close();
  same(await madeBeforeClose, { n: 1 });
  await assert.rejects(above.query([0]), CLOSED);
});

test("an async method rejects, and never throws, for bad arguments", async () => {
  using db = open();
  for (const method of ["query", "first", "run", "columns", "prepare"]) await assert.rejects(db[method](7), TypeError);
  await assert.rejects(db.query("SELECT ?"), { kind: "InvalidInput" });
});

test("calls on one connection run in the order made, past those that fail", async () => {
  using db = withTable();
  const numbers = Array.from({ length: 300 }, (_, n) => n);
  const settled = [];
  await Promise.all(numbers.map((n) => {
    const call = n % 7 === 0
      ? assert.rejects(db.run("FROM missing"), { kind: "Catalog" })
      : n % 7 === 1
      ? db.transaction((tx) => tx.run("INSERT INTO t VALUES (?)", [n]))
      : n % 7 === 2
      ? db.insert("t", [{ n }])
      : db.run("INSERT INTO t VALUES (?)", [n]);
    return call.then(() => settled.push(n));
  }));
  same(stored(db), numbers.filter((n) => n % 7 !== 0));
  same(settled, numbers);
});

test("a queued call keeps the parameters that it was given", async () => {
  using db = open();
  const params = [[1]];
  const calls = [db.first("SELECT ? AS list", params), db.first("SELECT ? AS list", params)];
  params[0].push(2);
  same(await Promise.all(calls), [{ list: [1] }, { list: [1] }]);
});

test("timers and other connections go on while a query runs", async () => {
  using db = open(":memory:", { config: { threads: 1 } });
  const stop = occupy(db);
  const behind = db.first("SELECT 1 AS n");
  await sleep(5);
  same(await db.connect().first("SELECT 2 AS n"), { n: 2 });
  same(db.connect().firstSync("SELECT 3 AS n"), { n: 3 });
  assert.ok(await isPending(behind));
  await stop();
  same(await behind, { n: 1 });
});

test("a hundred connections can all be in flight at once", thorough, async () => {
  using db = open();
  const everyone = Promise.withResolvers();
  let arrived = 0;
  const definition = { params: [t.integer], returns: t.integer, volatile: true, concurrency: 100 };
  db.scalar("meet", definition, async (n) => {
    if (++arrived === 100) everyone.resolve();
    await everyone.promise;
    return n;
  });
  const numbers = Array.from({ length: 100 }, (_, n) => n);
  const rows = await Promise.all(numbers.map((n) => db.connect().first(`SELECT meet(${n}) AS n`)));
  same(rows.map(({ n }) => n), numbers);
});

test("decoding a large result lets the event loop run", async () => {
  using db = open();
  let turns = 0;
  // Progress would reach 1 only after decoding, so a function marks the engine's last row instead.
  db.scalar("mark", { params: [], returns: t.varchar }, () => String(turns = 0));
  const timer = setInterval(() => turns++, 1);
  const rows = await db.query("SELECT i::VARCHAR AS s, [i] AS l FROM range(400_000) t(i) UNION ALL SELECT mark(), []")
    .finally(() => clearInterval(timer));
  assert.equal(rows.length, 400_001);
  assert.ok(turns >= 2, `${turns} turns`);
});

test("first stops the rest of its query, and keeps a write's changes", async () => {
  using db = withTable();
  same(await db.first("FROM range(10_000_000_000)"), { range: 0n });
  same(await db.first("INSERT INTO t FROM range(5000) RETURNING n"), { n: 0 });
  same(await db.first("WITH more AS (FROM range(5000)) INSERT INTO t FROM more RETURNING n"), { n: 0 });
  await db.transaction(async (tx) => {
    await tx.run("INSERT INTO t VALUES (1)");
    await tx.first("FROM range(10_000_000_000)");
  });
  assert.equal(stored(db).length, 10_001);
});

test("a connection's statement in flight does not see another's later write", async () => {
  using db = withTable();
  db.runSync("INSERT INTO t VALUES (1)");
  const { reached, release } = gate(db);
  const reading = db.query("SELECT gate(n) AS n FROM t");
  await reached;
  await db.connect().run("INSERT INTO t VALUES (2)");
  release();
  same(await reading, [{ n: 1 }]);
});
