import assert from "node:assert/strict";
import { test } from "node:test";
import { tableFromArrays } from "apache-arrow";
import { open, sql, t } from "../../mod.ts";
import { isEngine2 } from "../support/engines.ts";
import { same } from "../support/index.ts";
import { estimateOf, upTo } from "./support.ts";

const missing = { kind: "Catalog", message: /Table with name people does not exist/ };

test("a registered name works on every connection, in any letter case, until it is closed", async () => {
  using db = open();
  using other = db.connect();
  using unrelated = open();
  unrelated.register("pets", [{ name: "Rex" }]);
  {
    using _people = db.register("People", [{ name: "Ada" }]);
    same(db.querySync("SELECT people.name FROM people"), [{ name: "Ada" }]);
    same(await other.query("SELECT n FROM PEOPLE AS p(n) WHERE n = ?", ["Ada"]), [{ n: "Ada" }]);
    same(await db.transaction((tx) => tx.query("FROM people")), [{ name: "Ada" }]);
    assert.throws(() => unrelated.querySync("FROM people"), missing);
  }
  assert.throws(() => db.querySync("FROM people"), missing);
  await assert.rejects(other.query("SELECT n FROM people AS p(n) WHERE n = ?", ["Ada"]), missing);
});

test("each statement sees the data as it then is, through prepared statements and views too", async () => {
  using db = open();
  const people = [{ id: 1 }];
  const first = db.register("people", people);
  db.runSync("CREATE VIEW names AS SELECT id::VARCHAR AS id FROM people");
  using statement = await db.prepare("FROM people LIMIT ?");
  same(await statement.query([5]), [{ id: 1 }]);
  people.push({ id: "b", age: 3 });
  same(statement.querySync([5]), [{ id: "1", age: null }, { id: "b", age: 3 }]);
  db.register("PEOPLE", tableFromArrays({ id: Int32Array.of(9) }));
  first.close();
  same(await statement.query([5]), [{ id: 9 }]);
  same(db.querySync("FROM names"), [{ id: "9" }]);
  db.runSync("PREPARE kept AS FROM people");
  // DuckDB 2.0 binds it again.
  if (isEngine2) same(db.querySync("EXECUTE kept"), [{ id: 9 }]);
  else assert.throws(() => db.querySync("EXECUTE kept"), /Use db.prepare\(\)/);
});

test("a function is called for each statement, and again for each further scan of its iterable", async () => {
  using db = open();
  let calls = 0;
  function* rows() {
    calls++;
    for (let n = 0; n < 3000; n++) yield { n };
  }
  const sources = {
    generator: rows,
    stream: () => ReadableStream.from(rows()),
    promised: () => Promise.resolve(rows()),
  };
  for (const [name, source] of Object.entries(sources)) {
    calls = 0;
    db.register(name, source);
    same(await db.first(`SELECT count(*) AS n FROM ${name} WHERE n >= ?`, [1000]), { n: 2000n });
    assert.equal(calls, 1);
    same(await db.first(`SELECT count(*) AS n FROM ${name} a JOIN ${name} b ON a.n = b.n + 1`), { n: 2999n });
    assert.equal(calls, 3);
  }
  same(db.firstSync("SELECT max(n) AS n FROM generator"), { n: 2999 });
  for (const name of ["stream", "promised"]) {
    assert.throws(() => db.querySync(`FROM ${name}`), /Use query\(\) instead of querySync/);
  }
  assert.throws(() => db.register("once", rows()), /a function that makes it/);
  const used = rows();
  db.register("same", () => used);
  db.querySync("FROM same");
  assert.throws(() => db.querySync("FROM same"), /has been read already/);
});

test("errors name the table, and a function that never answers can be cancelled", async () => {
  using db = open();
  const cause = new Error("offline"), controller = new AbortController();
  db.register("failing", () => Promise.reject(cause));
  await assert.rejects(db.query("FROM failing"), { message: 'Cannot read table "failing": offline', cause });
  db.register("typed", [{ n: 1 }, { n: "x" }], { columns: { n: t.integer } });
  assert.throws(() => db.querySync("FROM typed"), { row: 1, column: "n", message: /of table "typed"/ });
  db.register("nothing", () => 7);
  assert.throws(() => db.querySync("FROM nothing"), /data of table "nothing": got number 7/);
  db.register("stuck", () => new Promise(() => controller.abort("enough")));
  await assert.rejects(db.query("FROM stuck", [], { signal: controller.signal }), (reason) => reason === "enough");
});

test("the name of a table or view is refused, and one created later wins", async () => {
  using db = open();
  db.runSync(`CREATE TABLE "a.b" (n INT); CREATE VIEW v AS SELECT 1; CREATE TEMP TABLE tmp (n INT);
    CREATE SCHEMA other; CREATE TABLE other.people (n INT)`);
  for (const name of ["a.b", "V", "tmp"]) {
    assert.throws(() => db.register(name, [{ n: 1 }]), /table or view of that name/);
  }
  const running = db.query("SELECT 1");
  assert.throws(() => db.register("v", [{ n: 1 }]), /table or view of that name/);
  db.register("people", [{ n: 1 }]);
  await running;
  assert.throws(() => db.register("people.csv", [{ n: 1 }]), /for a file's/);
  assert.throws(() => db.register("", []), /table name/);
  db.runSync("CREATE TABLE people AS SELECT n + 1 AS n FROM people");
  same(db.querySync("FROM people"), [{ n: 2 }]);
  db.runSync("DROP TABLE people");
  same(db.querySync("FROM people"), [{ n: 1 }]);
});

test("data can be registered inside a transaction, which goes on", () => {
  using db = open();
  db.transactionSync(() => {
    db.runSync("CREATE TABLE made AS SELECT sum(range) AS n FROM range(3)");
    assert.throws(() => db.register("made", [{ n: 1 }]), /table or view of that name/);
    db.register("people", [{ n: 1 }]);
    db.runSync("INSERT INTO made FROM people");
  });
  same(db.querySync("FROM made"), [{ n: 3n }, { n: 1n }]);
});

test("a running statement finishes after its name is closed", async () => {
  using db = open();
  const numbers = db.register("numbers", { n: upTo(400_000) });
  let count = 0;
  for await (const _row of db.stream("FROM numbers")) if (count++ === 0) numbers.close();
  assert.equal(count, 400_000);
});

test("a table function with no parameters needs no parentheses, and one with parameters says so", () => {
  using db = open();
  const definition = { columns: { title: t.varchar }, rows: () => [{ title: "Up" }] };
  db.table("films", { ...definition, named: { year: t.nullable(t.integer) } });
  db.table("search", { ...definition, params: [t.varchar] });
  same(db.querySync("SELECT films.title FROM Films"), [{ title: "Up" }]);
  assert.throws(() => db.querySync("FROM search"), /Write search\(…\)/);
  assert.throws(() => db.querySync("FROM people"), missing);
});

test("estimatedRows reaches the planner, and a wrong one changes no result", () => {
  using db = open();
  const definition = { columns: { n: t.integer }, rows: () => upTo(5000).map((n) => ({ n })) };
  db.table("fixed", { ...definition, estimatedRows: 1 });
  db.table("computed", {
    ...definition,
    params: [t.integer],
    named: { times: t.integer },
    estimatedRows: ([n], { named }) => n * named.times,
  });
  assert.equal(estimateOf(db, sql`FROM fixed()`), 1);
  assert.equal(estimateOf(db, sql`FROM computed(21, times = 2)`), 42);
  // With an upper bound on the rows, the engine would add these in 64 bits.
  db.runSync("CREATE TABLE big AS SELECT 2 ** 60 :: BIGINT AS v; ALTER TABLE big ALTER v TYPE BIGINT");
  same(db.firstSync("SELECT sum(v) AS total FROM fixed(), big"), { total: 5000n * 2n ** 60n });
  assert.throws(() => db.querySync("FROM computed(-1, times = 1)"), /estimatedRows of function "computed"/);
  for (const estimatedRows of [-1, NaN, "9", async () => await 1]) {
    assert.throws(() => db.table("bad", { ...definition, estimatedRows }), /estimatedRows/);
  }
});
