// What the binder shows of a parameter's use, and what asking it must never do.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { open, sql, t, typed } from "../../mod.ts";
import { onlyEngine2 } from "../support/engines.ts";
import { temporaryFolder } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

const NOON_IN_CAIRO = "2024-03-01T12:00:00+02:00", TEN = "2024-03-01T10:00:00";

function openEvents(config = {}) {
  const db = open(":memory:", { valueMode: "json", config: { autoinstall_known_extensions: false, ...config } });
  db.runSync(`CREATE TABLE e (id INT, seen TIMESTAMP, score FLOAT); INSERT INTO e VALUES (1, '${TEN}', 4.7);
    CREATE TABLE log (seen TIMESTAMP)`);
  return db;
}

test("a number that is compared with JSON is compared as a number", () => {
  using db = open();
  db.runSync(`CREATE TABLE p AS SELECT age AS id, { age: age }::JSON AS doc FROM unnest([9, 30, 100]) AS ages (age)`);
  for (
    const [condition, ...params] of [
      ["doc.age > ?", 18],
      ["? < doc.age", 18.5],
      ["doc.age BETWEEN ? AND ?", 18n, 1000.5],
      ["doc.age > ? AND 1 = ANY(?)", 18, [1]],
      ["doc.age IN (?, ?)", 30, 100],
      ["doc.age = ANY(?)", [30, 100, 0.5]],
    ]
  ) assert.deepEqual(valuesOf(db, `SELECT id FROM p WHERE ${condition} ORDER BY id`, params), [30, 100], condition);
});

test("a type that a value only meets on its way does not round it", () => {
  using db = openEvents();
  assert.equal(valueOf(db, "SELECT coalesce(?, 0.0)::DOUBLE", [0.075]), 0.075);
  assert.equal(valueOf(db, "SELECT (CASE WHEN true THEN ? ELSE 0.0 END)::DOUBLE", [0.075]), 0.075);
  for (const operand of ["?::DOUBLE", "coalesce(?, 0.0)::DOUBLE", "coalesce(?, 1e0)"]) {
    assert.deepEqual(valuesOf(db, `SELECT id FROM e WHERE score = ${operand} AND 1 = ANY(?)`, [4.7, [1]]), [], operand);
  }
});

test("a value goes to the column that the engine stores it in", () => {
  using db = openEvents();
  db.runSync("CREATE TABLE k (id INT, price DECIMAL(20, 2), note TEXT, call INT)");
  assert.equal(valueOf(db, "INSERT INTO k (id, note, call) SELECT ?, ?, ? RETURNING note", [1, "007", 5]), "007");
  for (
    const source of [
      "BY NAME SELECT seen: ?",
      "SELECT * REPLACE (? AS seen) FROM (SELECT seen FROM e)",
      "FROM (FROM (SELECT ? AS a) AS b JOIN (SELECT 1) ON true SELECT a)",
      "FROM unnest([?])",
    ]
  ) assert.equal(valueOf(db, `INSERT INTO log ${source} RETURNING seen`, [NOON_IN_CAIRO]), TEN, source);
});

test("a value is followed through joins, lambdas and table functions", () => {
  using db = openEvents({ TimeZone: "Asia/Tokyo" });
  for (
    const query of [
      "SELECT id FROM e JOIN (SELECT ? AS seen) USING (seen)",
      "WITH p AS (SELECT ? AS a) SELECT id FROM e, p WHERE EXISTS (FROM e AS o WHERE o.seen = p.a)",
      "SELECT len(list_filter([seen], lambda x: x = ?))::INT FROM e, range(1) WHERE [1] = [1]",
      "SELECT id FROM e, generate_series($1::TIMESTAMP, $1::TIMESTAMP, INTERVAL 1 DAY) AS s (x) WHERE x = seen",
      "SELECT id FROM e QUALIFY max(seen) OVER () = ?",
    ]
  ) {
    for (const value of [NOON_IN_CAIRO, new Date(NOON_IN_CAIRO)]) {
      assert.deepEqual(valuesOf(db, query, [value]), [1], query);
    }
  }
});

test("files, views of them and JavaScript data hide no use", () => {
  using db = openEvents();
  using folder = temporaryFolder();
  const [csv, parquet] = [folder.file("e.csv"), folder.file("e.parquet")];
  db.runSync(`COPY e TO '${csv}'; COPY e TO '${parquet}'; CREATE VIEW shown AS FROM '${csv}'`);
  db.register("held", [{ id: 1, seen: Temporal.PlainDateTime.from(TEN) }]);
  for (const table of [sql`read_csv(${csv})`, sql`read_parquet(${[parquet]})`, sql`shown`, sql`held`, sql.id(csv)]) {
    const stored = sql`INSERT INTO log SELECT ${NOON_IN_CAIRO} FROM ${table} WHERE seen = ANY(${[NOON_IN_CAIRO]})`;
    assert.deepEqual(db.querySync`${stored} RETURNING seen`, [{ seen: TEN }], table.text);
  }
});

test("what was learned of a file does not outlive it", () => {
  using db = openEvents();
  using folder = temporaryFolder();
  const path = folder.file("times.csv");
  writeFileSync(path, `seen\n${TEN}\n`);
  db.runSync(`CREATE VIEW shown AS FROM '${path}'`);
  const counts = () =>
    [`'${path}'`, "shown"].map((table) => valueOf(db, `SELECT count(*) FROM ${table} WHERE seen = ?`, [NOON_IN_CAIRO]));
  assert.deepEqual(counts(), [1, 1]);
  writeFileSync(path, `seen\nnever\n${NOON_IN_CAIRO}\n${NOON_IN_CAIRO}\n`);
  assert.deepEqual(counts(), [2, 2]);
});

test("what a transaction learned of an older table ends with it", () => {
  using db = openEvents();
  using other = db.connect();
  db.runSync("BEGIN; FROM e");
  other.runSync("CREATE OR REPLACE TABLE e AS SELECT 2 AS id, 4.7::DOUBLE AS score");
  const found = () => valuesOf(db, "SELECT id FROM e WHERE score = ?", [4.7]);
  assert.deepEqual(found(), [1]);
  db.runSync("COMMIT");
  assert.deepEqual(found(), [2]);
});

test("asking calls none of the user's functions", () => {
  using db = openEvents();
  const seen = [];
  db.scalar("echo", { params: [t.varchar], returns: t.varchar }, (text) => (seen.push(text), text));
  db.table("shaped", { params: [t.varchar], columns: ([name]) => (seen.push(name), { n: t.integer }), rows: () => [] });
  const calls = (value) => {
    db.runSync("INSERT INTO log SELECT ? WHERE upper(echo(?)) = upper(echo('b'))", [value, "a"]);
    db.runSync("INSERT INTO log SELECT ? FROM shaped(?)", [value, "c"]);
    return seen.splice(0);
  };
  assert.deepEqual(calls(NOON_IN_CAIRO), calls(typed(NOON_IN_CAIRO, t.timestamp)));
});

test("asking leaves a transaction whole, and needs no failure in it", () => {
  using db = openEvents();
  db.scalar("twice", { params: [t.tinyint], returns: t.integer }, (n) => n * 2);
  const bucket = sql`score * ${4.7}`, rounded = sql`round(1.25, ${1})`;
  db.runSync("BEGIN; INSERT INTO log VALUES (NULL)");
  assert.equal(valueOf(db, "SELECT twice(?) FROM e WHERE seen = ANY(?)", [2, [NOON_IN_CAIRO]]), 4);
  assert.equal(valueOf(db, "SELECT twice(?) FROM e WHERE id = ANY(?)", [2, [1]]), 4);
  // The equal value in WHERE is still compared as a FLOAT.
  assert.equal(db.querySync`SELECT ${bucket} FROM e WHERE score = ${4.7} GROUP BY ${bucket}`.length, 1);
  assert.equal(db.querySync`SELECT id + ${rounded} FROM e GROUP BY id + ${rounded}`.length, 1);
  db.runSync("COMMIT");
  assert.equal(valueOf(db, "SELECT count(*) FROM log"), 1);
});

test("a function that takes a fixed-size ARRAY takes an array with no cast", () => {
  using db = open();
  db.runSync(`CREATE TABLE v AS SELECT [1, 2, 3]::FLOAT[3] AS f, [1, 2, 3]::DOUBLE[3] AS d;
    CREATE MACRO gap(a, b) AS array_distance(a, b)`);
  for (const begin of ["", "BEGIN"]) {
    db.runSync(begin);
    for (const value of [[1, 2, 5], [0.1, 2, 3], Float32Array.of(0.1, 2, 3), Int32Array.of(1, 2, 5)]) {
      for (const call of ["array_distance(#, ?)", "array_cosine_distance(?, #)", "gap(#, ?)"]) {
        for (const [column, type] of [["f", "FLOAT"], ["d", "DOUBLE"]]) {
          const text = `SELECT ${call.replace("#", column)} FROM v`;
          assert.equal(
            valueOf(db, text, [value]),
            valueOf(db, text.replace("?", `[${value.join("::DOUBLE, ")}::DOUBLE]::${type}[3]`)),
            text,
          );
        }
      }
    }
    for (const [a, b] of [[[0, 3], [4, 0]], [[0, 3, 0], [4, 0, 0]]]) {
      assert.equal(valueOf(db, "SELECT array_distance(?, ?)", [a, b]), 5);
    }
    assert.throws(() => db.querySync("SELECT array_distance(f, ?) FROM v", [[1, 2]]), /length 2, expected FLOAT\[3]/);
  }
  assert.deepEqual(db.firstSync("COMMIT; SELECT 1 AS n"), { n: 1 });
});

test("midnight in UTC or in the TimeZone is that day, however it is written", thorough, () => {
  for (
    const [TimeZone, local, day] of [
      ["Europe/Helsinki", "2024-08-01T00:00+03:00", "2024-08-01"],
      ["America/New_York", "2024-08-01T00:00-04:00", "2024-08-01"],
      // Clocks skipped that midnight.
      ["America/Sao_Paulo", "2018-11-04T01:00-02:00", "2018-11-04"],
    ]
  ) {
    using db = open(":memory:", { valueMode: "json", config: { TimeZone } });
    db.runSync("CREATE TABLE d (day DATE, days DATE[])");
    for (const date of [new Date(local), new Date(day)]) {
      const row = { day: date, days: [date] }, columns = { day: t.date, days: t.list(t.date) };
      db.runSync("DELETE FROM d; INSERT INTO d VALUES ($day, $days); INSERT INTO d SELECT $day, $days", row);
      db.runSync("INSERT INTO d VALUES (?, ?)", [typed(date, t.date), [date, new Date(`${day}T12:34Z`)]]);
      db.runSync`INSERT INTO d FROM ${sql.table([row], { columns })}`;
      db.insertSync("d", [row]);
      db.insertSync("d", [row, row]);
      {
        using appender = db.appender("d");
        appender.append(row);
        appender.flush();
      }
      assert.deepEqual(valuesOf(db, "SELECT [day, days[1]] FROM d WHERE day = ?", [date]), Array(8).fill([day, day]));
    }
    assert.equal(
      db.firstSync`INSERT INTO d (day) FROM ${sql.table([{ day: new Date(local) }])} RETURNING day`.day,
      day,
    );
    const later = new Date(`${day}T22:30Z`);
    assert.equal(valueOf(db, "INSERT INTO d (day) VALUES (?) RETURNING day", [later]), day);
    assert.throws(() => db.insertSync("d", [{ day: later }]), new RegExp(`midnight in UTC or in ${TimeZone}`));
  }
});

test("nanoseconds are cut, as by insert", () => {
  using db = openEvents();
  const time = Temporal.PlainDateTime.from("2024-01-01T00:00:00.000000999");
  db.runSync("INSERT INTO log VALUES ($1); INSERT INTO log SELECT $1; INSERT INTO log SELECT $1::TIMESTAMP", [time]);
  db.insertSync("log", [[time]]);
  assert.deepEqual(valuesOf(db, "SELECT DISTINCT seen FROM log"), ["2024-01-01T00:00:00"]);
});

test("a write in a CTE stores what it would outside", onlyEngine2, () => {
  using db = openEvents();
  assert.equal(valueOf(db, "WITH w AS (INSERT INTO log SELECT ? RETURNING seen) FROM w", [NOON_IN_CAIRO]), TEN);
});

test("a name with no value reads the variable", onlyEngine2, () => {
  using db = openEvents();
  assert.equal(valueOf(db, "SET VARIABLE X = 1; SELECT $x"), 1);
  assert.deepEqual([2, undefined].map((x) => valueOf(db, "SELECT $x", x && { x })), [2, 1]);
  assert.equal(valueOf(db, "SELECT id FROM e WHERE id = $x AND seen = ANY($at)", { at: [NOON_IN_CAIRO] }), 1);
  assert.throws(() => db.runSync("DELETE FROM e; SELECT $x, $y"), /\$y has no value/);
  assert.equal(valueOf(db, "SELECT count(*) FROM e"), 1);
});

test("a statement runs again with its values' types in another order", () => {
  using db = open(":memory:", { valueMode: "json" });
  db.runSync("CREATE TABLE prices AS SELECT (range / 2)::DECIMAL(4, 1) AS price FROM range(10)");
  for (
    const text of [
      (a, b) => `SELECT ${a} * 10 + ${b}`,
      (a, b) => `SELECT count(*) FROM prices WHERE price BETWEEN ${a} AND ${b} + 1`,
    ]
  ) {
    for (const params of [[1, 1.5], [1.5, 1], [1, 1.5]]) {
      const expected = valueOf(db, text(...params.map((value) => `${value}::DOUBLE`)));
      assert.equal(valueOf(db, text("?", "?"), params), expected);
    }
  }
});

test("a vector is taken for an ARRAY in any form, and after one that was refused", () => {
  using db = open();
  db.runSync("CREATE TABLE v AS SELECT [1, 2.5]::FLOAT[2] AS v");
  class Vector {
    toJSON = () => [1, 2];
  }
  const text = (vector) => `SELECT array_distance(v, ${vector}) FROM v`;
  assert.throws(() => valueOf(db, text("?"), [new Float32Array(0)]));
  for (const vector of [new Vector(), [1, 2], new Float32Array([1, 2])]) {
    assert.equal(valueOf(db, text("?"), [vector]), valueOf(db, text("[1, 2]::FLOAT[2]")));
  }
});

test("a parameter that is grouped by keeps its other uses apart, whatever ran before", () => {
  using db = openEvents();
  const text = (at) =>
    `SELECT seen = ${at}, count(*) FROM e WHERE seen = ${at} AND seen::DATE <= ${at} GROUP BY seen = ${at}`;
  const expected = valuesOf(db, text(`'${TEN}'`));
  assert.deepEqual(valuesOf(db, text("$at"), { at: NOON_IN_CAIRO }), expected);
  assert.deepEqual(valuesOf(db, text("?"), Array(4).fill(null)), []);
  assert.deepEqual(valuesOf(db, text("?"), Array(4).fill(NOON_IN_CAIRO)), expected);
});

test("a value with no type of its own can be grouped by on a statement's first run", () => {
  using db = open();
  db.runSync(`CREATE TABLE docs AS SELECT '{}'::JSON AS doc`);
  const text = (list) => `SELECT doc = ANY(${list}), count(*) FROM docs GROUP BY doc = ANY(${list})`;
  const docs = [{}, [1, "a"]];
  assert.deepEqual(valuesOf(db, text("?"), [docs, docs]), valuesOf(db, text(`['{}', '[1,"a"]']::JSON[]`)));
});

test("an expression has the same type when its parameter is repeated", () => {
  using db = openEvents();
  db.runSync("ALTER TABLE e ADD price DECIMAL(38, 2) DEFAULT 12345678901234567890.12; ALTER TABLE e ADD doc JSON");
  for (
    const [column, value, literal] of [
      ["price", 0.5, "0.5"],
      ["seen", new Date(0), "'1970-01-01'"],
      ["doc", [1, "a"], `'[1,"a"]'::JSON`],
    ]
  ) {
    for (const clause of ["GROUP", "ORDER"]) {
      const text = (other) => `SELECT coalesce(${column}, ${other}) FROM e ${clause} BY coalesce(${column}, ${other})`;
      assert.deepEqual(valueOf(db, text("$1"), [value]), valueOf(db, text(literal)), text("$1"));
      assert.deepEqual(valueOf(db, text("?"), [value, value]), valueOf(db, text(literal)), text("?"));
    }
  }
  const beside = (other) => `SELECT concat(coalesce(price, ${other}), ' ', ${other}) FROM e`;
  assert.equal(valueOf(db, beside("$1"), [0.5]), valueOf(db, beside("0.5")));
});

test("a Date is taken where a function needs a DATE", () => {
  using db = openEvents();
  const text = (day) => `SELECT lag(seen::DATE, 1, ${day}) OVER () FROM e`;
  assert.equal(valueOf(db, text("?"), [new Date("2024-08-01")]), valueOf(db, text("'2024-08-01'")));
  // Here it is not needed, and the JSON would lose its time of day.
  const chosen = (day) => `SELECT coalesce(${day}, DATE '2024-01-01') < to_json(seen) FROM e`;
  assert.equal(valueOf(db, chosen("?"), [new Date("2024-03-01")]), valueOf(db, chosen("TIMESTAMPTZ '2024-03-01'")));
});

test("a fragment with a value works in GROUPING", async () => {
  using db = openEvents();
  const query = (bucket) => sql`SELECT grouping(${bucket}) FROM e GROUP BY ROLLUP (${bucket}) ORDER BY 1`;
  const expected = db.querySync(query(sql`id // 2`), { rowMode: "array" });
  assert.deepEqual(await db.transaction(() => db.query(query(sql`id // ${2}`), { rowMode: "array" })), expected);
  assert.deepEqual(db.querySync(query(sql`id % ${2}`), { rowMode: "array" }), expected);
});

test("a file whose path is computed is asked about like any other", thorough, async () => {
  using folder = temporaryFolder(), db = openEvents();
  db.runSync(`COPY e TO '${folder.path}/e.csv'; SET VARIABLE folder = '${folder.path}'`);
  for (const path of [sql`${folder.path} || '/e.csv'`, sql`[concat(getvariable('folder'), '/e.csv')]`]) {
    const query = (bucket, seen) =>
      sql`SELECT ${bucket} AS b FROM read_csv(${path}, header = true) WHERE seen = ${seen} GROUP BY ${bucket}`;
    const found = await db.transaction(() => db.query(query(sql`id // ${2}`, NOON_IN_CAIRO)));
    assert.deepEqual(found, db.querySync(query(sql`id // 2`, sql.literal(TEN))));
  }
});

test("a value with no type of its own can be tested for NULL", () => {
  using db = open();
  db.runSync(`CREATE TABLE docs AS SELECT unnest(['{}', '[1,"a"]', '1'])::JSON AS doc`);
  const query = (doc) => sql`FROM docs WHERE ${doc} IS NULL OR doc = ${doc}`;
  for (const doc of [{}, [1, "a"]]) {
    assert.deepEqual(db.querySync(query(doc)), db.querySync(query(sql.literal(JSON.stringify(doc)))));
  }
});
