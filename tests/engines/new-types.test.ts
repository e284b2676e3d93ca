// DuckDB 2.0's types along every path. The engine's own text is the oracle for what is stored.
import assert from "node:assert/strict";
import { test } from "node:test";
import { tableFromIPC } from "@uwdata/flechette";
import { open, sql, t, typed } from "../../mod.ts";
import { onlyEngine1, onlyEngine2 } from "../support/engines.ts";
import { same } from "../support/index.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

const ISO = "2024-01-01T00:00:00.123456789Z", TEXT = "2024-01-01 00:00:00.123456789+00";
const instant = Temporal.Instant.from(ISO);

// Each type's descriptor, SQL, value, literal, and the engine's text and our JSON for that.
const SAMPLES = [
  [t.timestampTzNs, "TIMESTAMPTZ_NS", instant, `'${TEXT}'`, TEXT, ISO],
  [t.list(t.timestampTzNs), "TIMESTAMPTZ_NS[]", [instant], `['${TEXT}']`, `['${TEXT}']`, [ISO]],
  [t.struct({}), "STRUCT", {}, "{}", "{}", {}],
  [t.struct({ a: t.struct({}) }), "STRUCT(a STRUCT)", { a: {} }, "{a: {}}", "{'a': {}}", { a: {} }],
  [t.tuple([t.integer, t.varchar]), "TUPLE(INTEGER, VARCHAR)", [1, "a"], "(1, 'a')", "(1, a)", [1, "a"]],
];

for (const [type, name, value, literal, text, json] of SAMPLES) {
  const query = `SELECT v::${name} AS v FROM (SELECT ${literal} AS v UNION ALL SELECT NULL) ORDER BY v NULLS LAST`;

  test(`${name} is read, exported, and passed to functions`, onlyEngine2, async () => {
    using db = open();
    const rows = await db.query(query);
    same([...rows], [{ v: value }, { v: null }]);
    assert.deepEqual([String(rows.columns[0].type), String(type)], [name, name]);
    assert.deepEqual(valuesOf(db, query, [], "json"), [json, null]);
    assert.deepEqual(await (await db.export("json", query)).json(), [{ v: json }, { v: null }]);
    assert.equal(await (await db.export("csv", query)).text(), `v\n${text.includes(",") ? `"${text}"` : text}\n\n`);
    const seen = [];
    db.scalar("echo", { params: [type], returns: type }, (given) => (seen.push(given), given));
    assert.deepEqual(valuesOf(db, `SELECT echo(v)::VARCHAR FROM (${query})`), [text, null]);
    same(seen, [value]);
  });

  test(`${name} is written by every means`, onlyEngine2, async () => {
    using db = open();
    await db.run(`CREATE TABLE t (v ${name})`);
    db.table("source", { columns: { v: type }, rows: () => [{ v: value }] });
    const ways = [
      () => db.run("INSERT INTO t VALUES (?)", [value]),
      () => db.run("INSERT INTO t SELECT ?", [value]),
      () => db.run("INSERT INTO t SELECT ?", [typed(value, type)]),
      () => db.insert("t", [{ v: value }]),
      () => db.insert("t", [{ v: value }, { v: value }]),
      () => db.run`INSERT INTO t FROM ${sql.table([{ v: value }], { columns: { v: type } })}`,
      () => db.run("INSERT INTO t FROM source()"),
      () => {
        using appender = db.appender("t");
        appender.append({ v: value });
      },
    ];
    for (const write of ways) {
      await db.run("TRUNCATE t");
      await write();
      assert.deepEqual(valuesOf(db, "SELECT DISTINCT v::VARCHAR FROM t"), [text], String(write));
    }
    assert.equal(valueOf(db, "SELECT count(*) FROM t WHERE v = ?", [value]), 1n);
  });
}

test("nanoseconds of an instant survive Arrow and Parquet", onlyEngine2, async () => {
  using db = open();
  await db.run(`CREATE TABLE t AS SELECT '${TEXT}'::TIMESTAMPTZ_NS AS v, [v] AS l; CREATE TABLE u AS FROM t LIMIT 0`);
  const arrow = tableFromIPC(await (await db.export("arrow", "FROM t")).bytes(), { useBigIntTimestamp: true });
  const { unit, timezone } = arrow.schema.fields[0].type;
  assert.deepEqual([unit, timezone], [3, "UTC"]);
  assert.equal(arrow.getChild("v").data[0].values[0], instant.epochNanoseconds);
  await db.insert("u", arrow);
  const columns = { v: t.timestampTzNs, l: t.list(t.timestampTzNs) };
  await db.run`INSERT INTO u FROM ${sql.table(arrow, { columns })}`;
  assert.deepEqual(valuesOf(db, "SELECT v::VARCHAR || l[1]::VARCHAR FROM u"), [TEXT + TEXT, TEXT + TEXT]);
  await assert.rejects(db.query`FROM ${sql.table(arrow)}`, /state t\.timestampTzNs to keep them/);

  const parquet = await (await db.export("parquet", "FROM t")).bytes();
  same(await db.first`FROM read_parquet(${sql.file(parquet)})`, { v: instant, l: [instant] });
});

test("the empty STRUCT and a TUPLE survive Arrow", onlyEngine2, async () => {
  using db = open();
  const arrow = tableFromIPC(await (await db.export("arrow", "SELECT {} AS e, (1, 'a') AS p")).bytes());
  same(await db.first`FROM ${sql.table(arrow)}`, { e: {}, p: { v1: 1, v2: "a" } });
});

test(
  "a VARIANT holds a TIMESTAMPTZ_NS where that type is stated, and otherwise a TIMESTAMPTZ",
  onlyEngine2,
  async () => {
    using db = open();
    same(valueOf(db, `SELECT '${TEXT}'::TIMESTAMPTZ_NS::VARIANT`), instant);
    await db.run("CREATE TABLE t (v VARIANT); INSERT INTO t VALUES (?)", [typed(instant, t.timestampTzNs)]);
    await db.run`INSERT INTO t FROM ${sql.table([{ v: instant }], { columns: { v: t.timestampTzNs } })}`;
    await db.insert("t", [{ v: instant }]);
    assert.deepEqual(valuesOf(db, "SELECT v::VARCHAR FROM t"), [TEXT, TEXT, TEXT.replace("789", "")]);
  },
);

test("a bare instant is still a TIMESTAMPTZ, which the date functions take", () => {
  using db = open();
  assert.equal(valueOf(db, "SELECT typeof(?)", [instant]), "TIMESTAMP WITH TIME ZONE");
});

test("row() is an array, and {} an object", onlyEngine2, async () => {
  using db = open();
  const query = "SELECT row() AS r, {} AS s, [row()] AS l, NULL AS n, [] AS e";
  const rows = await db.query(query), expected = [{ r: [], s: {}, l: [[]], n: null, e: [] }];
  assert.deepEqual([...rows], expected);
  assert.deepEqual(await (await db.export("json", query)).json(), expected);
  assert.deepEqual(
    rows.columns.map(({ type }) => String(type)),
    valueOf(db, `SELECT [typeof(r), typeof(s), typeof(l), typeof(n), typeof(e)] FROM (${query})`),
  );
  assert.equal(valueOf(db, "SELECT typeof(?)", [{}]), "STRUCT");
});

test("on 1.5, a type of 2.0 is refused with the way to choose that", onlyEngine1, async () => {
  using db = open();
  const refusal = { name: "DuckDBError", message: /needs DuckDB 2\.0.*"overrides"/ };
  for (const [type, value] of [[t.timestampTzNs, instant], [t.list(t.timestampTzNs), []], [t.struct({}), {}]]) {
    assert.throws(() => db.scalar("f", { returns: type }, () => value), refusal);
    await assert.rejects(db.query("SELECT ?", [typed(value, type)]), refusal);
    await assert.rejects(db.query`FROM ${sql.table([{ v: value }], { columns: { v: type } })}`, refusal);
  }
  assert.deepEqual(valueOf(db, "SELECT ?", [typed([1, "a"], t.tuple([t.integer, t.varchar]))]), [1, "a"]);
});
