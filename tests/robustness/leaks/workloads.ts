// Work that a long-lived process repeats. Each gets a database and a folder, and gives its step.
import assert from "node:assert/strict";
import { Decimal, open, t, typed } from "../../../mod.ts";
import { cancelOnceEntered, moduleUrl } from "../../functions/support.ts";
import { sleep } from "../../support/index.ts";
import { collect } from "../collect.ts";

export const CONFIG = { threads: 2, autoinstall_known_extensions: false };
const TEXT = "a string that is too long to be kept inline ".repeat(20);
const ENDLESS = "SELECT i FROM range(10_000_000_000) r(i)";
const inTurn = (...steps) => ({ step: (index) => steps[index % steps.length](index) });
const fail = () => {
  throw new Error(TEXT);
};

function register(db, index = 0) {
  // Each holds on to a kilobyte of its own, which must go when it is replaced.
  const held = new Array(128).fill(index);
  db.scalar("echo", { params: [t.varchar], returns: t.varchar }, (text) => text + held[0]);
  db.table("items", { params: [t.any], columns: { id: t.integer }, rows: () => [{ id: held[0] }] });
}

function queries(db) {
  register(db);
  // A signal that outlives the calls must not gather listeners.
  const { signal } = new AbortController();
  const statement = db.prepareSync("SELECT $text::VARCHAR AS text");
  const nested = { list: [1, null], map: new Map([["a", Decimal.from("1.5")]]), big: 2n ** 130n, when: new Date(0) };
  return inTurn(
    (index) => db.querySync(`SELECT ${index} AS "column ${index}"`),
    (index) => db.query(`SELECT ?::INTEGER + ${index}`, [1], { signal }),
    () => statement.firstSync({ text: TEXT }),
    () => db.columnsSync("SELECT ?", [nested]),
    () => db.runSync("SELECT ?", [typed({ tag: "a", value: "x" }, t.union({ a: t.enum(["x"]), b: t.variant }))]),
    () => db.querySync("SELECT echo(?)", [TEXT]),
    () => db.query("FROM items(['a'])"),
    () => [...db.chunksSync("SELECT [1], 'a'")],
    () => db.prepareSync("SELECT ?::INTEGER").close(),
    () => db.transactionSync(() => {}),
  );
}

function opens(_, folder) {
  const use = async (path, index) => {
    const db = open(path, { config: CONFIG });
    if (index % 8 === 0) register(db);
    db.prepareSync("SELECT ?::INTEGER");
    await db.connect().run("CREATE OR REPLACE TEMPORARY TABLE ducks AS SELECT 1");
    db.streamSync(ENDLESS).next();
    await (index % 3 === 0 ? db[Symbol.asyncDispose]() : db.close());
  };
  return inTurn((index) => use(":memory:", index), (index) => use(folder.file("ducks.duckdb"), index));
}

function failures(db, folder) {
  db.runSync("CREATE TABLE ducks (id INTEGER PRIMARY KEY, name VARCHAR)");
  db.scalar("fails", { params: [t.varchar], returns: t.varchar }, fail);
  db.table("rejects", { columns: { id: t.integer }, async: true, rows: () => Promise.try(fail) });
  const cancelled = () => {
    const controller = new AbortController();
    const call = db.query(`SELECT count(*) FROM (${ENDLESS})`, [], { signal: controller.signal });
    controller.abort();
    return call;
  };
  const ways = [
    () => db.querySync(`SELEC '${TEXT}'`),
    () => db.query("FROM ducks WHERE nowhere = ?", [TEXT]),
    () => db.querySync("SELECT ?::INTEGER", [TEXT]),
    () => db.querySync("SELECT ?, ?", [TEXT, [TEXT, Symbol()]]),
    () => db.query("SELECT fails(?)", [TEXT]),
    () => db.query("FROM rejects()"),
    () => db.insertSync("ducks", [[1, TEXT], [1, TEXT]]),
    () => db.insert("ducks", [[1, TEXT], [TEXT, 1]]),
    () => db.transaction(fail),
    () => [...db.streamSync("SELECT error(i::VARCHAR) FROM range(9) r(i)")],
    () => open(folder.file("missing.duckdb"), { readOnly: true }),
    cancelled,
  ];
  return inTurn(...ways.map((way) => () => assert.rejects(Promise.try(way))));
}

function replacedFunctions(db) {
  return {
    step(index) {
      register(db, index);
      assert.equal(db.firstSync("SELECT echo(id::VARCHAR) AS text FROM items(1)").text, `${index}${index}`);
    },
  };
}

function aggregates(db) {
  const text = "SELECT joined(? || i, [i]) FROM range(4) r(i) GROUP BY i % 2";
  const pool = db.pool();
  function replace(index) {
    const held = new Array(128).fill(index);
    const definition = { params: [t.varchar, t.list(t.bigint)], returns: t.varchar };
    db.aggregate("joined", definition, (texts) => texts[0].startsWith("fail") ? fail() : texts.join(held[0]));
  }
  return inTurn(
    replace,
    () => db.querySync(text, [TEXT]),
    () => assert.rejects(db.query(text, ["fail"])),
    () => assert.rejects(db.query("SELECT joined('a', [1]) OVER ()")),
    () => pool.transaction((tx) => tx.query(text, [TEXT])),
    () => {
      using connection = db.connect();
      connection.querySync(text, [TEXT]);
    },
  );
}

const ACT = { params: [t.varchar, t.integer], returns: t.integer, workers: 1 };

function callsOnWorkers(db) {
  const module = new URL("./on-worker.ts", import.meta.url);
  db.scalar("act", ACT, module);
  db.scalar("echo", { params: [t.list(t.varchar)], returns: t.list(t.varchar), workers: 1 }, module);
  const { step } = inTurn(
    () => db.query("SELECT echo([? || i]) FROM range(4) r(i)", [TEXT]),
    () => assert.rejects(db.query("SELECT act('odd', 1)")),
  );
  return { step, settled: () => db.query("SELECT act('collect', 0), echo(['collect'])") };
}

// A Worker ends because its function is replaced, its statement is cancelled, or it exits.
function endedWorkers(db) {
  const start = () => db.query("SELECT act('double', 1)");
  const { step } = inTurn(
    () => (db.scalar("act", ACT, moduleUrl("act")), start()),
    () => cancelOnceEntered(db, "SELECT act('never', 1)"),
    () => assert.rejects(db.query("SELECT act('exit', 1)")),
  );
  // So that each sample finds one Worker.
  return { step, settled: start };
}

function sparesAndPools(db) {
  db.runSync("CREATE TABLE ducks AS SELECT 1 AS id");
  db.scalar("nested", { returns: t.integer }, () => db.firstSync("SELECT ?::INTEGER AS n", [1]).n);
  const pool = db.pool({ max: 1 });
  const { signal } = new AbortController();
  return inTurn(
    () => Promise.all([1, 2, 3].map((id) => pool.query("FROM ducks WHERE id = ?", [id], { signal }))),
    () => pool.transaction((tx) => tx.run("SET VARIABLE text = ?", [TEXT])),
    () => db.query("SELECT nested()"),
    async () => {
      for await (const { id } of db.stream("FROM ducks")) await db.first("SELECT ?", [id]);
    },
    async () => {
      await using other = db.pool();
      await other.query("FROM ducks");
    },
    // The second call has the stream read into memory, which is then never taken.
    () =>
      db.transaction(async () => {
        for await (const _ of db.chunks("FROM range(9000)")) return await db.run("SELECT 1");
      }),
  );
}

// Handles are dropped without being closed, so only the collector can give back what they hold.
function dropping(db, drop) {
  const connections = () => db.firstSync("FROM duckdb_connection_count()").count;
  db.runSync("CREATE TABLE ducks (name VARCHAR); SET GLOBAL memory_limit = '4GB'");
  const before = connections();
  async function settled() {
    // A conservative collector may keep the last few.
    for (let tries = 0; connections() > before + 3n; tries++) {
      assert.ok(tries < 2000, `${connections() - before} connections were never closed`);
      collect();
      await sleep(5);
    }
    db.runSync("TRUNCATE ducks");
  }
  return {
    async step(index) {
      await drop(index);
      if (index % 50 === 49) await settled();
    },
    settled,
  };
}

function abandonedStreams(db) {
  const connect = () => {
    const connection = db.connect();
    connection.runSync("SET streaming_buffer_size = '16KB'");
    return connection;
  };
  const kept = connect();
  const ways = inTurn(
    () => kept.streamSync(ENDLESS).take(1).toArray(),
    async () => {
      for await (const _ of kept.chunks(ENDLESS)) break;
    },
    () => void kept.stream(ENDLESS),
    () => void connect().chunksSync(ENDLESS).next(),
    () => connect().stream(ENDLESS).next(),
  );
  return dropping(db, ways.step);
}

const droppedConnections = (db) =>
  dropping(db, () => void db.connect().prepareSync("SELECT ?::VARCHAR").runSync([TEXT]));

function droppedAppenders(db) {
  const ways = inTurn(
    () => void db.appender("ducks"),
    () => {
      const appender = db.appender("ducks");
      appender.append([null]);
      appender.flush();
    },
    // With a row still buffered, which must be written as it goes.
    () => db.appender("ducks").append([null]),
    () => db.connect().appender("ducks").append([null]),
  );
  return dropping(db, ways.step);
}

/** For each workload: its steps in the tests, its steps at full size, and the way to start it. */
export const WORKLOADS = {
  "queries": [4000, 200_000, queries],
  "opens and closes": [48, 2000, opens],
  "failures": [1200, 10_000, failures],
  "replaced functions": [1200, 10_000, replacedFunctions],
  "aggregates": [900, 10_000, aggregates],
  "calls on Workers": [800, 10_000, callsOnWorkers],
  "ended Workers": [12, 600, endedWorkers],
  "uses of spares and pools": [900, 10_000, sparesAndPools],
  "abandoned streams": [600, 10_000, abandonedStreams],
  "dropped connections": [600, 10_000, droppedConnections],
  "dropped appenders": [400, 10_000, droppedAppenders],
};
