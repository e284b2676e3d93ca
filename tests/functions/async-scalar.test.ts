import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { open, t } from "../../mod.ts";
import { nextTurn, until } from "../support/events.ts";
import { sleep } from "../support/index.ts";
import { columnAsync, threw, upTo } from "./support.ts";

const INTEGER = { params: [t.integer], returns: t.integer };
const numbers = (count) => `(SELECT i::INT AS n FROM range(${count}) t(i))`;

function gauge() {
  const state = { now: 0, most: 0 };
  const fn = async (n) => {
    state.most = Math.max(state.most, ++state.now);
    await sleep(n % 3);
    state.now--;
    return n;
  };
  return Object.assign(state, { fn });
}

test("rows keep their order, whichever call ends first", async () => {
  using db = open();
  db.scalar("f", { params: [t.integer], returns: t.list(t.varchar), concurrency: 500 }, async (n) => {
    await sleep(n * 7 % 5);
    return n % 10 === 0 ? null : upTo(n % 4).map((item) => `${n}.${item}`);
  });
  assert.deepEqual(
    await columnAsync(db, `SELECT f(nullif(n, 7)) FROM ${numbers(5000)}`),
    upTo(5000).map((n) => n % 10 === 0 || n === 7 ? null : upTo(n % 4).map((item) => `${n}.${item}`)),
  );
});

test("concurrency is reached and never passed, and is 16 by default", async () => {
  using db = open();
  for (const [concurrency, most] of [[1, 1], [5, 5], [undefined, 16], [Infinity, 60]]) {
    const calls = gauge();
    db.scalar("f", { ...INTEGER, concurrency }, calls.fn);
    assert.deepEqual(await columnAsync(db, `SELECT f(n) FROM ${numbers(60)}`), upTo(60));
    assert.equal(calls.most, most);
  }
});

test("concurrency counts the calls of all connections together", async () => {
  using db = open();
  const calls = gauge();
  db.scalar("f", { ...INTEGER, concurrency: 4 }, calls.fn);
  const results = await Promise.all(upTo(6).map(() => columnAsync(db.connect(), `SELECT f(n) FROM ${numbers(40)}`)));
  assert.deepEqual(results, upTo(6).map(() => upTo(40)));
  assert.equal(calls.most, 4);
});

test("async: true awaits a promise, a thenable or a plain value", async () => {
  using db = open();
  const results = [Promise.resolve(0), { then: (resolve) => resolve(1) }, 2];
  db.scalar("f", { ...INTEGER, async: true }, (n) => results[n]);
  assert.deepEqual(await columnAsync(db, `SELECT f(n) FROM ${numbers(3)}`), [0, 1, 2]);
  assert.deepEqual(await db.first("SELECT f(1) AS constant, f(?) AS given", [2]), { constant: 1, given: 2 });
});

test("a function may fetch from a server in the same process", async () => {
  const server = createServer((request, response) => response.end(request.url.slice(1).toUpperCase()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    using db = open();
    db.scalar("remote", { params: [t.varchar], returns: t.varchar }, async (word) => {
      return await (await fetch(`http://127.0.0.1:${server.address().port}/${word}`)).text();
    });
    assert.deepEqual(await columnAsync(db, "SELECT remote(w) FROM unnest(['a', 'b']) t(w)"), ["A", "B"]);
  } finally {
    server.closeAllConnections();
    server.close();
  }
});

test("a rejection fails the statement as its cause, and no further row is started", async () => {
  using db = open();
  const cause = new Error("refused");
  let started = 0, ended = 0;
  db.scalar("f", { ...INTEGER, concurrency: 2 }, async (n) => {
    started++;
    await nextTurn();
    ended++;
    if (n >= 4) throw cause;
    return n;
  });
  await assert.rejects(db.query(`SELECT f(n) FROM ${numbers(1000)}`), threw("f", cause));
  await until(() => ended === started);
  await nextTurn();
  assert.ok(started <= 6, `${started} calls`);
  await assert.rejects(Array.fromAsync(db.stream(`SELECT f(n) FROM ${numbers(1000)}`)), threw("f", cause));
  assert.deepEqual(await columnAsync(db, `SELECT f(n) FROM ${numbers(4)}`), upTo(4));
});

test("a wrong awaited result names the function and both types", async () => {
  using db = open();
  db.scalar("f", INTEGER, async () => await "x");
  await assert.rejects(db.query("SELECT f(1)"), { name: "TypeMismatchError", message: /"f".*string "x".*INTEGER/ });
});

test("a sync method that meets an async function throws, naming the async method", async () => {
  using db = open();
  let calls = 0;
  db.scalar("f", INTEGER, async (n) => await (calls++, n));
  db.table("g", { columns: { n: t.integer }, rows: async () => await (calls++, []) });
  await db.run("CREATE VIEW v AS SELECT f(n) FROM (VALUES (1)) t(n); PREPARE p AS FROM v; PREPARE q AS FROM g()");
  for (const text of ["SELECT f(1)", "FROM v", "FROM g()", "EXECUTE p", "EXECUTE q"]) {
    assert.throws(() => db.querySync(text), { message: /is async.*query\(\)/ }, text);
    assert.throws(() => [...db.streamSync(text)], { message: /is async/ }, text);
  }
  assert.equal(calls, 0);
});
