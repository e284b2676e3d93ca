// Which waiting writes share a commit. Each table's `txn` column shows the transaction that wrote a row.
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { test } from "node:test";
import { Decimal, open, sql, t } from "../../mod.ts";
import { countOf, openWith, rowsOf, valueOf } from "../appender/support.ts";
import { onlyEngine2 } from "../support/engines.ts";
import { temporaryFolder } from "../support/index.ts";

const TXN = "txn UBIGINT DEFAULT txid_current()";
const TABLE = `CREATE TABLE t (k INTEGER PRIMARY KEY, v VARCHAR DEFAULT 'none', ${TXN})`;
const INSERT = "INSERT INTO t (k, v) VALUES (?, ?)";
const commits = (db) => Number(valueOf(db, "SELECT count(DISTINCT txn) FROM t"));

// Makes `count` calls that wait side by side, behind a write that is running.
function queued(handle, count, call) {
  handle.run("DELETE FROM t WHERE false");
  return Array.from({ length: count }, (_, k) => call(k));
}

class Row {
  constructor(k) {
    Object.assign(this, { k });
  }
}

const MERGED = {
  "insert": (db, k) => db.insert("t", [k % 2 ? { k } : { k, v: "x" }]),
  "insert of a class's instances": (db, k) => db.insert("t", [new Row(k)]),
  "insert with columns": (db, k) => db.insert("t", [[k]], { columns: ["k"] }),
  "insert with a map": (db, k) => db.insert("t", [{ k }], { map: { k: t.integer } }),
  "insert with onConflict": (db, k) => db.insert("t", [{ k }], { onConflict: k >= 0 ? "ignore" : "error" }),
  "run": (db, k) => db.run(INSERT, [k, new Decimal(15n, 1)]),
  "a template": (db, k) =>
    db.query`insert into "memory".main.T ("k", "v") values (${k}, default) returning "k" as "id", *`,
  "named parameters": (db, k) => db.first("INSERT INTO t (v, k) VALUES ($K::TEXT, $k); -- done", { k }),
  "casts and constants": (db, k) =>
    db.run("INSERT INTO t VALUES (CAST(? AS DECIMAL(9, 1)), 'a' || now(), DEFAULT)", [k]),
};

for (const [form, call] of Object.entries(MERGED)) {
  test(`waiting calls of ${form} share one commit, on a connection and on a pool`, async () => {
    for (const pooled of [false, true]) {
      using db = openWith(TABLE);
      const handle = pooled ? db.pool() : db;
      await Promise.all(queued(handle, 20, (k) => call(handle, k)));
      assert.deepEqual([countOf(db, "t WHERE k = rowid"), commits(db)], [20, 1]);
    }
  });
}

const plain = (db, k) => db.insert("t", [{ k }]);
const ALONE = {
  "a generator": [(db, k) => db.insert("t", [{ k }].values())],
  "a getter": [(db, k) => db.insert("t", [Object.defineProperty({}, "k", { get: () => k, enumerable: true })])],
  "a map's function": [(db, k) => db.insert("t", [{}], { map: { k: t.integer.from(() => k) } })],
  "a subquery": [(db) => db.run("INSERT INTO t (k, v) VALUES ((SELECT count(*) FROM t), ?)", ["x"])],
  "a macro that reads": [
    (db) => db.run("INSERT INTO t (k, v) VALUES (m(), ?)", ["x"]),
    "CREATE MACRO m() AS (SELECT count(*) FROM t)",
  ],
  "ON CONFLICT": [(db, k) => db.run(`${INSERT} ON CONFLICT DO NOTHING`, [k, "x"])],
  "an expression in RETURNING": [(db, k) => db.query(`${INSERT} RETURNING k + 1`, [k, "x"])],
  "sql.table": [(db, k) => db.run(sql`INSERT INTO t (k) FROM ${sql.table([{ k }])}`)],
  "a script": [(db, k) => db.run(`${INSERT}; SELECT 1`, [k, "x"])],
  "two columns on one sequence": [
    plain,
    "CREATE SEQUENCE s; ALTER TABLE t ADD a INT DEFAULT nextval('s'); ALTER TABLE t ADD b INT DEFAULT nextval('s')",
  ],
  "a JavaScript default": [plain, "ALTER TABLE t ALTER v SET DEFAULT same(1)"],
  "a JavaScript CHECK": [plain, `CREATE OR REPLACE TABLE t (k INTEGER CHECK (same(k) >= 0), ${TXN})`],
  "a JavaScript generated column": [plain, `CREATE OR REPLACE TABLE t (k INTEGER, g AS (same(k)), ${TXN})`],
  "a JavaScript index": [plain, "CREATE INDEX i ON t (same(k))"],
  "a trigger": [
    plain,
    "CREATE TABLE log (n INT); CREATE TRIGGER a AFTER INSERT ON t FOR EACH STATEMENT INSERT INTO log VALUES (1)",
    onlyEngine2,
  ],
};

for (const [what, [call, setUp = "SELECT 1", options = {}]] of Object.entries(ALONE)) {
  test(`with ${what}, each call runs by itself`, options, async () => {
    using db = openWith(TABLE);
    db.scalar("same", { params: [t.integer], returns: t.integer, volatile: false }, (value) => value);
    db.runSync(setUp);
    await Promise.all(queued(db, 5, (k) => call(db, k)));
    assert.deepEqual([countOf(db, "t WHERE k = rowid"), commits(db)], [5, 5]);
  });
}

test("a sequence numbers merged rows in order, and each caller gets its own back", async () => {
  using db = openWith(`CREATE SEQUENCE s; CREATE TABLE t (id INTEGER DEFAULT nextval('s'), k INTEGER, ${TXN})`);
  db.scalar("unused", { returns: t.integer }, () => 1);
  const text = "insert into t (id, k) values (default, $1), (default, $1) returning id, k";
  const results = await Promise.all(queued(db, 10, (k) => db.query(text, [k], { rowMode: "array" })));
  results.forEach((rows, k) => assert.deepEqual([rows.changes, ...rows], [2, [2 * k + 1, k], [2 * k + 2, k]]));
  assert.equal(commits(db), 1);
});

test("another call between inserts keeps its place, and calls settle in order", async () => {
  using db = openWith(TABLE);
  const settled = [], call = (k) => k === 5 ? db.first("SELECT count(*)::INT AS n FROM t") : plain(db, k);
  const results = await Promise.all(queued(db, 10, (k) => call(k).finally(() => settled.push(k))));
  assert.deepEqual([results[5], settled, commits(db)], [{ n: 5 }, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], 2]);
});

test("in a transaction, a bad row still fails only after the calls before it", async () => {
  using db = openWith(TABLE);
  await db.run("BEGIN");
  const outcomes = await Promise.allSettled([1, 2, 2].map((k) => plain(db, k)));
  assert.deepEqual(outcomes.map(({ status }) => status), ["fulfilled", "fulfilled", "rejected"]);
});

test("a merged statement has at most 2,048 rows, and about a megabyte", async () => {
  using db = openWith(TABLE);
  const sizes = () => rowsOf(db, "SELECT count(*)::INT FROM t GROUP BY txn ORDER BY txn").flat();
  await Promise.all(
    queued(db, 5, (k) => db.insert("t", Array.from({ length: 1000 }, (_, at) => ({ k: k * 1000 + at })))),
  );
  assert.deepEqual(sizes(), [2000, 2000, 1000]);
  const v = "x".repeat(300_000);
  for (const call of [(k) => db.insert("t", [{ k, v }]), (k) => db.run(INSERT, [k, v])]) {
    db.runSync("TRUNCATE t");
    await Promise.all(queued(db, 7, call));
    assert.deepEqual(sizes(), [3, 3, 1]);
  }
});

test("callers that write again as soon as they are answered stay together", async () => {
  using db = openWith(TABLE);
  const pool = db.pool();
  await Promise.all(queued(pool, 8, async (caller) => {
    for (let round = 0; round < 5; round++) await plain(pool, round * 8 + caller);
  }));
  assert.equal(commits(db), 5);
});

test("whenever calls are cancelled, each either rejects with nothing written or resolves with its row", async () => {
  using db = openWith(TABLE);
  for (let turns = 0; turns < 12; turns++) {
    db.runSync("TRUNCATE t");
    const controls = Array.from({ length: 6 }, () => new AbortController());
    const call = (k, options) => turns % 2 ? db.insert("t", [{ k }], options) : db.run(INSERT, [k, "x"], options);
    const outcomes = Promise.allSettled(queued(db, 6, (k) => call(k, { signal: controls[k].signal })));
    for (let turn = 0; turn < turns ** 2; turn++) await new Promise((resolve) => setImmediate(resolve));
    for (const k of [0, 3]) controls[k].abort(k);
    const written = (await outcomes).flatMap(({ status, reason }, k) =>
      status === "fulfilled" ? [k] : (assert.equal(reason, k), [])
    );
    assert.deepEqual(rowsOf(db, "SELECT k FROM t").flat(), written);
    assert.ok([1, 2, 4, 5].every((k) => written.includes(k)));
  }
});

test("a returned value that one caller cannot read fails only that caller, after its row is stored once", async () => {
  using db = openWith(`CREATE TABLE t (k BIGINT, ${TXN})`);
  const call = (k) =>
    db.first("INSERT INTO t (k) VALUES (?) RETURNING k", [2n ** 60n], { valueMode: k === 1 ? "plain" : "exact" });
  const [first, second, third] = await Promise.allSettled(queued(db, 3, call));
  assert.deepEqual([first.value, third.value, countOf(db), commits(db)], [{ k: 2n ** 60n }, { k: 2n ** 60n }, 3, 1]);
  await assert.rejects(call(1), { message: second.reason.message });
});

test("onQuery hears of each merged call, in that caller's context, and maxRows applies to each", async () => {
  const storage = new AsyncLocalStorage(), heard = [];
  using db = open(":memory:", {
    onQuery: ({ text, rows }) => text.includes("RETURNING") && heard.push([storage.getStore(), rows]),
  });
  db.runSync(TABLE);
  const pool = db.pool({ maxRows: 1 });
  await Promise.all(queued(pool, 3, (k) => storage.run(k, () => pool.query(`${INSERT} RETURNING k`, [k, "x"]))));
  assert.deepEqual([heard, commits(db)], [[[0, 1], [1, 1], [2, 1]], 1]);
  const two = queued(pool, 2, (k) => pool.query("INSERT INTO t (k) VALUES (?), (?) RETURNING k", [10 + k, 20 + k]));
  assert.deepEqual((await Promise.allSettled(two)).map(({ reason }) => reason?.kind), ["OutOfRange", "OutOfRange"]);
});

test("if the checkpoint after a merged commit fails, each caller hears that, and no row is written again", async () => {
  using folder = temporaryFolder();
  const path = folder.file("failing.duckdb");
  {
    await using db = open(path);
    db.runSync(`${TABLE}; CHECKPOINT; SET wal_autocheckpoint = '1B'; SET auto_checkpoint_skip_wal_threshold = 1e9`);
    db.run("SET debug_checkpoint_abort = 'before_header'");
    const outcomes = await Promise.allSettled([0, 1, 2, 3].map((k) => plain(db, k)));
    for (const { reason } of outcomes) assert.match(reason.message, /COMMIT succeeded/);
  }
  using db = open(path);
  assert.equal(countOf(db), 4);
});
