import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { open, t, TypeMismatchError } from "../../mod.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { same, temporaryFolder } from "../support/index.ts";
import { sized, thorough } from "../support/size.ts";
import { agree, column, columnAsync, moduleUrl, never, threw, value } from "./support.ts";

const sum = (values) => values.reduce((total, one) => total + one);
const BIGINT = { params: [t.bigint], returns: t.bigint };
const TOTAL = "SELECT total(i) AS n FROM range(5) r(i)";

function withTotal(db = open()) {
  db.aggregate("total", BIGINT, sum);
  return db;
}

test("aggregates agree with the engine's own on random groups", thorough, () => {
  using db = withTotal(open(":memory:", { config: { threads: 2 } }));
  db.aggregate(
    "dot",
    { params: [t.bigint, t.bigint], returns: t.bigint },
    (xs, ys) => sum(xs.map((x, at) => x * ys[at])),
  );
  db.aggregate("rows_of", { params: [t.nullable(t.bigint)], returns: t.integer }, (xs) => xs.length);
  db.aggregate(
    "nulls_where",
    { params: [t.nullable(t.bigint), t.varchar], returns: t.integer },
    (xs) => xs.filter((x) => x === null).length,
  );
  db.aggregate("last_word", { params: [t.varchar], returns: t.varchar }, (words) => words.sort().at(-1));
  const PAIRS = [
    ["total(x)", "sum(x)"],
    ["dot(x, y)", "sum(x * y)"],
    ["rows_of(x)", "count(*)"],
    ["nulls_where(x, word)", "sum((x IS NULL)::INTEGER) FILTER (word IS NOT NULL)"],
    ["last_word(word)", "max(word)"],
    ["list_total(list(DISTINCT x))", "sum(DISTINCT x)"],
    ["list_dot(list((x, y)) FILTER (x > 0))", "sum(x * y) FILTER (x > 0)"],
  ];
  const [actual, expected] = [0, 1].map((side) => `(${PAIRS.map((pair) => pair[side])})`);
  const check = (rows, groups, nulls, salt) => {
    const random = (name, below) => `(hash(i, '${name}', ${salt}) % ${below})::BIGINT`;
    const orNull = (name, text) => `if(${random(`no ${name}`, 100)} < ${nulls}, NULL, ${text}) AS ${name}`;
    db.runSync(`CREATE OR REPLACE TABLE data AS SELECT i, ${random("g", groups)} AS g, ${random("h", 3)} AS h,
      ${orNull("x", `${random("x", 200)} - 100`)}, ${orNull("y", random("y", 9))},
      ${orNull("word", `repeat('word ', ${random("w", 5)}) || ${random("v", 99)}`)} FROM range(${rows}) r(i)`);
    agree(db, "a", "b", `(SELECT ${actual} AS a, ${expected} AS b FROM data GROUP BY ROLLUP (g, h))`);
    const frame = "OVER (PARTITION BY g ORDER BY i ROWS 3 PRECEDING)";
    agree(
      db,
      "a",
      "b",
      `(SELECT list_dot(list((x, y)) ${frame}) AS a, sum(x * y) ${frame} AS b FROM data WHERE i < 5000)`,
    );
  };
  const size = fc.integer({ min: 1, max: 6000 });
  fc.assert(fc.property(size, size, fc.constantFrom(0, 10, 90, 100), fc.nat(), check), seeded(sized(3, 12)));
  check(sized(5000, 130_000), 3, 10, 0);
});

test("every type is a parameter and a result, alone, beside another, and as t.any", thorough, () => {
  using db = open();
  let seen;
  const first = (values) => (seen = values)[0];
  db.aggregate(
    "untyped",
    { params: [t.nullable(t.any), t.integer], returns: t.integer },
    (values) => void first(values),
  );
  const columns = fc.sample(arbitraryColumn(), seeded(sized(12, 60)));
  for (const [index, { type }] of columns.entries()) {
    db.aggregate(`alone_${index}`, { params: [t.nullable(type)], returns: type }, first);
    db.aggregate(`paired_${index}`, { params: [t.nullable(type), t.integer], returns: type }, first);
  }
  for (const [index, { literals, values, sql }] of columns.entries()) {
    if (literals.length === 0) continue;
    const from = `FROM (VALUES ${literals.map((literal) => `(${literal})`)}) r(v)`;
    for (const call of [`alone_${index}(v)`, `paired_${index}(v, 1)`]) {
      same(value(db, `SELECT ${call} ${from}`), values[0], sql);
      same(seen, values, sql);
    }
    db.runSync(`SELECT untyped(v, 1) ${from}`);
    same(seen, column(db, `SELECT v ${from}`), sql);
  }
});

test("a group with no rows gives NULL, with no call", () => {
  using db = open();
  db.aggregate("one", BIGINT, assert.fail);
  db.aggregate("two", { params: [t.bigint, t.nullable(t.date)], returns: t.bigint }, assert.fail);
  for (const call of ["one(i) FROM range(0) r(i)", "one(NULL)", "list_one([])", "list_one(NULL)", "two(NULL, NULL)"]) {
    assert.equal(value(db, `SELECT ${call}`), null, call);
  }
  // A value that JavaScript cannot hold does no harm in a row that is left out.
  assert.equal(value(db, "SELECT two(NULL, 'infinity'::DATE)"), null);
});

test("literals and parameters take the declared type, and a column is never narrowed", () => {
  using db = open();
  const params = [t.date, t.tinyint, t.enum(["a", "b"]), t.double];
  db.aggregate("show_all", { params, returns: t.varchar }, (...columns) => columns.join(" "));
  assert.equal(value(db, "SELECT show_all('2020-01-02', 3, 'b', 0.5)"), "2020-01-02 3 b 0.5");
  const given = [Temporal.PlainDate.from("2020-01-02"), 3, "b", 1];
  assert.equal(value(db, "SELECT show_all(?, ?, ?, ?)", given), "2020-01-02 3 b 1");
  assert.throws(
    () => value(db, "SELECT show_all('2020-01-02', i, 'b', 1) FROM range(2) r(i)"),
    /takes \(DATE, TINYINT/,
  );
});

test("an aggregate takes the columns that a scalar function takes, and gets the same values", thorough, () => {
  using db = open();
  const types = [t.varchar, t.json, t.variant, t.bigint, t.float, t.decimal(9, 2), t.timestamp, t.list(t.bigint)];
  const columns = ["1", "1.255", "1::DOUBLE", "'1'", "'1'::JSON", "'1'::ENUM('1')", "DATE '2020-01-01'", "[1]::INT[1]"];
  const outcome = (text) => {
    try {
      return value(db, text);
    } catch (error) {
      if (error.kind === "Binder" && text.includes("grouped")) assert.match(error.message, /^The JavaScript aggregate/);
      return "refused";
    }
  };
  for (const [index, type] of types.entries()) {
    db.scalar(`single_${index}`, { params: [type], returns: t.varchar }, String);
    db.aggregate(`grouped_${index}`, { params: [type], returns: t.varchar }, ([first]) => String(first));
  }
  for (const index of types.keys()) {
    for (const given of columns) {
      const call = (name) => outcome(`SELECT ${name}_${index}(v) FROM (VALUES (${given})) r(v)`);
      assert.equal(call("grouped"), call("single"), `${given} as ${types[index]}`);
    }
  }
});

test("an aggregate works in HAVING, ORDER BY, subqueries, views, macros and prepared statements", () => {
  using db = withTotal();
  db.runSync(`CREATE TABLE data AS SELECT i % 2 AS g, i AS value1 FROM range(5) r(i);
    CREATE VIEW totals AS SELECT g, total(value1) AS n FROM data GROUP BY ALL;
    CREATE MACRO doubled(x) AS 2 * total(x)`);
  assert.deepEqual(column(db, "SELECT n FROM totals ORDER BY g"), [6n, 4n]);
  assert.deepEqual(column(db, "SELECT g FROM data GROUP BY g HAVING total(value1) > 0 ORDER BY TOTAL(value1)"), [
    1n,
    0n,
  ]);
  assert.equal(value(db, "SELECT (SELECT total(value1) FROM data WHERE g = k) FROM (SELECT 1 AS k)"), 4n);
  assert.equal(value(db, "SELECT doubled(value1) FROM data"), 20n);
  using other = db.connect();
  assert.deepEqual(other.prepareSync("SELECT total(value1) AS n FROM data WHERE g = ?").firstSync([0]), { n: 6n });
  assert.deepEqual(db.firstSync("PIVOT data ON g USING list_total(list(value1))"), { 0: 6n, 1: 4n });
});

test("it works on old and new connections, spares and pools, and gives none of them state", async () => {
  using db = open();
  const [old, pool] = [db.connect(), db.pool()];
  await Promise.all([old.query("SELECT 1"), pool.query("SELECT 1"), pool.transaction((tx) => tx.query("SELECT 1"))]);
  withTotal(db);
  for (const connection of [db, old, db.connect(), pool]) {
    assert.deepEqual(await connection.first(TOTAL), { n: 10n });
    assert.deepEqual(await Array.fromAsync(connection.stream(TOTAL)), [{ n: 10n }]);
    assert.deepEqual(await connection.transaction((tx) => tx.first(TOTAL)), { n: 10n });
  }
  // Only a connection without state lets its own function read through it.
  db.scalar("nested", { returns: t.bigint }, () => value(db, TOTAL));
  assert.equal(value(db, "SELECT nested()"), 10n);
});

test("neither a rollback nor DROP MACRO removes it", () => {
  using db = open();
  db.runSync("BEGIN");
  withTotal(db);
  assert.equal(value(db, TOTAL), 10n);
  for (const text of ["ROLLBACK", "DROP MACRO total", "BEGIN; DROP FUNCTION total", "COMMIT", "BEGIN READ ONLY"]) {
    db.runSync(text);
    assert.equal(value(db, TOTAL), 10n, text);
  }
  using other = db.connect();
  assert.throws(() => other.transactionSync(() => assert.fail(`got ${value(other, TOTAL)}`)), /got 10/);
  assert.equal(value(other, TOTAL), 10n);
});

test("registering does no harm to a transaction that is older, or aborted", () => {
  using db = open();
  const [older, aborted] = [db.connect(), db.connect()];
  older.runSync("BEGIN; CREATE TABLE kept AS SELECT abs(-1) AS n");
  assert.throws(() => aborted.runSync("BEGIN; SELECT error('stop')"), /stop/);
  withTotal(db);
  older.runSync("INSERT INTO kept VALUES (2); COMMIT");
  assert.throws(() => aborted.runSync("SELECT 1"), /aborted/);
  aborted.runSync("ROLLBACK");
  for (const connection of [older, aborted]) assert.equal(value(connection, "SELECT total(n) FROM kept"), 3n);
});

test("it is never written to the file, and works on one that is read-only", () => {
  using folder = temporaryFolder();
  const path = folder.file("totals.duckdb");
  {
    using db = withTotal(open(path));
    db.runSync(`CREATE VIEW totals AS ${TOTAL}`);
  }
  using db = open(path, { readOnly: true });
  assert.throws(() => db.querySync("FROM totals"), /total does not exist/);
  assert.equal(value(withTotal(db), "FROM totals"), 10n);
});

test("the same parameters replace an aggregate, and others add an overload", () => {
  using db = withTotal();
  using other = db.connect();
  assert.equal(value(other, TOTAL), 10n);
  db.aggregate("TOTAL", BIGINT, (values) => -sum(values));
  db.aggregate("total", { params: [t.varchar], returns: t.varchar }, sum);
  db.aggregate("total", { params: [t.bigint, t.bigint], returns: t.bigint }, (xs, ys) => sum(xs) + sum(ys));
  assert.deepEqual(value(other, "SELECT [total(i) || '', total('a'), total(i, 1) || ''] FROM range(3) r(i)"), [
    "-3",
    "aaa",
    "6",
  ]);
  assert.throws(() => db.aggregate("total", { ...BIGINT, returns: t.double }, sum), /could not choose/);
});

test("a clashing name is refused, and an odd one is quoted", () => {
  using db = withTotal();
  db.runSync("CREATE MACRO mine(x) AS x");
  db.scalar("list_taken", BIGINT, (n) => n);
  const owners = {
    sum: /an aggregate function/,
    abs: /a scalar function/,
    mine: /a macro/,
    coalesce: /syntax/,
    taken: /"list_taken", which it needs/,
    list_total: /the aggregate "total"/,
  };
  for (const [name, message] of Object.entries(owners)) {
    assert.throws(() => db.aggregate(name, BIGINT, sum), { kind: "Catalog", message });
  }
  for (const name of ["total", "list_total"]) assert.throws(() => db.scalar(name, BIGINT, sum), /aggregate "total"/);
  db.aggregate(`a "b"; --`, { params: [t.enum(["'); --"])], returns: t.integer }, (values) => values.length);
  assert.equal(value(db, `SELECT "a ""b""; --"('''); --')`), 1);
});

test("a connection's own temporary macro of the same name is left alone", () => {
  using db = open();
  db.runSync("CREATE TEMP MACRO Total(x) AS 'mine'");
  assert.equal(value(withTotal(db), TOTAL), "mine");
  db.runSync("DROP MACRO total");
  assert.equal(value(db, TOTAL), 10n);
});

test("a clause that an aggregate cannot take gets an error that shows the form to use", () => {
  using db = withTotal();
  db.aggregate("pair", { params: [t.bigint, t.varchar], returns: t.bigint }, sum);
  db.runSync("CREATE TABLE data AS FROM range(3) r(x)");
  const advice = {
    "SELECT total(DISTINCT x) FROM data": "list_total(list(DISTINCT x))",
    "SELECT Total(x) FILTER (x > 1) FROM data": "list_total(list(x) FILTER (…))",
    "SELECT pair(x, 'a' ORDER BY x) FROM data": "list_pair(list((x1, x2) ORDER BY …))",
    "SELECT total(x) OVER () FROM data": "list_total(list(x) OVER (…))",
    "SELECT total(x) WITHIN GROUP (ORDER BY x) FROM data": "list_total(list(x ORDER BY …))",
    "PIVOT data ON x USING total(x)": "list_total(list(x))",
    "SELECT list_pair(list(x), list(x::VARCHAR)) FROM data": "(BIGINT, VARCHAR) rows: list((x1, x2))",
    "SELECT total(x, x) FROM data": '"total" takes (BIGINT)',
    "SELECT pair(x::VARCHAR, x) FROM data": '"pair" takes (BIGINT, VARCHAR)',
  };
  for (const [text, form] of Object.entries(advice)) {
    assert.throws(() => db.querySync(text), ({ message }) => message.split("\n")[0].includes(form), text);
  }
  assert.throws(() => db.prepareSync("SELECT total(x) OVER () FROM data"), /cannot take OVER/);
  assert.throws(() => db.querySync("SELECT abs(DISTINCT x) FROM data"), { message: /^Invalid Input Error/ });
});

test("what it throws is the cause, and a wrong result or definition names it", () => {
  using db = open();
  const cause = new RangeError("no");
  db.aggregate("fails", BIGINT, () => assert.fail(cause));
  db.aggregate("wrong", BIGINT, () => "text");
  assert.throws(() => db.querySync("SELECT fails(1)"), threw("fails", cause));
  assert.throws(() => db.querySync("SELECT wrong(1)"), (e) => e instanceof TypeMismatchError && e.column === "wrong");
  assert.throws(
    () => db.aggregate("f", { params: [], returns: t.bigint }, sum),
    /params of function "f".*at least one/,
  );
  assert.throws(() => db.aggregate("f", { ...BIGINT, varargs: t.bigint }, sum), /varargs/);
  assert.throws(() => db.aggregate("f", BIGINT, { step: sum }), /body of function "f"/);
});

test("an async aggregate keeps to `concurrency`, can be cancelled, and leaves other synchronous calls alone", async () => {
  using db = open();
  let [running, most] = [0, 0];
  db.aggregate("later", { params: [t.smallint], returns: t.integer, concurrency: 3 }, async (values) => {
    most = Math.max(most, ++running);
    await new Promise((resolve) => setTimeout(resolve));
    return running--, sum(values);
  });
  assert.equal(value(db, "SELECT 1"), 1);
  assert.throws(() => db.querySync("SELECT later(1)"), /"later" is async/);
  const text = "SELECT later(i::SMALLINT) FROM range(16) r(i) GROUP BY i % 8 ORDER BY 1";
  assert.deepEqual(await columnAsync(db, text), [8, 10, 12, 14, 16, 18, 20, 22]);
  assert.equal(most, 3);

  const controller = new AbortController();
  db.aggregate("stuck", { ...BIGINT, async: true }, () => (controller.abort("enough"), never()));
  await assert.rejects(db.query("SELECT stuck(1)", [], { signal: controller.signal }), (reason) => reason === "enough");
});

test("an aggregate can run on Workers", async () => {
  using db = open();
  db.aggregate("gathered", { params: [t.date], returns: t.list(t.date), workers: 1 }, moduleUrl("echo"));
  const groups = (call) =>
    columnAsync(
      db,
      `SELECT ${call}(DATE '2020-01-01' + i::INT).list_sort() FROM range(9) r(i) GROUP BY i % 3 ORDER BY 1`,
    );
  same(await groups("gathered"), await groups("list"));
});
