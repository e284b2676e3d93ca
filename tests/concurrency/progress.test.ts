import assert from "node:assert/strict";
import { test } from "node:test";
import { same } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { assertUsable, is, withBigTable, withTable } from "./helpers.ts";

const LONG = "SELECT sum(hash(big.i + small.i)) FROM big, small";
const reason = new Error("seen enough");

function assertRising(fractions) {
  assert.ok(fractions.every((fraction, at) => fraction > (fractions[at - 1] ?? 0) && fraction <= 1), `${fractions}`);
}

async function watchThree(call) {
  const controller = new AbortController();
  const fractions = [];
  const onProgress = (fraction) => fractions.push(fraction) === 3 && controller.abort(reason);
  await assert.rejects(async () => await call({ signal: controller.signal, onProgress }), is(reason));
  assert.ok(fractions.length >= 3 && fractions.at(-1) < 1);
  assertRising(fractions);
}

for (const config of [{}, { lock_configuration: true }]) {
  for (const method of ["query", "querySync"]) {
    test(
      `${method} reports rising fractions while it runs, with ${JSON.stringify(config)}`,
      config.lock_configuration ? thorough : {},
      async () => {
        using db = withBigTable(config);
        await watchThree((options) => db[method](LONG, [], options));
        assertUsable(db);
      },
    );
  }
}

test("a stream reports rising fractions as it is read", thorough, async () => {
  using db = withBigTable();
  for (const method of ["chunks", "chunksSync"]) {
    await watchThree(async (options) => {
      for await (const _ of db[method]("FROM big, small", [], options));
    });
  }
});

test("progress ends at 1, once, and only on success", async () => {
  using db = withBigTable();
  const script = "SELECT count(*) FROM range(3_000_000); SELECT sum(i) FROM range(3_000_000) t(i)";
  for (const method of ["run", "firstSync", "stream", "streamSync"]) {
    const fractions = [];
    const result = await db[method](script, [], { onProgress: (fraction) => fractions.push(fraction) });
    if (method.startsWith("stream")) await Array.fromAsync(result);
    assertRising(fractions);
    assert.equal(fractions.at(-1), 1);
  }
  const fractions = [];
  await assert.rejects(db.run("SELECT error('no')", [], { onProgress: (fraction) => fractions.push(fraction) }));
  assert.ok(!fractions.includes(1));
});

test("a listener that throws fails the call", async () => {
  using db = withBigTable();
  const onProgress = () => {
    throw reason;
  };
  await assert.rejects(db.query(LONG, [], { onProgress }), is(reason));
  assert.throws(() => db.querySync(LONG, [], { onProgress }), is(reason));
  assertUsable(db);
});

test("progress comes back after SQL has switched it off", thorough, async () => {
  using db = withBigTable();
  await db.run("SET enable_progress_bar = false", [], { onProgress: () => {} });
  await watchThree((options) => db.query(LONG, [], options));
});

test("a listener does not keep an aborted transaction from rolling back", async () => {
  using db = withTable();
  await assert.rejects(db.run("BEGIN; INSERT INTO t VALUES (error('no'))"));
  await assert.rejects(db.stream("FROM t", [], { onProgress: () => {} }).next(), /aborted/);
  same(await db.run("ROLLBACK", [], { onProgress: () => {} }), { changes: 0 });
  assertUsable(db);
});

test("a stream with onProgress can be stopped at any moment before its first row", async () => {
  using db = withTable();
  for (let ticks = 0; ticks < 12; ticks++) {
    // A new connection's first use of progress is a call of its own, which the stop must wait for.
    await using connection = db.connect();
    const rows = connection.stream("FROM range(9)", [], { onProgress() {} });
    const first = rows.next().catch((error) => assert.notEqual(error.kind, "Internal"));
    for (let tick = 0; tick < ticks; tick++) await null;
    await rows.return();
    await first;
    assert.deepEqual(connection.firstSync("SELECT 1 AS n"), { n: 1 });
  }
});
