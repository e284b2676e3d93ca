// A call never gets a different answer for having run on a spare. Random programs run on one database in every way
// that can use a spare, and on a second, the model, one blocking call at a time with each stream read whole.
import assert from "node:assert/strict";
import fc from "fast-check";
import { open, t } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { connectionCount } from "./helpers.ts";

const SETUP = `CREATE TABLE t AS SELECT i::INTEGER AS n FROM range(7000) r(i); CREATE MACRO m() AS 'main';
  CREATE SCHEMA other; CREATE TABLE other.t AS SELECT -1 AS n; CREATE TYPE mood AS ENUM ('main');
  ATTACH ':memory:' AS second; CREATE TABLE second.t AS SELECT -2 AS n; CREATE SEQUENCE ids`;

const WRITES = [
  "INSERT INTO t VALUES (7), (8) RETURNING n",
  "UPDATE t SET n = n + 1 WHERE n % 3 = 0",
  "WITH few AS (SELECT 50 AS step) DELETE FROM t USING few WHERE n % step = 0",
  "CREATE OR REPLACE TABLE t AS SELECT i::INTEGER * 2 AS n FROM range(5000) r(i)",
  "ALTER TABLE t ADD COLUMN IF NOT EXISTS added INTEGER DEFAULT 5",
  "SELECT nextval('ids') AS n",
  "SELECT error('fails')",
  "SET GLOBAL default_null_order = 'nulls_first'",
];
// Each is a way to gain state, and the ways to lose it again.
const STATES = [
  ["CREATE TEMP TABLE t AS SELECT 100 + i::INTEGER AS n FROM range(5000) r(i)", "DROP TABLE temp.t"],
  ["/* a /* b */ c */ create temporary view t AS SELECT 200 AS n", "DROP VIEW t"],
  ["CREATE TEMP TABLE u AS SELECT 300 AS n; ALTER TABLE u RENAME TO t", "DROP TABLE IF EXISTS temp.main.t"],
  ["EXPLAIN ANALYZE CREATE TEMP MACRO m() AS 'temp'; SELECT 1", "DROP MACRO temp.m"],
  ["CREATE TEMP TYPE mood AS ENUM ('temp')", "DROP TYPE temp.mood"],
  ["SET VARIABLE v = 1", "RESET VARIABLE v"],
  ['SET VARIABLE "V" = (SELECT max(n) FROM t)', "RESET VARIABLE V"],
  ["USE other", "USE memory.main", "RESET search_path"],
  ["USE second", "RESET search_path"],
  ["SET schema = 'other'", "RESET schema"],
  ["SET TIME ZONE 'Asia/Tokyo'", "RESET SESSION TimeZone"],
  ["SET integer_division = true", "RESET integer_division"],
  ["PRAGMA integer_division = true", "SET integer_division = false"],
  ["SET SESSION default_null_order = 'nulls_last'", "RESET SESSION default_null_order"],
  ["PREPARE p AS SELECT count(*) FROM t", "DEALLOCATE p"],
  ["BEGIN", "COMMIT", "ROLLBACK", "EXPLAIN ANALYZE COMMIT; SELECT 1"],
];
const READS = [
  "FROM t",
  "FROM t",
  "SELECT sum(n) AS total, count(*) AS rows FROM t WHERE n >= $1",
  "SELECT m(), enum_first(NULL::mood), getvariable('v'), 7 / 2, current_schema(), current_database(), $1::INTEGER",
  "SELECT TIMESTAMPTZ '2024-01-01 00:00:00Z'::VARCHAR AS moment, n FROM (VALUES (1), (NULL)) v(n) ORDER BY n",
  "PIVOT (SELECT n % 2 AS odd FROM t) ON odd USING count(*)",
  "EXECUTE p",
];
const SEED = "SELECT setseed(0.25)", RANDOM = "SELECT random() AS drawn";

const read = fc.constantFrom(...READS, RANDOM);
const anyText = fc.oneof(read, fc.constantFrom(...WRITES));
const how = fc.constantFrom("sync", "await", "no await");
const call = (text) => fc.record({ step: fc.constant("call"), text, how });
const simpleStep = fc.oneof(
  { weight: 3, arbitrary: call(anyText) },
  { weight: 3, arbitrary: fc.record({ step: fc.constant("open"), text: anyText, how }) },
  { weight: 2, arbitrary: fc.record({ step: fc.constantFrom("advance", "advance", "leave"), which: fc.nat(3) }) },
  { weight: 3, arbitrary: fc.record({ step: fc.constantFrom("nested", "beside"), text: read }) },
);
const simpleSteps = fc.array(simpleStep, { maxLength: 4 });
const withState = (states) =>
  fc.constantFrom(...states).chain(([gain, ...lose]) =>
    fc.tuple(call(fc.constant(gain)), simpleSteps, call(fc.constantFrom(...lose, ...lose, "SELECT 1")))
  ).map((steps) => steps.flat());
const body = fc.oneof(simpleSteps, withState(STATES.slice(0, -1)));
const program = fc.array(
  fc.oneof(
    { weight: 8, arbitrary: simpleSteps },
    { weight: 12, arbitrary: withState(STATES) },
    { weight: 4, arbitrary: fc.record({ step: fc.constant("transaction"), body, fails: fc.boolean() }) },
    { weight: 1, arbitrary: call(fc.constant(SEED)) },
  ),
  { minLength: 3, maxLength: 8 },
).map((parts) => parts.flat());

const paramsOf = (text) => text.includes("$1") ? [3] : [];
const failure = (error) => `${error.kind ?? error.stack}`;
function attempt(action) {
  try {
    return action();
  } catch (error) {
    return failure(error);
  }
}
const check = (actual, expected, what) => assert.ok(JSON.stringify(actual) === JSON.stringify(expected), what);

class Run {
  pending = [];
  streams = [];
  hasSeed = false;

  constructor(db, model, tally) {
    Object.assign(this, { db, model, tally });
    db.scalar("ask", { returns: t.integer, volatile: true }, () => (this.asked(), 1));
  }

  expect(text) {
    const rows = attempt(() => this.model.querySync(text, paramsOf(text)));
    this.hasSeed ||= text === SEED && typeof rows !== "string";
    return rows;
  }

  settle() {
    return Promise.all(this.pending.splice(0));
  }

  async all(steps) {
    for (const step of steps) if (step.text !== RANDOM || this.hasSeed) await this[step.step](step);
    await this.settle();
  }

  async call({ text, how }) {
    if (how === "sync") await this.settle();
    const expected = this.expect(text);
    if (how === "sync") return check(attempt(() => this.db.querySync(text, paramsOf(text))), expected, text);
    this.pending.push(this.db.query(text, paramsOf(text)).catch(failure).then((rows) => check(rows, expected, text)));
    if (how === "await") await this.settle();
  }

  async open({ text, how }) {
    if (how === "sync") await this.settle();
    const rows = this.db[how === "sync" ? "streamSync" : "stream"](text, paramsOf(text));
    const stream = { rows, text, expected: this.expect(text), at: 0 };
    this.streams.push(stream);
    this.pending.push(this.take(stream, 1));
    if (how !== "no await") await this.settle();
  }

  async take(stream, count) {
    const { rows, text, expected } = stream;
    while (count-- > 0 && !stream.done) {
      try {
        const { done, value } = await rows.next();
        stream.done = done;
        check(value, expected[stream.at++], `row ${stream.at} of ${text}`);
      } catch (error) {
        stream.done = true;
        if (error.code === "ERR_ASSERTION") throw error;
        assert.equal(failure(error), expected, text);
      }
    }
  }

  async advance({ which }) {
    await this.settle();
    if (this.streams.length > 0) await this.take(this.streams[which % this.streams.length], 2500);
  }

  async leave({ which }) {
    await this.settle();
    await this.streams.splice(which, 1)[0]?.rows.return();
  }

  async finishStreams(from) {
    for (const stream of this.streams.splice(from)) await this.take(stream, Infinity);
  }

  // On a connection with state these two may be Busy. Any answer that they give must be the right one.
  readOnSpare(text) {
    const rows = attempt(() => this.db.querySync(text, paramsOf(text)));
    this.tally[rows === "Busy" ? "busy" : "onSpare"]++;
    return rows;
  }

  async nested({ text }) {
    await this.settle();
    let rows = "Busy";
    this.asked = () => rows = this.readOnSpare(text);
    await this.db.query("SELECT ask()").catch((error) => assert.equal(error.kind, this.expect("SELECT 1")));
    if (rows !== "Busy") check(rows, this.expect(text), `${text}, from a function`);
  }

  async beside({ text }) {
    await this.settle();
    await this.call({ text: "SELECT 1", how: "no await" });
    const rows = this.readOnSpare(text);
    if (rows !== "Busy") check(rows, this.expect(text), `${text}, beside an async call`);
  }

  async transaction({ body, fails }) {
    await this.settle();
    // In SQL, a second BEGIN is refused too.
    const begun = this.expect("BEGIN"), before = this.streams.length, undo = new Error("undo");
    const outcome = await this.db.transaction(async () => {
      const outer = this.streams.splice(0, before);
      await this.all(body);
      await this.finishStreams(0);
      this.streams.push(...outer);
      if (fails) throw undo;
    }).then(() => [], (error) => error === undo ? [] : failure(error));
    check(
      outcome,
      typeof begun === "string" ? begun : this.expect(fails ? "ROLLBACK" : "COMMIT"),
      `ended with ${outcome}`,
    );
  }
}

export const cases = {
  async "random programs get the answers that one connection gives"() {
    const tally = { busy: 0, onSpare: 0, withSpares: 0 };
    const options = { valueMode: "json", config: { threads: 1, streaming_buffer_size: "1KB" } };
    const property = fc.asyncProperty(program, async (steps) => {
      using db = open(":memory:", options), model = open(":memory:", options);
      for (const one of [db, model]) one.runSync(SETUP);
      const run = new Run(db, model, tally);
      await run.all([...steps, ...READS.map((text) => ({ step: "open", text, how: "await" }))]);
      await run.finishStreams(0);
      if (connectionCount(db.connect()) > connectionCount(model.connect())) tally.withSpares++;
    });
    await fc.assert(property, seeded(30));
    for (const [what, count] of Object.entries(tally)) assert.ok(count > 5, `only ${count} of "${what}"`);
  },
};
