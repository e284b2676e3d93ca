// DuckDB 2.0's new statements, and what the binding must know of them.
import assert from "node:assert/strict";
import { test } from "node:test";
import { parseScript } from "../../lib/syntax/script.ts";
import { open, t } from "../../mod.ts";
import { byEngine, onlyEngine2 } from "../support/engines.ts";
import { valueOf } from "../support/sql.ts";

test("on a pool, a write in a CTE and setval wait for earlier writes", onlyEngine2, async () => {
  using db = open();
  const pool = db.pool();
  let gate;
  db.scalar("gate", { returns: t.integer }, async () => (await gate.promise, 1));
  await db.run("CREATE TABLE t (a BIGINT); CREATE SEQUENCE s");
  const behindWrite = async (first, second) => {
    gate = Promise.withResolvers();
    const calls = [pool.run(first), pool.run(second)];
    // A read would have ended by the time that this later one has.
    await pool.query("SELECT count(*) FROM range(100000)");
    gate.resolve();
    await Promise.all(calls);
  };
  await behindWrite("INSERT INTO t SELECT gate()", "WITH w AS (TRUNCATE t) SELECT 1");
  assert.equal(valueOf(db, "SELECT count(*) FROM t"), 0n);
  await behindWrite(
    "INSERT INTO t SELECT nextval('s') FROM (SELECT gate() AS g) WHERE g = 1",
    "SELECT setval('s', 42)",
  );
  assert.equal(valueOf(db, "FROM t"), 1n);
});

test("a temporary secure view is state of its connection", onlyEngine2, async () => {
  using db = open();
  await db.run("CREATE TEMP SECURE VIEW v AS SELECT 1 AS a");
  assert.deepEqual(await Array.fromAsync(db.stream("FROM v")), [{ a: 1 }]);
  await assert.rejects(db.pool().run("CREATE TEMP SECURE VIEW w AS SELECT 1"), /pool/);
});

test("CONNECT leaves state, so a pool refuses it", onlyEngine2, async () => {
  using db = open();
  await assert.rejects(db.pool().run("CONNECT memory"), /pool/);
  assert.equal(parseScript("DISCONNECT").facts.mayLeaveState, false);
});

test("an error's position is right after spaces, comments and other statements", async () => {
  using db = open();
  const carets = byEngine({ v1: "^", v2: "^^^^" });
  const endsAt = (line) => ({ message }) => {
    assert.ok(message.endsWith(`LINE ${line}:   nope\n${" ".repeat(10)}${carets}`), message);
    return true;
  };
  for (const [before, line] of [["", 2], ["\n\n  ", 4], ["-- a\n/* b\n */ ", 4], ["SELECT 1;\n\n", 4]]) {
    const text = `${before}SELECT\n  nope`;
    await assert.rejects(db.query(text), endsAt(line));
    await assert.rejects(db.first(text), endsAt(line));
    for (const format of ["csv", "parquet"]) await assert.rejects(db.export(format, text), endsAt(line));
  }
});

test("estimatedRows is never taken for a bound", () => {
  using db = open();
  db.table("low", { columns: { n: t.integer }, estimatedRows: 1, rows: () => Array(5000).fill({ n: 1 }) });
  db.runSync("CREATE TABLE one AS SELECT (2 ** 60)::BIGINT AS v");
  assert.equal(valueOf(db, "SELECT sum(v) FROM low(), one"), 5000n * 2n ** 60n);
});

test("an aggregate over a UNION whose members are alike harms no other statement", () => {
  using db = open();
  const type = t.union({ a: t.array(t.json, 1), b: t.struct({ x: t.json }) });
  db.aggregate("head", { params: [t.nullable(type), t.integer], returns: type }, (values) => values[0]);
  db.aggregate("any_head", { params: [type, t.any], returns: type }, (values) => values[0]);
  assert.equal(valueOf(db, "SELECT 1"), 1);
  for (const name of ["head", "any_head"]) {
    const text = `SELECT ${name}(union_value(b := {x: '1'::JSON})::${type}, 1)`;
    assert.deepEqual(valueOf(db, text), { tag: "b", value: { x: "1" } });
  }
});

test("an aggregate is refused over a window, where the engine would ignore its ORDER BY", () => {
  using db = open();
  db.aggregate("joined", { params: [t.bigint], returns: t.varchar }, (values) => values.join());
  assert.throws(() => db.querySync("SELECT joined(x ORDER BY x DESC) OVER () FROM range(3) r(x)"), /cannot take OVER/);
  const text = "SELECT list_joined(list(x ORDER BY x DESC) OVER ()) FROM range(3) r(x)";
  assert.equal(valueOf(db, text), "2,1,0");
});

test("config takes each setting that belongs to a connection, for every connection", onlyEngine2, () => {
  const config = { max_streaming_buffer_size: "2MiB", operator_memory_limit: "64MiB", tracked_metrics: ["query.*"] };
  using db = open(":memory:", { config }), expected = open();
  for (const [name, value] of Object.entries(config)) {
    expected.runSync(`SET ${name} = ?`, [value]);
    const text = `SELECT current_setting('${name}')`;
    assert.deepEqual(valueOf(db.connect(), text), valueOf(expected, text), name);
  }
});
