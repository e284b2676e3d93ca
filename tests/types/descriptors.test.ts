import assert from "node:assert/strict";
import { test } from "node:test";
import { engineKeywords } from "../../lib/codecs/keywords.ts";
import { open, t } from "../../mod.ts";
import { byEngine, isEngine2 } from "../support/engines.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

test("String(type) is SQL for the type, and is what typeof() prints", () => {
  using db = open();
  const absent = byEngine({ v1: [t.any, t.timestampTzNs], v2: [t.any] });
  const simple = Object.values(t).filter((member) => typeof member !== "function" && !absent.includes(member));
  if (isEngine2) simple.push(t.tuple([t.integer, t.struct({ tuple: t.json })]), t.list(t.struct({})));
  const names = ["plain", "Mixed", "select", "Year", "two words", 'q"', "é", "_1", "1a", "a$", "K\u212a"];
  const fields = Object.fromEntries(names.map((name) => [name, t.integer]));
  const nested = [t.struct(fields), t.union(fields), t.enum(["it's", "", "\\"]), t.list(t.array(t.decimal(38, 0), 3))];
  for (const type of [...simple, ...nested, t.map(t.uuid, t.list(t.json)), t.nullable(t.date)]) {
    assert.equal(valueOf(db, `SELECT typeof(NULL::${type})`), String(type));
  }
});

test("the words that a printed type quotes are those of duckdb_keywords()", () => {
  using db = open();
  assert.deepEqual(
    engineKeywords().sort(),
    valuesOf(db, "SELECT DISTINCT keyword_name FROM duckdb_keywords() ORDER BY 1"),
  );
});

test("a result's type is deeply equal to the same descriptor, and to no other", () => {
  using db = open();
  const [{ type }] = db.querySync("SELECT [1]").columns;
  assert.deepEqual(type, t.list(t.integer));
  assert.notDeepEqual(type, t.list(t.bigint));
  assert.equal(JSON.stringify({ type }), '{"type":"INTEGER[]"}');
});

test("a type that the engine could not make is refused", () => {
  for (
    const [make, message] of [
      [() => t.decimal(39, 0), /width of a DECIMAL: got number 39/],
      [() => t.decimal(4, 5), /from 0 to 4/],
      [() => t.enum([]), /number of an ENUM's labels/],
      [() => t.enum(["a", "a"]), /distinct/],
      [() => t.enum(["a\0b"]), /NUL/],
      [() => t.list("INTEGER"), /a type from t/],
      [() => t.list(t.any), /a type that values can have/],
      [() => t.array(t.integer, 0), /size of an ARRAY/],
      [() => t.union({}), /number of members/],
      [() => t.tuple([]), /number of a TUPLE's items/],
      [() => t.tuple(t.integer), /an array of types/],
      [() => t.struct({ a: t.date, A: t.date }), /"A"/],
      [() => t.struct({ "a\0b": t.date }), /NUL/],
      [() => t.union({ "": t.date }), /neither empty nor repeated/],
      [() => Array(101).fill().reduce((type) => t.list(type), t.integer), /more than 100 levels/],
    ]
  ) assert.throws(make, message);
});
