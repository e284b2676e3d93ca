// Generated calls, made all at once on one database and one by one on another, must end alike.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { DEFAULT, open, t } from "../../mod.ts";
import { rowsOf } from "../appender/support.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { sized, thorough } from "../support/size.ts";

// Each has the columns k, p and v. `txn` shows that rows were merged, and `id` may skip numbers after a failure.
const TABLES = [
  "k INTEGER, p INTEGER, v VARCHAR",
  "k INTEGER PRIMARY KEY, p INTEGER DEFAULT 3, v VARCHAR DEFAULT 'none' NOT NULL",
  "k TINYINT UNIQUE, p DECIMAL(4, 1) CHECK (p < 30), v VARCHAR COLLATE NOCASE UNIQUE",
  "k INTEGER PRIMARY KEY, p INTEGER REFERENCES t (k), v JSON",
  "k INTEGER UNIQUE, p DOUBLE, v TIMESTAMP, id INTEGER DEFAULT nextval('ids')",
  "k INTEGER DEFAULT nextval('ids'), p INTEGER DEFAULT nextval('ids'), v VARCHAR",
  "k INTEGER PRIMARY KEY CHECK (seen(k) < 35), p INTEGER DEFAULT seen(1), v VARCHAR, g AS (k + p)",
];
const STATEMENTS = [
  "INSERT INTO t (k, p, v) VALUES (?, ?, ?)",
  'insert into "t" ("k", "p", "v") values ($1, default, $3), ($2, $1, null) returning "k", "p" as "q", "v"',
  "INSERT INTO t (v, k, p) VALUES ($3, $1, $2::INTEGER) RETURNING p, v",
  "INSERT INTO t (k, p, v) VALUES (?, (SELECT count(*) + ?::INT FROM t), ?)",
  "INSERT INTO t (k, p, v) VALUES (seen(?), ?, ?)",
  "INSERT OR IGNORE INTO t (k, p, v) VALUES (?, ?, ?)",
];

const rarely = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 12 }, { arbitrary: rare, weight: 1 });
const key = rarely(fc.nat(40), fc.constantFrom(null, 300, 1.5, "7", "x", 2n ** 40n));
const parent = rarely(fc.option(fc.nat(8), { freq: 2 }), fc.constantFrom(0.25, "2", 31, true));
const text = rarely(
  fc.constantFrom("2024-03-01T12:00:00+02:00", "2024-03-01", null),
  fc.constantFrom("a", "A", "1", 5, { a: 1 }, new Date(5)),
);
const row = rarely(
  fc.record({ k: key, p: rarely(parent, fc.constant(DEFAULT)), v: text }, { requiredKeys: ["k"] }),
  fc.constantFrom({}, { nothing: 1 }, 7),
);
const extras = {
  cancelled: rarely(fc.constant(false), fc.constant(true)),
  method: fc.constantFrom("run", "query", "first"),
  valueMode: fc.constantFrom("exact", "plain", "json"),
  rowMode: fc.constantFrom("object", "array"),
};
const runOf = (fields) => fc.array(fc.record({ ...fields, ...extras }), { minLength: 2, maxLength: 9, size: "max" });
const run = fc.oneof(
  fc.constantFrom("error", "error", "ignore", "replace").chain((onConflict) =>
    runOf({ onConflict: fc.constant(onConflict), rows: fc.array(row, { maxLength: 3 }), getter: extras.cancelled })
  ),
  fc.constantFrom(...STATEMENTS, ...STATEMENTS.slice(0, 3)).chain((sql) =>
    runOf({ sql: fc.constant(sql), params: fc.tuple(key, parent, text) })
  ),
);

function make(handle, call, signal, log) {
  const { sql, params, method, valueMode, rowMode, rows, onConflict, getter } = call;
  if (sql) return handle[method](sql, params, { valueMode, rowMode, signal });
  const logged = (row) =>
    Object.defineProperty({ ...row }, "k", { get: () => (log.push("get"), row.k), enumerable: true });
  return handle.insert("t", getter ? rows.map(logged) : rows, { onConflict, signal });
}

const outcomeOf = (promise) =>
  promise.then(
    (value) => ({
      value,
      changes: value?.changes,
      columns: value?.columns?.map(({ name, type }) => `${name} ${type}`),
    }),
    ({ name, kind, message, row, columnIndex }) => ({ name, kind, message, row, columnIndex }),
  );

// Returns the function that runs some calls on a new table, and tells all that could be seen of them.
function tester(db, together) {
  let log = [];
  const pool = db.pool();
  db.scalar("seen", { params: [t.integer], returns: t.integer, volatile: true }, (value) => (log.push(value), value));
  return async (columns, calls, pooled) => {
    const handle = pooled ? pool : db, outcomes = [], controls = calls.map(() => new AbortController());
    db.runSync(
      `DROP TABLE IF EXISTS t; CREATE OR REPLACE SEQUENCE ids; CREATE TABLE t (${columns}, txn UBIGINT DEFAULT txid_current())`,
    );
    log = [];
    handle.run("DELETE FROM t WHERE false");
    for (const [at, call] of calls.entries()) {
      if (call.cancelled && !together) controls[at].abort();
      outcomes.push(outcomeOf(make(handle, call, controls[at].signal, log)));
      if (!together) await outcomes.at(-1);
    }
    calls.forEach(({ cancelled }, at) => cancelled && controls[at].abort());
    const ended = await Promise.all(outcomes), failed = ended.some(({ name }) => name && name !== "AbortError");
    const hidden = failed && /\bid\b/.test(columns) ? "txn, id" : "txn";
    const commits = rowsOf(db, "SELECT count(DISTINCT txn)::INT FROM t")[0][0];
    return [{ ended, log, stored: rowsOf(db, `SELECT COLUMNS(* EXCLUDE (${hidden}))::VARCHAR FROM t`) }, commits];
  };
}

async function compare(cases, runs) {
  using one = open(), other = open();
  const [merged, single] = [tester(one, true), tester(other, false)];
  let saved = 0;
  await fc.assert(
    fc.asyncProperty(cases, fc.boolean(), async ([columns, calls], pooled) => {
      const [actual, fewer] = await merged(columns, calls, pooled),
        [expected, more] = await single(columns, calls, pooled);
      assert.deepEqual(actual, expected);
      saved += more - fewer;
    }),
    seeded(runs),
  );
  assert.ok(saved > 0, "no calls were merged");
}

test("merged calls give the results, errors, row order and table that they give one by one", () =>
  compare(
    fc.tuple(fc.constantFrom(...TABLES), fc.array(run, { minLength: 1, maxLength: 3 }).map((runs) => runs.flat())),
    sized(8, 100),
  ));

test("merged calls store and return values of any type as they do one by one", thorough, () => {
  const sql = "INSERT INTO t (v) VALUES (?) RETURNING v";
  const cases = arbitraryColumn().map(({ sql: type, values }) => [`v ${type}`, [
    ...values.map((v) => ({ rows: [{ v }] })),
    ...values.map((v) => ({ sql, params: [v], method: "query", valueMode: "json" })),
  ]]);
  return compare(cases, sized(8, 100));
});
