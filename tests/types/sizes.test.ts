import assert from "node:assert/strict";
import { test } from "node:test";
import { checkSize } from "../../lib/codecs/size.ts";
import { open } from "../../mod.ts";
import { valueOf } from "../support/sql.ts";

const nest = (levels, wrap, core = 1) => Array(levels).fill().reduce((inner) => wrap(inner), core);

test("a value is measured as it would be written out, shared parts each time", () => {
  const shared = Array(2000).fill(0);
  for (
    const [value, parts] of [[[1, [2, 3]], 4], [{ a: new Map([[1, 2]]) }, 3], [
      [shared, shared, new Int8Array(5)],
      4008,
    ]]
  ) {
    checkSize(value, parts, "JSON");
    assert.throws(() => checkSize(value, parts - 1, "JSON"), { hint: `at most ${parts - 1} values in all` });
  }
  const megabytes = (count) => Array(count).fill("x".repeat(2 ** 20));
  checkSize(megabytes(1024), 2000, "JSON");
  assert.throws(() => checkSize(megabytes(1025), 2000, "JSON"), { hint: /1 GiB/ });
});

test("a value may nest 100 levels deep, and no deeper", () => {
  using db = open();
  const lists = (levels) => nest(levels, (inner) => [inner]);
  for (const text of ["SELECT ?", "SELECT ?::JSON", "SELECT ?::VARIANT"]) {
    assert.deepEqual(valueOf(db, text, [lists(100)], "plain"), lists(100));
    assert.throws(() => valueOf(db, text, [lists(101)]), { name: "TypeMismatchError", message: /at most 100 levels/ });
  }
});

test("an object with thousands of keys is refused as a STRUCT, and binds as a MAP", () => {
  using db = open();
  const counts = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`id${index}`, index]));
  assert.throws(() => valueOf(db, "SELECT ?", [counts]), /use a Map/);
  assert.equal(valueOf(db, "SELECT ?::MAP(VARCHAR, INTEGER)", [counts]).get("id4999"), 4999);
});

test("a stored VARIANT too deep to read is an error that names its column", () => {
  using db = open();
  const text = "SELECT (repeat('[', 1100) || repeat(']', 1100))::JSON::VARIANT AS deep";
  assert.throws(() => db.querySync(text), { kind: "Conversion", message: /"deep".*more than 1000 levels/ });
});
