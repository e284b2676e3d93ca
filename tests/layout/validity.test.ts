import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { allValid, fullMask, intersect, isValid, maskOfNulls, setInvalid } from "../../ffi/layout/validity.ts";
import { open } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";

const maskOf = (valid) => maskOfNulls(Uint8Array.from(valid, (flag) => flag ? 0 : 1), valid.length);

test("a mask clears the bit of each NULL row, as the engine's does", () => {
  const mask = fullMask(72);
  for (const row of [1, 65]) setInvalid(mask, row);
  assert.equal(mask.toHex(), "fdfffffffffffffffd");
  using db = open();
  const stored = Array.from(
    db.chunksSync("SELECT CASE WHEN i NOT IN (1, 65) THEN i END FROM range(72) AS rows (i)"),
    ({ vectors }) => vectors[0].validity.slice(0, 9).toHex(),
  );
  assert.deepEqual(stored, ["fdfffffffffffffffd"]);
});

test("no mask means that every row is valid", () => {
  const mask = Uint8Array.of(1);
  assert.equal(isValid(null, 5), true);
  assert.deepEqual([intersect(null, null), intersect(mask, null), intersect(null, mask)], [null, mask, mask]);
});

test("bits past the last row do not count", () => {
  assert.equal(allValid(Uint8Array.of(0xff, 0b111), 11), true);
  assert.equal(allValid(Uint8Array.of(0xff, 0b111), 12), false);
});

test("masks of any length behave as lists of booleans", () => {
  const flag = fc.nat(9).map((number) => number > 0);
  fc.assert(
    fc.property(fc.array(fc.tuple(flag, flag), { maxLength: 70, size: "max" }), (pairs) => {
      const [left, right] = [pairs.map(([a]) => a), pairs.map(([, b]) => b)];
      const both = intersect(maskOf(left), maskOf(right));
      assert.deepEqual(pairs.map((_, row) => isValid(both, row)), pairs.map(([a, b]) => a && b));
      assert.equal(allValid(maskOf(left), left.length), left.every(Boolean));
    }),
    seeded(300),
  );
});
