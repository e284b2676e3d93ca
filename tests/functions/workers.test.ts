import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import fc from "fast-check";
import { DuckDBError, open, t } from "../../mod.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { same } from "../support/index.ts";
import { sized, thorough } from "../support/size.ts";
import { RESULTS } from "./modules/results.ts";
import { columnAsync, moduleUrl, openActing, upTo } from "./support.ts";

test("rows keep their order over several chunks, and a NULL argument gives NULL", async () => {
  using db = openActing();
  assert.deepEqual(
    await columnAsync(db, "SELECT act('double', nullif(i, 7)::INTEGER) FROM range(5000) r(i)"),
    upTo(5000).map((n) => n === 7 ? null : n * 2),
  );
  assert.deepEqual(await columnAsync(db, "SELECT act('exit', NULL + i::INTEGER) FROM range(2) r(i)"), [null, null]);
  assert.deepEqual(await columnAsync(db, "SELECT act('chatter', 5)"), [5]);
  assert.throws(() => db.querySync("SELECT act('double', 1)"), /"act" is async/);
});

test("statements on several connections share the Workers, and one that fails does not harm the others", async () => {
  using db = openActing();
  const sum = (action) => columnAsync(db.connect(), `SELECT sum(act('${action}', i::INTEGER)) FROM range(9000) r(i)`);
  const outcomes = await Promise.allSettled(["double", "odd", "double", "exit", "double"].map(sum));
  assert.deepEqual(outcomes.map(({ value }) => value?.[0]), [
    80_991_000n,
    undefined,
    80_991_000n,
    undefined,
    80_991_000n,
  ]);
});

test("one chunk's rows are shared among the Workers, within `concurrency`", async () => {
  using db = openActing({ workers: 3, concurrency: 6 });
  // The Workers start one after another, so the first statements may not meet them all.
  const threads = "SELECT count(DISTINCT act('thread', 0))::INTEGER FROM range(60)";
  for (let count = 0; count !== 3;) assert.ok(([count] = await columnAsync(db, threads))[0] <= 3);
  assert.deepEqual(await columnAsync(db, "SELECT max(act('running', 0)) FROM range(60)"), [2]);
});

test("arguments and results of random types cross exactly", thorough, async () => {
  await using db = open();
  const columns = fc.sample(arbitraryColumn(), seeded(sized(30, 150)));
  // Many types share a function, since each function has Workers of its own to start.
  for (let first = 0; first < columns.length; first += 50) {
    const some = columns.slice(first, first + 50);
    const type = t.struct(Object.fromEntries(some.map(({ type }, index) => [`c${index}`, type])));
    db.scalar(`echo_${first}`, { params: [type], returns: type, workers: 1 }, moduleUrl("echo"));
    const rows = upTo(3).map((row) =>
      `({${some.map(({ literals }, at) => `c${at}: ${literals.at(row % literals.length)}`)}})`
    );
    same(
      (await columnAsync(db, `SELECT echo_${first}(v) FROM (VALUES ${rows}) r(v)`)).map(Object.values),
      upTo(3).map((row) => some.map(({ values }) => values[row % values.length])),
    );
  }
});

test("a module gets instances of the classes that it imports", async () => {
  using db = open();
  db.scalar("kind", { params: [t.any], returns: t.varchar, workers: 1 }, moduleUrl("describe"));
  const text = "SELECT [kind(1.50), kind(INTERVAL 2 DAY), kind('01:02:03+04'::TIMETZ), kind(DATE '2020-01-02')]";
  assert.deepEqual(await columnAsync(db, text), [
    ["Decimal 1.50", "Interval P2D", "TimeTz 01:02:03+04:00", "Temporal.PlainDate 2020-01-02"],
  ]);
});

test("unusual results are accepted or refused just as on the main thread", thorough, async () => {
  const returns = t.struct(Object.fromEntries(RESULTS.map(([type], index) => [`r${index}`, type])));
  const outcomes = async (body) => {
    using db = open();
    db.scalar("give", { params: [t.integer], returns }, body);
    const all = [];
    for (const index of RESULTS.keys()) {
      all.push(
        await db.first(`SELECT give(${index}).r${index} AS v`).catch((error) => ({ ...error, text: `${error}` })),
      );
    }
    return all;
  };
  const here = await outcomes((await import("./modules/results.ts")).default);
  same(await outcomes(moduleUrl("results")), here);
  assert.deepEqual(here[0], { v: { x: 1, y: 2 } });
  assert.equal(here.filter(({ kind }) => kind === "MismatchType").length, 11);
});

test("a result is copied when it is returned, so a function may reuse its object", async () => {
  using db = openActing({ returns: t.struct({ n: t.integer }) });
  assert.deepEqual(await columnAsync(db, "SELECT act('reuse', i::INTEGER).n FROM range(100) r(i)"), upTo(100));
});

test("what a module throws is the cause, with its class, properties and stack", async () => {
  using db = openActing({ volatile: false });
  await assert.rejects(db.query("SELECT act('odd', i::INTEGER) FROM range(2) r(i)"), (error) => {
    assert.ok(error instanceof DuckDBError && error.cause instanceof RangeError);
    assert.equal(error.message, 'Function "act" threw: 1 is odd');
    assert.deepEqual([error.cause.code, error.cause.cause.message], ["E_ODD", "inner"]);
    assert.match(error.cause.stack, /act\.ts/);
    return true;
  });
  await assert.rejects(db.query("SELECT act('reject', 0)"), { cause: "a bare string" });
  assert.deepEqual(await columnAsync(db, "SELECT try(act('odd', i::INTEGER)) FROM range(3) r(i)"), [0, null, 2]);
});

test("a module that cannot be used fails the statement, even in TRY()", thorough, async () => {
  using db = open();
  const reasons = {
    missing: /missing\.ts/,
    "no-default": /default export is undefined/,
    "fails-to-load": /no model file/,
  };
  for (const [name, reason] of Object.entries(reasons)) {
    db.scalar("score", { params: [t.bigint], returns: t.integer, workers: 1 }, moduleUrl(name));
    await assert.rejects(db.query("SELECT try(score(i)) FROM range(3000) r(i)"), (error) => {
      assert.ok(error instanceof DuckDBError && error.cause instanceof Error);
      assert.match(error.message, /^Cannot load function "score" from file:/);
      assert.match(error.cause.message, reason);
      assert.doesNotMatch(inspect(error), /data:text\S{200}/);
      return true;
    });
  }
});

test("a running statement keeps the Workers of a function that is replaced", async () => {
  using db = openActing({ workers: 1 });
  using reader = db.connect();
  reader.runSync("SET streaming_buffer_size = '1KB'");
  let expected = 0;
  for await (const { n } of reader.stream("SELECT act('calls', 0) AS n FROM range(20_000)")) {
    if (expected === 0) db.scalar("act", { params: [t.varchar, t.integer], returns: t.integer }, () => -1);
    assert.equal(n, ++expected);
  }
  assert.deepEqual(await columnAsync(db, "SELECT act('calls', 0)"), [-1]);
});

test("a definition for Workers is checked when it is registered", () => {
  using db = open();
  const [returns, url] = [t.integer, moduleUrl("echo")];
  for (const workers of [0, 1.5, "2", null, Infinity]) {
    assert.throws(() => db.scalar("f", { returns, workers }, url), /Invalid workers of function "f".*from 1 to 1024/);
  }
  assert.throws(() => db.scalar("f", { returns, workers: 2 }, () => 1), /got function.*the URL of a module/);
  assert.throws(() => db.scalar("f", { returns }, "./echo.ts"), /got string "\.\/echo\.ts".*new URL\(/);
  assert.throws(() => db.scalarVector("f", { returns }, url), /got URL.*expected a function/);
});
