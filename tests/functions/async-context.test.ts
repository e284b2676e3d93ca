// All user code runs in the async context of the call that it serves, whoever else is running the same code.
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { test } from "node:test";
import { open, sql, t } from "../../mod.ts";
import { nextTurn } from "../support/events.ts";
import { sized, thorough } from "../support/size.ts";

const request = new AsyncLocalStorage();
const user = () => request.getStore() ?? "nobody";
const USERS = ["ann", "bob", "cy", "nobody"];
const as = (name, action) => name === "nobody" ? action() : request.run(name, action);
const MANY = sized(50, 5000);
const WHO = { params: [t.bigint], returns: t.varchar, volatile: true };

function furnish(db) {
  const columns = { who: t.varchar };
  db.runSync("CREATE TABLE log (caller VARCHAR, who VARCHAR)");
  db.scalar("plain", WHO, user);
  // With one slot, a call is started by the end of another statement's call.
  db.scalar("later", { ...WHO, concurrency: 1 }, async () => `${user()} ${await nextTurn().then(user)}`);
  const fill = (_, output, count) => {
    for (let row = 0; row < count; row++) output.set(row, user());
  };
  db.scalarVector("vector", WHO, fill);
  db.scalarVector("vector_later", { ...WHO, concurrency: 1 }, async (...args) => (await null, fill(...args)));
  db.aggregate("grouped", WHO, user);
  db.aggregate("grouped_later", { ...WHO, concurrency: 1 }, async () => (await null, user()));
  db.scalar("nested", WHO, async () => (await db.first("SELECT plain(1) AS who")).who);
  db.scalar("result", { ...WHO, returns: t.struct({ who: t.json }) }, async () => await ({ who: { toJSON: user } }));
  db.table("items", {
    columns,
    *rows() {
      for (let row = 0; row < sized(30, 3000); row++) yield { who: user() };
    },
  });
  db.table("items_later", {
    columns,
    async *rows() {
      for (let row = 0; row < 3; row++) yield await nextTurn().then(() => ({ who: user() }));
    },
  });
  db.table("named", { columns: () => ({ [user()]: t.integer }), rows: () => [] });
  db.table("computed", { columns: { who: t.varchar.from(user) }, rows: () => [{}] });
  db.table("written", { columns, rows: () => [1], write: (_, [writer], row) => writer.set(row, user()) });
  db.table("batched", { columns, batches: () => [{ who: [user()] }] });
  return db;
}

// Each gives rows whose `who` holds only the name that the user's code saw.
const SYNC_SQL = [
  `SELECT plain(i) AS who FROM range(${MANY}) r(i)`,
  `SELECT vector(i) AS who FROM range(${MANY}) r(i)`,
  "SELECT grouped(i) AS who FROM range(9) r(i) GROUP BY i % 3",
  ...["items", "computed", "written", "batched"].map((name) => `FROM ${name}()`),
  "SELECT column_name AS who FROM (DESCRIBE FROM named())",
];
const ASYNC_SQL = [
  "SELECT later(i) AS who FROM range(3) r(i)",
  `SELECT vector_later(i) AS who FROM range(${MANY}) r(i)`,
  "SELECT grouped_later(i) AS who FROM range(9) r(i) GROUP BY i % 3",
  "SELECT result(1).who ->> '$' AS who",
  "FROM items_later()",
];
const namesIn = (rows) => [...new Set(rows.flatMap(({ who }) => who.split(" ")))];

// Has every user do `action` at once, and checks that each saw only their own name.
async function check(action, what?) {
  const seen = await Promise.all(USERS.map((name) => as(name, () => action(name))));
  assert.deepEqual(seen.map(namesIn), USERS.map((name) => [name]), what);
}

const WAYS = {
  "one shared connection": (db) => () => db,
  "a connection each": (db) => () => db.connect(),
  "a pool": (db) => {
    const pool = db.pool({ max: 2 });
    return () => pool;
  },
};

for (const [way, start] of Object.entries(WAYS)) {
  // Whatever is made or first used here must not keep this context.
  const setUp = () =>
    request.run("the first", () => {
      const db = furnish(open(":memory:", { config: { threads: 2 } }));
      return { db, connection: start(db), [Symbol.dispose]: () => db.close() };
    });

  test(
    `functions see their caller's context in queries, streams and transactions on ${way}`,
    way === "a pool" ? {} : thorough,
    async () => {
      using made = setUp();
      const { connection } = made;
      for (const text of [...SYNC_SQL, ...ASYNC_SQL]) {
        await check(() => connection().query(text), text);
        await check(() => Array.fromAsync(connection().stream(text)), text);
        await check(() => connection().transaction(async (tx) => [{ who: user() }, ...await tx.query(text)]), text);
      }
      await check(() => connection().query("SELECT nested(1) AS who"));
    },
  );

  test(
    `sources, parameters and progress listeners see their caller's context on ${way}`,
    way === "a pool" ? {} : thorough,
    async () => {
      using made = setUp();
      const { connection, db } = made;
      const inserted = (rows, options?) => async (caller) => {
        await connection().insert("log", rows(caller), options);
        return db.query("DELETE FROM log WHERE caller = ? RETURNING who", [caller]);
      };
      await check(inserted(function* (caller) {
        for (let row = 0; row < sized(2100, 30_000); row++) yield { caller, who: user() };
      }));
      await check(inserted(async function* (caller) {
        for (let row = 0; row < 3; row++) yield await nextTurn().then(() => ({ caller, who: user() }));
      }));
      const map = { caller: t.varchar, who: t.varchar.from(user) };
      await check(inserted((caller) => [{ caller }], { map }));
      await check(() => connection().query("SELECT ?::JSON ->> '$' AS who", [{ toJSON: user }]));
      await check(async () => {
        const seen = [];
        await connection().query("SELECT sleep_ms(20)", [], { onProgress: () => seen.push({ who: user() }) });
        return seen;
      });
    },
  );

  test(
    `JavaScript data, files and exports see their caller's context on ${way}`,
    way === "a pool" ? {} : thorough,
    async () => {
      using made = setUp();
      const { connection, db } = made;
      // Longer than what is read to infer the types.
      function* rows() {
        for (let row = 0; row < sized(2100, 5000); row++) yield { who: user() };
      }
      async function* rowsLater() {
        yield* rows();
      }
      const getters = () => [Object.defineProperty({}, "who", { get: user, enumerable: true })];
      for (const data of [rows, rowsLater, getters]) {
        await check(() => connection().query`FROM ${sql.table(data())}`, data.name);
        as("the first", () => db.register("registered", data));
        await check(() => connection().query("FROM registered"), data.name);
      }
      await check(async () => (await connection().export("json", "FROM items()")).json());
    },
  );

  test(`a source that is stopped early is closed in its caller's context on ${way}`, async () => {
    using made = setUp();
    const { connection, db } = made;
    const [opened, closed] = [Promise.withResolvers(), []];
    const shape = { params: [t.varchar], columns: { n: t.integer } };
    function* endless([caller]) {
      try {
        for (;;) yield { n: 1 };
      } finally {
        closed.push({ caller, who: user() });
      }
    }
    db.table("endless", { ...shape, rows: endless });
    await check(async (name) => {
      await connection().query("FROM endless(?) LIMIT 1", [name]);
      return closed.filter(({ caller }) => caller === name);
    });

    const [stop, reached] = [new AbortController(), Promise.withResolvers()];
    const source = {
      [Symbol.asyncIterator]: () => source,
      next: () => new Promise(() => reached.resolve()),
      return: () => (closed.push({ who: user() }), Promise.resolve({ done: true })),
    };
    const inserting = as("ann", () => connection().insert("log", source, { signal: stop.signal }));
    await reached.promise;
    as("bob", () => stop.abort());
    await assert.rejects(inserting);
    assert.deepEqual(closed.at(-1), { who: "ann" });

    // The one who cancels is not the caller.
    const [controller, heard] = [new AbortController(), []];
    db.table("waiting", {
      ...shape,
      async *rows(_, { signal }) {
        opened.resolve();
        await new Promise((resolve) => signal.addEventListener("abort", () => resolve(heard.push(user()))));
        yield { n: heard.push(user()) };
      },
    });
    const call = as("ann", () => connection().query("FROM waiting('')", [], { signal: controller.signal }));
    await opened.promise;
    as("bob", () => controller.abort());
    await assert.rejects(call);
    assert.deepEqual(heard, ["ann", "ann"]);
  });
}

test("a synchronous call's functions see its context, also while other calls are in flight", thorough, async () => {
  using db = furnish(open(":memory:", { config: { threads: 2 } }));
  for (const text of SYNC_SQL) {
    await check(async () => {
      const pending = db.query(text);
      return [...db.querySync(text), ...db.streamSync(text), ...await pending];
    }, text);
  }
});

test("a stream that another user's call has to buffer keeps its own context", async () => {
  using db = furnish(open());
  db.runSync("SET VARIABLE state = 1; SET streaming_buffer_size = '1KB'");
  const stream = as("ann", () => db.stream("SELECT plain(i) AS who FROM range(50_000) r(i)"));
  await as("ann", () => stream.next());
  await as("bob", () => db.run("SELECT 1"));
  assert.deepEqual(namesIn(await as("ann", () => Array.fromAsync(stream))), ["ann"]);
});

test("a function that an index calls sees the context of the write", async () => {
  using db = open();
  const seen = [];
  db.scalar("key_of", { params: [t.integer], returns: t.integer }, (n) => (seen.push({ n, who: user() }), n));
  await as("the first", () => db.run("CREATE TABLE keyed (n INTEGER); CREATE INDEX by_key ON keyed (key_of(n))"));
  const pool = db.pool();
  await check(async (name) => {
    await pool.run("INSERT INTO keyed VALUES (?)", [USERS.indexOf(name)]);
    return seen.filter(({ n }) => n === USERS.indexOf(name));
  });
});
