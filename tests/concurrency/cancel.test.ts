import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { test } from "node:test";
import { setImmediate } from "node:timers";
import { open, t } from "../../mod.ts";
import { same, sleep, temporaryFolder } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { assertUsable, ENDLESS, ENDLESS_ROWS, gate, is, occupy, stored, withBigTable, withTable } from "./helpers.ts";

const reason = new Error("enough");
const TIMEOUT = { name: "TimeoutError" };
const within = (milliseconds) => ({ signal: AbortSignal.timeout(milliseconds) });

test("a signal that has fired keeps any method from starting", async () => {
  using db = withTable();
  const args = ["INSERT INTO t VALUES (1)", [], { signal: AbortSignal.abort(reason) }];
  for (const method of ["query", "first", "run", "columns"]) {
    await assert.rejects(db[method](...args), is(reason));
    assert.throws(() => db[`${method}Sync`](...args), is(reason));
  }
  for (const method of ["stream", "chunks"]) {
    await assert.rejects(db[method](...args).next(), is(reason));
    assert.throws(() => db[`${method}Sync`](...args).next(), is(reason));
  }
  same(stored(db), []);
});

test("a queued call is cancelled at once, and disturbs neither neighbour", async () => {
  using db = withTable();
  const { reached, release } = gate(db);
  const controller = new AbortController();
  const { signal } = controller;
  const before = db.run("INSERT INTO t VALUES (gate(1))");
  const cancelled = db.run("INSERT INTO t VALUES (2)", [], { signal });
  const after = db.run("INSERT INTO t VALUES (3)");
  const stream = db.stream("FROM t", [], { signal }).next();
  await reached;
  controller.abort(reason);
  await Promise.all([cancelled, stream].map((call) => assert.rejects(call, is(reason))));
  release();
  await Promise.all([before, after]);
  same(stored(db), [1, 3]);
});

test("one signal cancels a running call and thousands behind it, and none of them starts", async () => {
  using db = withTable();
  const controller = new AbortController();
  const options = { signal: controller.signal };
  const calls = [db.run(ENDLESS, [], options)];
  for (let n = 0; n < 2000; n++) calls.push(db.run("INSERT INTO t VALUES (?)", [n], options));
  controller.abort(reason);
  assert.ok((await Promise.allSettled(calls)).every((outcome) => outcome.reason === reason));
  same(stored(db), []);
});

test("AbortSignal.timeout stops each method while it runs", async () => {
  using db = open();
  for (const method of ["query", "first", "run", "columns"]) {
    await assert.rejects(db[method](ENDLESS, [], within(10)), TIMEOUT);
  }
  for (const method of ["stream", "chunks"]) await assert.rejects(db[method](ENDLESS, [], within(10)).next(), TIMEOUT);
  using statement = await db.prepare(`${ENDLESS} WHERE i > ?`);
  await assert.rejects(statement.query([0], within(10)), TIMEOUT);
  assertUsable(db);
});

test("a cancel that comes before the engine has begun is not lost", async () => {
  using db = open();
  for (let round = 0; round < 20; round++) await occupy(db)();
});

test("a cancelled write changes nothing, and the rest of its script does not run", async () => {
  using db = withTable();
  const { reached } = gate(db);
  const controller = new AbortController();
  const script = "INSERT INTO t VALUES (1); INSERT INTO t VALUES (2), (gate(3)); INSERT INTO t VALUES (4)";
  const running = db.run(script, [], { signal: controller.signal });
  await reached;
  controller.abort(reason);
  await assert.rejects(running, is(reason));
  same(stored(db), [1]);
});

test("a cancelled PIVOT or first leaves no transaction and no type behind", thorough, async () => {
  using db = withTable();
  const whileFindingColumns = "PIVOT (SELECT i % 2 AS k FROM range(10_000_000_000_000) t(i)) ON k";
  const whileComputing = `PIVOT (SELECT 1 AS k, (${ENDLESS}) AS v) ON k USING sum(v)`;
  for (const text of [whileFindingColumns, whileComputing, ENDLESS]) {
    for (const wait of [0, 1, 20]) {
      await assert.rejects(db.query(text, [], within(wait)), TIMEOUT);
      await assert.rejects(db.first(text, [], within(wait)), TIMEOUT);
      await assert.rejects(db.stream(text, [], within(wait)).next(), TIMEOUT);
    }
  }
  same(await db.query("SELECT type_name FROM duckdb_types() WHERE NOT internal"), []);
  await db.run("INSERT INTO t VALUES (1)");
  same(stored(db.connect()), [1]);
});

test("a cancel between chunks frees the connection, and the next row throws", async () => {
  using db = open();
  for (const method of ["stream", "chunks", "streamSync", "chunksSync"]) {
    const controller = new AbortController();
    const items = db[method](ENDLESS_ROWS, [], { signal: controller.signal });
    await items.next();
    controller.abort(reason);
    same(await db.first("SELECT 1 AS n"), { n: 1 });
    await assert.rejects(async () => await items.next(), is(reason));
    assert.equal((await items.next()).done, true);
  }
});

test("a sync statement is cancelled from its own function", () => {
  using db = open();
  const controller = new AbortController();
  db.scalar("stop_it", { params: [t.bigint], returns: t.bigint }, (i) => (controller.abort(reason), i));
  const text = "SELECT sum(stop_it(i)) FROM range(10_000_000_000) t(i)";
  assert.throws(() => db.querySync(text, [], { signal: controller.signal }), is(reason));
  assertUsable(db);
});

test(
  "a cancel that races the end of a statement never hits the next, and a write is as it was reported",
  thorough,
  async () => {
    using folder = temporaryFolder();
    using db = open(folder.file("race.duckdb"), { config: { checkpoint_threshold: "2KB" } });
    db.runSync("CREATE TABLE t(n INTEGER)");
    const acknowledged = [];
    for (let n = 0; n < 120; n++) {
      const controller = new AbortController();
      const racing = db.run("INSERT INTO t VALUES (?)", [n], { signal: controller.signal });
      const next = db.first("SELECT count(*) AS count FROM range(20_000)");
      for (let turns = n % 12; turns > 0; turns--) await new Promise((resolve) => setImmediate(resolve));
      if (n % 5 === 0) await sleep(n % 4);
      controller.abort(reason);
      await racing.then(() => acknowledged.push(n), (error) => assert.equal(error, reason));
      same(await next, { count: 20_000n });
    }
    same(stored(db), acknowledged);
  },
);

test("a cancel in any microtask round a stream's pull leaves the connection in order", async () => {
  using db = withBigTable();
  for (let delay = 0; delay < 6; delay++) {
    const controller = new AbortController();
    // Progress is looked at just as a pull ends.
    const onProgress = async () => {
      for (let left = delay; left > 0; left--) await null;
      controller.abort(reason);
    };
    await assert.rejects(async () => {
      for await (const _ of db.chunks("FROM big, small", [], { signal: controller.signal, onProgress }));
    }, is(reason));
    assertUsable(db);
  }
});

test("a cancel inside a transaction rolls it back", async () => {
  using db = withTable();
  const attempt = db.transaction(async (tx) => {
    await tx.run("INSERT INTO t VALUES (1)");
    await tx.query(ENDLESS, [], within(10));
  });
  await assert.rejects(attempt, TIMEOUT);
  same(stored(db), []);
});

test("a signal that outlives its calls keeps no listener, and cancels nothing later", async () => {
  using db = open();
  const controller = new AbortController();
  const args = ["SELECT 1", [], { signal: controller.signal }];
  await Promise.all([db.query(...args), db.first(...args), Array.fromAsync(db.stream(...args))]);
  db.querySync(...args);
  same(getEventListeners(controller.signal, "abort"), []);
  const later = db.first("SELECT count(*) AS n FROM range(1_000_000)");
  controller.abort();
  same(await later, { n: 1_000_000n });
});
