// How a parameter is treated when it does not fit its type exactly, or when the engine does not report that type.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { runInNewContext } from "node:vm";
import { open, sql, t, typed } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

const NOON_IN_CAIRO = "2024-03-01T12:00:00+02:00";

function openEvents(config = {}) {
  const db = open(":memory:", { valueMode: "json", config });
  db.runSync(`CREATE TABLE e (id INT, u UUID, note TEXT, ts TIMESTAMP, doc JSON, score FLOAT, price DECIMAL(10, 2),
    who STRUCT(name TEXT, age INT)); INSERT INTO e (id, u) VALUES (1, uuid()), (2, uuid())`);
  return db;
}

/** Stores a value in row 1 with its type reported and with it hidden, and checks that both give `expected`. */
function assertStores(db, column, value, expected) {
  for (const [condition, id] of [["id = ?", 1], ["id = ANY(?)", [1]]]) {
    db.runSync(`UPDATE e SET ${column} = NULL; UPDATE e SET ${column} = ? WHERE ${condition}`, [value, id]);
    assert.deepEqual(valueOf(db, `SELECT ${column} FROM e WHERE id = 1`), expected, condition);
  }
}

test("a parameter whose type stays open does not change what the others store", () => {
  using db = openEvents();
  const doc = { items: [{ a: 1 }, { b: 2 }] };
  assertStores(db, "ts", NOON_IN_CAIRO, "2024-03-01T10:00:00");
  assertStores(db, "doc", doc, doc);
  db.runSync("UPDATE e SET doc = ?::JSON WHERE id = ANY(?)", [doc, [2]]);
  assert.equal(valueOf(db, "SELECT doc::VARCHAR FROM e WHERE id = 2"), JSON.stringify(doc));
  db.runSync("UPDATE e SET doc = json_merge_patch('{}', ?) WHERE id = ANY(?)", [doc, [2]]);
  assert.deepEqual(valueOf(db, "SELECT doc FROM e WHERE id = 2"), doc);
});

test("a list of values just read from a column finds their rows", async () => {
  using db = openEvents();
  const ids = valuesOf(db, "SELECT u FROM e");
  assert.deepEqual(await db.query`SELECT id FROM e WHERE u = ANY(${ids}) ORDER BY id`, [{ id: 1 }, { id: 2 }]);
  assert.deepEqual(await db.query`SELECT id FROM e WHERE u <> ALL(${new Set([ids[0]])})`, [{ id: 2 }]);
  assert.deepEqual(await db.query`SELECT id FROM e WHERE id IN ${["2", "1.4"]}`, [{ id: 2 }]);
  await assert.rejects(db.query`FROM e WHERE u = ANY(${[ids[0], "x"]})`, { name: "TypeMismatchError", path: "[1]" });
});

test("a number is stored and compared as its literal is", () => {
  using db = openEvents();
  assertStores(db, "price", 1.005, "1.01");
  assertStores(db, "score", 4.7, Math.fround(4.7));
  for (const condition of ["score = #", "score < #", "score >= #", "price = #", "price > #", "id = #", "id < #"]) {
    for (const value of [4.7, 1.005, 1.01, 1.6]) {
      const found = (operand, params) =>
        valuesOf(db, `SELECT id FROM e WHERE ${condition.replace("#", operand)}`, params);
      assert.deepEqual(found("?", [value]), found(String(value)), `${condition} with ${value}`);
    }
  }
});

test("a numeric string is not rounded before it is compared", () => {
  using db = openEvents();
  assertStores(db, "price", "1.01", "1.01");
  for (const text of ["1.6", "16e-1", " 1.6 ", "2.0000000001"]) {
    assert.equal(db.runSync("DELETE FROM e WHERE id = ?", [text]).changes, 0);
    assert.equal(db.runSync("DELETE FROM e WHERE id IN (?, 7) AND ? IS NULL", [text, null]).changes, 0);
  }
  assert.deepEqual(valuesOf(db, "SELECT id FROM e WHERE price = ?", ["1.005"]), []);
  assert.deepEqual(valuesOf(db, "SELECT id FROM e WHERE id >= ?", ["1.4"]), [2]);
  for (const text of ["2", "2.0", "2e0"]) assert.deepEqual(valuesOf(db, "SELECT id FROM e WHERE id = ?", [text]), [2]);
});

test("an unknown field, or a nested value for text, is an error", () => {
  using db = openEvents();
  for (const [condition, id] of [["id = ?", 1], ["id = ANY(?)", [1]]]) {
    const update = (column, value) => () => db.runSync(`UPDATE e SET ${column} = ? WHERE ${condition}`, [value, id]);
    assert.throws(update("who", { name: "a", agee: 1 }), { name: "TypeMismatchError", message: /"agee"/ });
    for (const value of [{ a: "x y" }, ["x y"], [{ a: 1 }], new Map([[1, 2]])]) {
      assert.throws(update("note", value), { name: "TypeMismatchError", message: /JSON\.stringify/ });
    }
  }
  assert.equal(valueOf(db, "SELECT ?::VARCHAR", [{ a: "x y" }]), "{'a': x y}");
});

test("what insert refuses but SQL can cast is still cast", () => {
  using db = openEvents();
  assertStores(db, "note", 7, "7");
  assertStores(db, "note", [1, 2], "[1, 2]");
  assertStores(db, "score", "1.5", 1.5);
  assertStores(db, "ts", "2024/03/01", "2024-03-01T00:00:00");
  assertStores(db, "who", { name: 7, age: "7" }, { name: "7", age: 7 });
});

test("a key whose value is undefined is left out", () => {
  using db = openEvents();
  assertStores(db, "doc", { a: 1, b: undefined }, { a: 1 });
  assertStores(db, "who", { name: "a", age: undefined, other: undefined }, { name: "a", age: null });
  assert.deepEqual(valueOf(db, "SELECT ?", [{ a: 1, b: undefined }]), { a: 1 });
});

test("an ArrayBuffer, a Set, a file URL and a Date of another realm are taken, and copied", async () => {
  using db = open(":memory:", { valueMode: "json" });
  using folder = temporaryFolder();
  writeFileSync(folder.file("a b.csv"), "at\n2024-03-01 10:00:00\n");
  const [bytes, set, date] = [Uint8Array.of(1), new Set([1]), runInNewContext("new Date(0)")];
  const busy = db.run("SELECT 1");
  const queued = db.first`SELECT ${bytes.buffer} AS bytes, ${set} AS list, ${date} AS instant`;
  [bytes.fill(2), set.add(2), date.setTime(1)];
  await busy;
  assert.deepEqual(await queued, { bytes: "AQ==", list: [1], instant: "1970-01-01T00:00:00Z" });
  const url = pathToFileURL(folder.file("a b.csv"));
  assert.equal((await db.query`FROM read_csv(${url}) WHERE "at" = ${NOON_IN_CAIRO}`).length, 1);
});

test("a parameter that stands in several places has the type of each", () => {
  using db = openEvents();
  for (const [name, params] of [["$1", [NOON_IN_CAIRO]], ["$At", { at: NOON_IN_CAIRO }]]) {
    db.runSync(`UPDATE e SET ts = ${name}, note = ${name}`, params);
    assert.deepEqual(db.firstSync("SELECT ts, note FROM e"), { ts: "2024-03-01T10:00:00", note: NOON_IN_CAIRO });
    assert.equal(valueOf(db, `SELECT count(*) FROM e WHERE ts = ${name} AND note LIKE ${name} || '%'`, params), 2);
  }
});

test("a hidden type does not change the type of an expression", () => {
  using db = openEvents();
  const text = "SELECT [typeof(coalesce(price, ?)), typeof(coalesce(ts, ?))] FROM e, range(?)";
  assert.deepEqual(valueOf(db, text, [1.5, new Date(0), 1]), ["DOUBLE", "TIMESTAMP WITH TIME ZONE"]);
});

test("a function gets its argument's type beside an open parameter, in a transaction too", async () => {
  using db = openEvents();
  db.scalar("twice", { params: [t.float, t.tinyint], returns: t.double }, (a, b) => a * b);
  await db.transaction(async () => {
    assert.deepEqual(await db.first`SELECT twice(${1.5}, ${2}) AS n FROM e WHERE id = ANY(${[1]})`, { n: 3 });
    await db.run`UPDATE e SET ts = ${NOON_IN_CAIRO} WHERE id = ANY(${[1]})`;
  });
  assert.equal(valueOf(db, "SELECT ts FROM e WHERE id = 1"), "2024-03-01T10:00:00");
});

test("the arguments of a table function hide no types", () => {
  using db = openEvents();
  using folder = temporaryFolder();
  writeFileSync(folder.file("one.csv"), "1\n");
  db.runSync("UPDATE e SET ts = ? WHERE id = 1", [NOON_IN_CAIRO]);
  db.runSync("CREATE MACRO on_day(given) AS TABLE SELECT given::DATE AS day");
  for (
    const table of [
      sql`unnest(${[{ a: 1 }]})`,
      sql`generate_series(${new Date(0)}, ${new Date(0)}, ${Temporal.Duration.from("P1D")})`,
      sql`on_day(${new Date(0)})`,
      sql`read_csv(${folder.file("one.csv")}, columns = ${{ a: "INTEGER" }}, header = ${false})`,
      sql.table([{ a: 1 }].values()),
    ]
  ) assert.deepEqual(db.querySync`SELECT id FROM e, ${table} WHERE ts = ${NOON_IN_CAIRO}`, [{ id: 1 }], table.text);
});

test("learned types follow a change to the table", () => {
  using db = openEvents();
  assertStores(db, "price", 1.005, "1.01");
  assertStores(db, "ts", NOON_IN_CAIRO, "2024-03-01T10:00:00");
  db.runSync("ALTER TABLE e ALTER price TYPE DECIMAL(10, 3); ALTER TABLE e ALTER ts TYPE VARCHAR");
  assertStores(db, "price", 1.005, "1.005");
  assertStores(db, "ts", NOON_IN_CAIRO, NOON_IN_CAIRO);
});

test("INSERT … SELECT skips generated columns, and typed() serves where nothing tells the type", () => {
  using db = open(":memory:", { valueMode: "json" });
  db.runSync("CREATE TABLE g (a INT, b VARCHAR AS (a::VARCHAR), ts TIMESTAMP)");
  db.runSync("INSERT INTO g SELECT 1, ?", [NOON_IN_CAIRO]);
  db.runSync("INSERT INTO g SELECT 2, list[1] FROM (SELECT [?] AS list)", [
    typed(NOON_IN_CAIRO, t.timestamp),
  ]);
  assert.deepEqual(valuesOf(db, "SELECT DISTINCT ts FROM g"), ["2024-03-01T10:00:00"]);
});

test("a value is followed through a subquery only while all its uses agree", () => {
  using db = openEvents();
  const row = () => db.firstSync("SELECT ts, note FROM e WHERE id = 3");
  const union = "SELECT 4 AS n, ? AS moment UNION ALL SELECT 3, ?";
  db.runSync(`INSERT INTO e (id, ts) SELECT n, moment FROM (${union})`, [new Date(0), NOON_IN_CAIRO]);
  assert.deepEqual(row(), { ts: "2024-03-01T10:00:00", note: null });
  db.runSync("UPDATE e SET ts = s.v, note = s.v FROM (SELECT ? AS v) AS s", ["2024-03-01"]);
  assert.deepEqual(row(), { ts: "2024-03-01T00:00:00", note: "2024-03-01" });
  db.runSync("DELETE FROM e; INSERT INTO e (id, doc, note) SELECT 3, ? AS given, given['a']", [{ a: "x" }]);
  assert.equal(row().note, "x");
  const shown = "SELECT * FROM (VALUES (?)) AS s (v), (SELECT 1.5 AS price) WHERE price = v";
  assert.deepEqual(db.firstSync(shown, [1.5]), { v: 1.5, price: "1.5" });
});

test("a number with many digits leaves the other choices of a CASE as they are", () => {
  using db = open(":memory:", { valueMode: "json" });
  const large = `${"9".repeat(27)}.0123456789`;
  db.runSync(`CREATE TABLE d (id INT, v DECIMAL(38, 10)); INSERT INTO d VALUES (1, 0), (2, ${large})`);
  db.runSync("UPDATE d SET v = CASE WHEN id = 1 THEN ? ELSE v END", [1 / 3]);
  assert.deepEqual(valuesOf(db, "SELECT v FROM d ORDER BY id"), ["0.3333333333", large]);
});

test("a fragment with a value works in both SELECT and GROUP BY", thorough, async () => {
  using db = open(":memory:", { valueMode: "json" });
  db.runSync("CREATE TABLE n AS SELECT range::INT AS n FROM range(6)");
  for (const [size, counts] of [[2, [2, 2, 2]], [4, [4, 2]]]) {
    const bucket = sql`n // ${size}`;
    const queries = [
      sql`SELECT ${bucket} AS b, count(*) AS c FROM n WHERE n < ${9} GROUP BY ${bucket} ORDER BY ${bucket}`,
      sql`SELECT (${bucket}) + ${1}, count(*) AS c FROM n GROUP BY ROLLUP (${bucket}) HAVING ${bucket} >= 0 ORDER BY 1`,
      sql`SELECT n.n // ${size}, count(*) AS c FROM n GROUP BY n // ${size} ORDER BY 1 LIMIT ${size + 1}`,
    ];
    for (const query of queries) {
      assert.deepEqual((await db.query(query)).map(({ c }) => c), counts, query.text);
      assert.deepEqual((await Array.fromAsync(db.stream(query))).map(({ c }) => c), counts);
    }
    assert.deepEqual(queries[0].values, [size, 9, size, size]);
  }
  const listed = sql`n = ANY(${[1, 2]})`, cast = sql`n > ${1}::INT`;
  await db.transaction(async () => {
    assert.equal((await db.query`SELECT ${listed}, ${cast} FROM n GROUP BY ${listed}, ${cast}`).length, 4);
  });
  const different = sql`SELECT n.n // ${2}, count(*) AS c FROM n GROUP BY n // ${3} ORDER BY 1 LIMIT ${3}`;
  await assert.rejects(db.query(different), /must appear in the GROUP BY/);
});

test("a fragment that is used twice may take two types", () => {
  using db = openEvents();
  const value = sql`${NOON_IN_CAIRO}`;
  db.runSync`UPDATE e SET ts = ${value}, note = ${value}`;
  assert.deepEqual(db.firstSync("SELECT ts, note FROM e"), { ts: "2024-03-01T10:00:00", note: NOON_IN_CAIRO });
});

test("an error about a template's value says where it stands", () => {
  using db = openEvents();
  for (
    const [fragment, message] of [
      [sql`UPDATE e SET id = ${1},\n  note = ${undefined}`, /`UPDATE e SET id = \?, note = \$\{…\}`\): got undefined/],
      [sql`UPDATE e SET who = ${{ agee: 1 }}`, /`UPDATE e SET who = \$\{…\}`/],
      [sql`FROM e WHERE id = ${"abc"}`, /'abc'[^]*`FROM e WHERE id = \$\{…\}`/],
      [sql`UPDATE e SET id = ${2 ** 40}`, /out of range[^]*`UPDATE e SET id = \$\{…\}`/],
      [sql`FROM e WHERE note LIKE '%${"a"}%' AND id = ${1}`, /`FROM e WHERE note LIKE '%\$\{…\}` is inside quotes/],
      [sql`INSERT INTO e ${sql.values([{ note: "a" }, { note: ["x"] }])}`, /"note" in row 1 of sql\.values\(\)/],
      [sql`UPDATE e SET ${sql.set({ id: "x" })}`, /"id" of sql\.set\(\)/],
    ]
  ) assert.throws(() => db.runSync(fragment), message);
});

test("IN with an array, and a parameter in a PIVOT's source, get a hint", () => {
  using db = openEvents();
  db.runSync("UPDATE e SET note = 'a'");
  for (const fragment of [sql`FROM e WHERE id IN (${[1, 2]})`, sql`FROM e WHERE note NOT IN (${new Set(["a"])})`]) {
    assert.throws(() => db.querySync(fragment), /write = ANY\(…\)/);
  }
  assert.equal(valueOf(db, "SELECT [1] IN (?)", [[1]]), true);
  const pivot = sql`PIVOT (FROM e WHERE id > ${1}) ON note USING count(*)`;
  assert.throws(() => db.querySync(pivot), /CREATE TEMP TABLE/);
  assert.throws(() => db.prepareSync(pivot.text), /CREATE TEMP TABLE/);
  assert.throws(() => db.querySync`SELECT 1; ${pivot}`, /CREATE TEMP TABLE/);
});

test("a parameter where only SQL can stand gets a hint", () => {
  using db = openEvents();
  for (
    const [fragment, hint] of [
      [sql`SELECT now() - INTERVAL ${3} DAY`, /INTERVAL \(\$\{count}\) DAY/],
      [sql`FROM ${"e"}`, /sql\.id/],
      [sql`SELECT 1; FROM e WHERE true ${false}`, /optional part/],
      [sql`FROM e ORDER BY ${"id"}`, /ORDER BY \$\{sql\.id/],
    ]
  ) assert.throws(() => db.querySync(fragment), hint);
  assert.deepEqual(db.firstSync`SELECT INTERVAL (${3}) DAY AS span`, { span: "P3D" });
});

test("a long list of integers finds the same rows as a short one", thorough, () => {
  using db = open(":memory:", { valueMode: "json" });
  db.runSync(`CREATE TABLE n AS SELECT range AS list, range::INT AS small, range + ${2 ** 52} AS big, range / 2 AS half
    FROM range(-5, 2000) UNION ALL SELECT NULL, NULL, NULL, NULL`);
  const evens = Array.from({ length: 600 }, (_, index) => index * 2 - 4);
  const big = evens.map((even) => even + 2 ** 52);
  const lists = [evens, Int32Array.from(evens), big, BigInt64Array.from(big, BigInt), [...evens, null], [
    ...evens,
    0.5,
  ]];
  for (const condition of ["list = ANY(#)", "small <> ALL(#)", "big = ANY(#)", "NOT half = ANY(#)"]) {
    for (const list of lists) {
      const count = (operand, params) =>
        valueOf(db, `SELECT count(*) FROM n WHERE ${condition.replace("#", operand)}`, params);
      assert.equal(count("$Ids", { ids: list }), count(`[${Array.from(list, String)}]`), condition);
    }
  }
  assert.deepEqual(db.firstSync("SELECT 2 = ANY(?)", [evens]), db.firstSync("SELECT 2 = ANY(?)", [[2]]));
  assert.equal(db.runSync("UPDATE n SET half = ? WHERE small = ANY(?)", [0.5, evens]).changes, 600);
});
