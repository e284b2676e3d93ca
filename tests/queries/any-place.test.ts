// Any value, for any column type, in any form of statement, beside any other parameter: it stores what `insert`
// stores, and finds that row again. FUZZ_SEED picks other cases, and FUZZ_SCALE multiplies them.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { Decimal, open, Uuid } from "../../mod.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { same } from "../support/index.ts";
import { sized, thorough } from "../support/size.ts";
import { valuesOf } from "../support/sql.ts";
import { COMPANIONS, fill, FINDS, samples, STORES } from "./places.ts";

const places = fc.record({
  store: fc.constantFrom(...STORES),
  find: fc.constantFrom(...FINDS),
  companion: fc.constantFrom(...COMPANIONS),
});

function check(db, type, value, { store, find, companion }, rounds = false) {
  const stored = () => db.querySync("SELECT v, v::VARCHAR AS text FROM t WHERE id = 1");
  db.runSync(`CREATE OR REPLACE TABLE t (id INTEGER PRIMARY KEY, v ${type}, w VARCHAR)`);
  db.insertSync("t", [{ id: 1, v: value }]);
  const inserted = stored();

  // On DuckDB 2.0, a UNION that holds NULL does not equal itself.
  const [equalsItself] = valuesOf(db, "SELECT v = v FROM t");
  if (!rounds && equalsItself && !(find.scalar && /[\])]$|VARIANT/.test(type))) {
    const query = fill(`SELECT id FROM t WHERE ${find.text} AND @`, type, find.inList ? [value] : value, companion);
    assert.deepEqual(valuesOf(db, ...query), [1], query[0]);
  }
  db.runSync(`DELETE FROM t; ${store.exists ? "INSERT INTO t (id) VALUES (1)" : ""}`);
  const statement = fill(store.text, type, store.inList ? [value] : value, companion);
  db.runSync(...statement);
  same(stored(), inserted, statement[0]);
}

test("a value that insert converts is converted alike in every place", thorough, () => {
  using db = open(":memory:", { config: { TimeZone: "Asia/Tokyo", threads: 1 } });
  const cases = Object.entries(samples({ Decimal, Uuid })).flatMap(([type, values]) =>
    values.map((value, at) => ({ type, value, rounds: values.slice(0, at).includes("rounded") }))
  ).filter(({ value }) => value !== "rounded");
  const drawn = fc.sample(places, seeded(sized(40, cases.length * 2)));
  drawn.forEach((place, at) => {
    const { type, value, rounds } = cases[at * 7 % cases.length];
    check(db, type, value, place, rounds);
  });
});

test("a random value of a random type is stored and found in every place", thorough, () => {
  using db = open(":memory:", { config: { threads: 1 } });
  fc.assert(
    fc.property(arbitraryColumn({ depth: 2, maxRows: 1 }), places, ({ sql, values }, place) => {
      // DuckDB's list functions compare how a VARIANT is stored, so they may miss an equal one, as a literal too.
      fc.pre(!sql.includes("VARIANT") || !/^list_contains|IN \$v/.test(place.find.text));
      // DuckDB makes a selected NULL an INTEGER, which it cannot cast to most UNIONs. A literal fails alike.
      fc.pre(values[0] !== null || !sql.startsWith("UNION"));
      // The binder takes a TUPLE before a subquery for several columns, so the list there needs typed().
      fc.pre(!sql.startsWith("TUPLE") || !/ANY|unnest/.test(place.find.text));
      check(db, sql, values[0], place);
    }),
    seeded(sized(20, 200)),
  );
});
