import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { test } from "node:test";
import { open, t } from "../../mod.ts";
import { ENDLESS_ROWS } from "../concurrency/helpers.ts";
import { same, sleep } from "../support/index.ts";
import { warnings } from "./support.ts";

function watched() {
  const events = [], db = open(":memory:", { onQuery: (event) => events.push(event) });
  db.runSync("CREATE TABLE t(n INTEGER PRIMARY KEY)");
  events.length = 0;
  return { db, events, taken: () => events.splice(0).map(({ text, rows, error }) => [text, rows, error]) };
}

test("each call is reported once, with the rows that it gave or changed", async () => {
  const { db, taken } = watched(), text = "FROM range(5000) WHERE ? > 0";
  using _ = db;
  for (const handle of [db, db.connect(), db.pool()]) {
    const calls = [
      [() => handle.query(text, [1]), 5000],
      [() => handle.first(text, [1]), 1],
      [() => handle.first(text, [0]), 0],
      [() => handle.columns(text, [1]), 5000],
      [() => Array.fromAsync(handle.stream(text, [1])), 5000],
      [() => Array.fromAsync(handle.chunks(text, [1])), 5000],
      [() => handle.transaction((tx) => tx.querySync(text, [1])), 5000],
      ...["json", "csv", "arrow", "parquet"].map((
        to,
      ) => [async () => (await handle.export(to, text, [1])).bytes(), 5000]),
    ];
    for (const [call, rows] of calls) same((await call(), taken()), [[text, rows, undefined]]);
  }
  db.exportSync("csv", text, [1]), db.streamSync(text, [1]).toArray(), db.prepareSync(text).columnsSync([1]);
  same(taken(), Array(3).fill([text, 5000, undefined]));
  await db.run`INSERT INTO t FROM range(${3})`;
  await db.query("DELETE FROM t WHERE n > 5");
  await db.query("DELETE FROM t WHERE n > 0");
  await db.query("DELETE FROM t RETURNING n");
  same(taken().map(([, rows]) => rows), [3, 0, 2, 1]);
});

test("a failure is reported with the error that the caller gets", async () => {
  const { db, taken } = watched();
  using _ = db;
  const calls = [
    () => db.query("FROM missing"),
    () => db.runSync("SELECT ?"),
    ...["query", "stream", "chunksSync", "show"].map((method) => () => db[method]("SELECT ?", [1, 2])),
    () => db.export("csv", "SELECT ?", [1, 2]),
    () => db.stream("SELECT error('no')").next(),
    () => db.export("json", "FROM missing"),
    () => db.exportSync("parquet", "FROM missing"),
    () => db.query("SELECT 1", [], { signal: AbortSignal.abort() }),
  ];
  for (const call of calls) {
    const error = await Promise.try(call).then(assert.fail, (error) => error), [event, ...others] = taken();
    assert.ok(event[1] === 0 && event[2] === error && others.length === 0, String(call));
  }
});

test("a stream is reported when it is left or cancelled, with the rows given until then", async () => {
  const { db, taken, events } = watched(), controller = new AbortController();
  using _ = db;
  for await (const { i } of db.stream(ENDLESS_ROWS)) if (i === 2n) break;
  same(taken(), [[ENDLESS_ROWS, 3, undefined]]);
  const rows = db.stream(ENDLESS_ROWS, [], { signal: controller.signal });
  await rows.next();
  await sleep(20);
  controller.abort();
  await assert.rejects(rows.next());
  assert.ok(events[0].milliseconds >= 15);
  same(taken().map(([, rows, error]) => [rows, error.name]), [[1, "AbortError"]]);
});

test("it never sees the binding's own SQL", async () => {
  const { db, taken } = watched();
  using _ = db;
  db.register("given", [{ n: 1 }]);
  db.aggregate("total", { params: [t.integer], returns: t.integer }, (values) => values.length);
  await db.transaction(() => {});
  await db.pool({ setup: "USE memory" }).query("SELECT total(1) FROM given");
  same(taken(), [["SELECT total(1) FROM given", 1, undefined]]);
});

test("it runs in the caller's async context, and if it throws the call's outcome stands", async () => {
  const storage = new AsyncLocalStorage(), seen = [];
  using written = warnings();
  using db = open(":memory:", { onQuery: () => assert.fail(`in ${seen[seen.push(storage.getStore()) - 1]}`) });
  const rows = storage.run("stream", () => db.stream("SELECT 1 AS n"));
  const results = await Promise.all(["a", "b"].map((name) => storage.run(name, () => db.first("SELECT 1 AS n"))));
  same([...results, ...await Array.fromAsync(rows)], Array(3).fill({ n: 1 }));
  same(seen, ["a", "b", "stream"]);
  same(written.lines.map((line) => /onQuery threw.*in (\w+)/s.exec(line)[1]), seen);
  assert.throws(() => open(":memory:", { onQuery: true }), /onQuery.*a function/);
});
