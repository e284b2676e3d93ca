import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { BLOCK_BYTES, encodeCells, INLINE_BYTES, stringPointer } from "../../ffi/layout/string-t.ts";
import { open, t } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { thorough } from "../support/size.ts";
import { valuesOf } from "../support/sql.ts";

// The cells for strings that lie end to end at `address`, with rubbish behind them.
function cellsOf(texts, address) {
  const cells = new Uint32Array(texts.length * 4).fill(0xdeadbeef);
  const block = new TextEncoder().encode(texts.join("") + "#".repeat(INLINE_BYTES));
  encodeCells(cells, Uint32Array.from(texts, (text) => text.length), block, address);
  return cells;
}
const hexOf = (cells) => new Uint8Array(cells.buffer).toHex();

test("up to twelve bytes lie inside the cell, padded with zeros", () => {
  assert.equal(hexOf(cellsOf([""], 0)), "00".repeat(16));
  assert.equal(hexOf(cellsOf(["hello"], 0)), "0500000068656c6c6f00000000000000");
  assert.equal(hexOf(cellsOf(["hello, world"], 0)), "0c00000068656c6c6f2c20776f726c64");
});

test("a longer string keeps four bytes and a pointer", () => {
  assert.equal(hexOf(cellsOf(["hello, world!"], 0x7f0102030405)), "0d00000068656c6c05040302017f0000");
  assert.equal(stringPointer(cellsOf(["abc", "hello, world!"], 2 ** 33 - 1), 1), 2 ** 33 + 2);
});

test("strings of every length, among NULLs, are equal to the engine's own in both directions", thorough, () => {
  using db = open();
  let texts;
  db.table("texts", { columns: { text: t.varchar }, rows: () => texts.map((text) => ({ text })) });
  const text = fc.oneof(
    fc.constant(null),
    fc.string({ maxLength: 16, size: "max" }),
    fc.string({ unit: "binary", maxLength: 6 }),
    fc.tuple(fc.constantFrom("a", "é", "€", "🦆"), fc.integer({ min: -2, max: 2 }), fc.integer({ min: 1, max: 4 }))
      .map(([unit, more, share]) => unit.repeat(Math.floor(BLOCK_BYTES / share) + more)),
  );
  fc.assert(
    fc.property(fc.array(text, { minLength: 1, maxLength: 12 }), (drawn) => {
      texts = drawn;
      const hexes = drawn.map((text) => text === null ? null : new TextEncoder().encode(text).toHex());
      const made = "SELECT unhex(unnest(?::VARCHAR[])) AS bytes";
      assert.deepEqual(valuesOf(db, `SELECT decode(bytes) FROM (${made})`, [hexes]), drawn);
      assert.deepEqual(valuesOf(db, made, [hexes]).map((bytes) => bytes && bytes.toHex()), hexes);
      const equal = `SELECT text IS NOT DISTINCT FROM decode(bytes) FROM texts() POSITIONAL JOIN (${made})`;
      assert.deepEqual(valuesOf(db, equal, [hexes]), drawn.map(() => true));
    }),
    seeded(40),
  );
});
