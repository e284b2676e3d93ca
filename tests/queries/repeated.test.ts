import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";

test("a repeated statement follows changes to its columns' names and types, and to its options", () => {
  using db = open();
  const check = (expected, options) => {
    assert.deepEqual([...db.querySync("FROM t", [], options)], [expected]);
    assert.deepEqual(db.firstSync("FROM t", [], options), expected);
  };
  const table = (select) => db.runSync(`CREATE OR REPLACE TABLE t AS SELECT ${select}`);
  table("1::BIGINT AS a");
  check({ a: 1n });
  check({ a: 1 }, { valueMode: "plain" });
  check([1], { valueMode: "plain", rowMode: "array" });
  check({ a: 1n });
  table("1::BIGINT AS größe");
  check({ größe: 1n });
  table("'1' AS größe");
  check({ größe: "1" }, { valueMode: "json" });
  table("'1'::JSON AS größe");
  check({ größe: 1 }, { valueMode: "json" });
  for (const length of [127, 128, 129]) {
    table(`1 AS a, 2 AS ${"b".repeat(length)}`);
    check({ a: 1, ["b".repeat(length)]: 2 });
  }
});

test("a repeated statement's rows share no mutable value with earlier ones", () => {
  using db = open(":memory:", { valueMode: "plain" });
  const read = () => db.firstSync("SELECT DATE '1970-01-02' AS day").day;
  read().setTime(0);
  assert.equal(read().getTime(), 86_400_000);
});
