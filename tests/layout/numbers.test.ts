import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { decodeBignum, encodeBignum, MAX_BIGNUM_BYTES } from "../../ffi/layout/bignum.ts";
import { decimalBytes, readInt128, readInt64AsNumber, readSigned, readUint128 } from "../../ffi/layout/integers.ts";
import { readWord, writeInt128, writeSigned, writeWord } from "../../ffi/layout/integers.ts";
import { open } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { valueOf } from "../support/sql.ts";
import { dataOf, storedHex, writtenHex } from "./bytes.ts";

test("a word is eight little-endian bytes, of either sign", () => {
  assert.equal(readWord(dataOf("0807060504030200"), 0), 0x02030405060708);
  assert.equal(readInt64AsNumber(dataOf("feffffffffffffff"), 0), -2);
  fc.assert(
    fc.property(fc.maxSafeInteger(), (value) => {
      const hex = writtenHex(8, (data) => data.setBigInt64(0, BigInt(value), true));
      assert.equal(writtenHex(8, (data) => writeWord(data, 0, value)), hex);
      assert.equal(readInt64AsNumber(dataOf(hex), 0), value);
      if (value >= 0) assert.equal(readWord(dataOf(hex), 0), value);
    }),
    seeded(500),
  );
});

test("a 128-bit integer is its low half, then its high half", () => {
  assert.equal(readInt128(dataOf("01000000000000000200000000000000"), 0), 2n * 2n ** 64n + 1n);
  assert.equal(readInt128(dataOf("ff".repeat(16)), 0), -1n);
  assert.equal(readUint128(dataOf("ff".repeat(16)), 0), 2n ** 128n - 1n);
  assert.equal(writtenHex(16, (data) => writeInt128(data, 0, -(2n ** 127n))), `${"00".repeat(15)}80`);
});

test("128-bit integers have the bytes that the engine gives them", () => {
  using db = open();
  fc.assert(
    fc.property(fc.bigInt({ min: -(2n ** 127n), max: 2n ** 128n - 1n }), (value) => {
      const hex = storedHex(db, `'${value}'::${value < 0n ? "HUGEINT" : "UHUGEINT"}`);
      assert.equal(writtenHex(16, (data) => writeInt128(data, 0, value)), hex);
      assert.equal((value < 0n ? readInt128 : readUint128)(dataOf(hex), 0), value);
    }),
    seeded(100),
  );
});

test("a DECIMAL of each width is a scaled integer of the size that the engine gives it", () => {
  using db = open();
  assert.equal(readSigned(dataOf("2efb"), 0, 2), -1234n);
  for (let width = 1; width <= 38; width++) {
    const [bytes, least] = [decimalBytes(width), 1n - 10n ** BigInt(width)];
    const hex = storedHex(db, `'-0.${"9".repeat(width)}'::DECIMAL(${width},${width})`);
    assert.equal(writtenHex(bytes, (data) => writeSigned(data, 0, bytes, least)), hex);
    assert.equal(readSigned(dataOf(hex), 0, bytes), least);
  }
});

test("a BIGNUM is a header and a big-endian magnitude, inverted when negative", () => {
  for (const [value, hex] of [[0n, "80000100"], [258n, "8000020102"], [-258n, "7ffffdfefd"], [255n, "800001ff"]]) {
    assert.equal(encodeBignum(value).toHex(), hex);
    assert.equal(decodeBignum(Uint8Array.fromHex(hex)), value);
  }
  assert.equal(MAX_BIGNUM_BYTES, 0x7fffff);
});

test("a BIGNUM has the digits that the engine gives it", () => {
  using db = open();
  fc.assert(
    fc.property(fc.bigInt({ min: -(2n ** 900n), max: 2n ** 900n }), (value) => {
      assert.equal(decodeBignum(encodeBignum(value)), value);
      assert.equal(valueOf(db, `SELECT '${value}'::BIGNUM`), value);
      assert.equal(valueOf(db, "SELECT CAST(?::BIGNUM + 0::BIGNUM AS VARCHAR)", [value]), String(value));
    }),
    seeded(50),
  );
});
