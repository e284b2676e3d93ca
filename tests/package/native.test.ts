// What differs between calling conventions and systems. It starts no process, so it also runs under an emulator.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Decimal, Interval, open, t, typed } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";

test("structs of every size reach the engine by value", () => {
  using db = open();
  const text = (value) => db.firstSync("SELECT ?::VARCHAR AS text", [value]).text;
  const as = (value, type) => db.firstSync("SELECT concat(?) AS text", [typed(value, type)]).text;
  assert.equal(text("48 bytes: the result"), "48 bytes: the result");
  assert.equal(as("2024-02-29", t.date), "2024-02-29");
  assert.equal(as("1969-12-31T23:59:58.5", t.timestamp), "1969-12-31 23:59:58.5");
  assert.equal(as(-(2n ** 100n) - 7n, t.hugeint), String(-(2n ** 100n) - 7n));
  assert.equal(as(2n ** 127n + 7n, t.uhugeint), String(2n ** 127n + 7n));
  assert.equal(as("00112233-4455-6677-8899-aabbccddeeff", t.uuid), "00112233-4455-6677-8899-aabbccddeeff");
  assert.equal(as(new Interval(1, -2, 3n), t.interval), "1 month -2 days 00:00:00.000003");
  assert.equal(as("101000001", t.bit), "101000001");
  assert.equal(as(Decimal.from("-1234567890123456789012.34"), t.decimal(30, 2)), "-1234567890123456789012.34");
  assert.equal(as(-(2n ** 200n), t.bignum), String(-(2n ** 200n)));
  assert.equal(as(-1.5, t.float), "-1.5");
  assert.equal(as(-7, t.tinyint), "-7");
});

test("progress comes back from the engine by value", async () => {
  using db = open(":memory:", { config: { threads: 2 } });
  db.runSync("CREATE TABLE big AS FROM range(1_000_000); CREATE TABLE small AS FROM range(2000) t(j)");
  const stop = new AbortController();
  const onProgress = (fraction) => fraction > 0 && stop.abort(fraction);
  const fraction = await db.run("SELECT sum(hash(big.range + j)) FROM big, small", [], {
    onProgress,
    signal: stop.signal,
  })
    .catch((reason) => reason);
  assert.ok(fraction > 0 && fraction < 1, String(fraction));
});

test("the engine's threads call a function and wait for its answer, in sync and async statements", async () => {
  using db = open(":memory:", { config: { threads: 4 } });
  db.runSync("CREATE TABLE words AS SELECT 'a word of some length ' || range AS word FROM range(400_000)");
  db.scalar("size", { params: [t.varchar], returns: t.integer }, (word) => word.length);
  const query = "SELECT sum(size(word)) = sum(length(word)) AS equal FROM words";
  assert.equal(db.firstSync(query).equal, true);
  assert.equal((await db.first(query)).equal, true);
});

test("an error inside the engine unwinds on the bridge's thread, and the connection lives", async () => {
  using db = open();
  await assert.rejects(db.run("SELECT ('x' || range)::INTEGER FROM range(3)"), { kind: "Conversion" });
  await assert.rejects(db.run("SELEC 1"), { kind: "Parser" });
  assert.deepEqual(await db.first("SELECT 1 AS one"), { one: 1 });
});

test("a file opened twice is one instance", () => {
  using folder = temporaryFolder();
  using first = open(folder.file("ä b.duckdb")), second = open(folder.file("ä b.duckdb"));
  first.runSync("CREATE TABLE seen AS SELECT 7 AS n");
  assert.deepEqual(second.firstSync("FROM seen"), { n: 7 });
});
