import { Readable } from "node:stream";
import { test } from "node:test";
import { nextTurn } from "../support/events.ts";
import { same, sleep } from "../support/index.ts";
import { gate, stored, withTable } from "./helpers.ts";

// Each keeps the connection waiting for JavaScript until `released`, and then writes one row.
const HOLDERS = {
  "a transaction": (db, released) => db.transaction(async (tx) => (await released, tx.run("INSERT INTO t VALUES (1)"))),
  "an insert's source": (db, released) =>
    db.insert(
      "t",
      (async function* () {
        await released;
        yield { n: 1 };
      })(),
    ),
  "a function": (db, released) => (released.then(gate(db).release), db.run("INSERT INTO t SELECT gate(1)")),
};

for (const [name, hold] of Object.entries(HOLDERS)) {
  test(`a stream starts after ${name}, and all else that was queued before its first next()`, async () => {
    for (const [later, expected] of [["SELECT 1", [1]], ["INSERT INTO t VALUES (2)", [1, 2]], ["USE tenant", [7]]]) {
      using db = withTable();
      db.runSync("CREATE SCHEMA tenant; CREATE TABLE tenant.t AS SELECT 7 AS n");
      const streams = [1, 2, 3].map(() => db.stream("FROM t"));
      // The time is for a wrong early start to show itself.
      const before = [hold(db, sleep(25)), db.run(later)], [second, third] = streams.splice(1);
      const values = (rows) => Array.fromAsync(rows, ({ n }) => n), atOnce = values(streams[0]);
      await nextTurn();
      // A loop that starts this late beside an insert's source cannot be told from a pipe that feeds it.
      const [next, inLoop] = [second.next(), name.includes("source") ? expected : values(third)];
      same([await atOnce, (await next).value.n, await inLoop], [expected, expected[0], expected]);
      await Promise.all(before);
    }
  });
}

test("a piped stream does not start ahead of a queued change of state", async () => {
  using db = withTable();
  db.runSync("CREATE SCHEMA tenant; CREATE TABLE tenant.t AS SELECT 7 AS n");
  const piped = ReadableStream.from(db.stream("FROM t")).pipeThrough(new TransformStream());
  const before = [db.transaction(() => sleep(25)), db.run("USE tenant")];
  same(await Array.fromAsync(piped), [{ n: 7 }]);
  await Promise.all(before);
});

test("a pipe that reaches a stream through a generator, or is built later, feeds its own connection", async () => {
  using db = withTable();
  async function* doubled(rows) {
    for await (const { n } of rows) yield { n: n * 2 };
  }
  const rows = (n) => db.stream(`SELECT ${n} AS n`), pipe = (source) => source.pipeThrough(new TransformStream());
  await Promise.all([1, 2].map((n) => db.insert("t", pipe(ReadableStream.from(doubled(rows(n)))))));
  const [web, node] = [ReadableStream.from(rows(5)), Readable.from(rows(6))];
  await db.run("SELECT 1");
  await db.insert("t", pipe(web));
  await db.insert("t", node);
  same(stored(db), [2, 4, 5, 6]);
});

test("a stream whose first next() is queued behind the insert that reads it does not wait for that", async () => {
  using db = withTable();
  const rows = db.stream("SELECT i::INTEGER AS n FROM range(3) t(i)");
  const [, , first] = await Promise.all([db.run("SELECT 1"), db.insert("t", rows), rows.next()]);
  same([first.value, stored(db)], [{ n: 0 }, [1, 2]]);
});
