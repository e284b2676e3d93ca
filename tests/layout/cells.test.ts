// UUID, INTERVAL, TIME WITH TIME ZONE and BIT.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { decodeBit, encodeBit } from "../../ffi/layout/bit.ts";
import { readInterval, readTimeTz, writeInterval, writeTimeTz } from "../../ffi/layout/time.ts";
import { writeUuid, writeUuidText } from "../../ffi/layout/uuid.ts";
import { open } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { valueOf } from "../support/sql.ts";
import { dataOf, storedHex, writtenHex } from "./bytes.ts";

function assertUuid(text, hex) {
  const ascii = new Uint8Array(36);
  writeUuidText(Uint8Array.fromHex(hex), 0, ascii, 0);
  assert.equal(String.fromCharCode(...ascii), text);
  for (const spelling of [text, text.toUpperCase()]) {
    assert.equal(writtenHex(16, (data) => writeUuid(data, 0, spelling)), hex);
  }
}

test("a UUID is stored backwards, with its top bit flipped", () => {
  assertUuid("00112233-4455-6677-8899-aabbccddeeff", "ffeeddccbbaa99887766554433221180");
  assertUuid("ffffffff-ffff-ffff-ffff-ffffffffffff", `${"ff".repeat(15)}7f`);
  using db = open();
  fc.assert(fc.property(fc.uuid(), (text) => assertUuid(text, storedHex(db, `'${text}'::UUID`))), seeded(100));
});

test("an INTERVAL is months, days and microseconds", () => {
  function assertInterval(parts, hex) {
    assert.deepEqual(readInterval(dataOf(hex), 0), parts);
    assert.equal(writtenHex(16, (data) => writeInterval(data, 0, parts)), hex);
  }
  assertInterval({ months: 1, days: -2, micros: 3n }, "01000000feffffff0300000000000000");
  using db = open();
  const long = fc.bigInt({ min: 1n - 2n ** 63n, max: 2n ** 63n - 1n });
  fc.assert(
    fc.property(fc.integer(), fc.integer(), long, (months, days, micros) => {
      const sum = `to_months('${months}'::INTEGER) + to_days('${days}'::INTEGER) + to_microseconds(${micros})`;
      assertInterval({ months, days, micros }, storedHex(db, sum));
    }),
    seeded(100),
  );
});

test("a TIME WITH TIME ZONE is microseconds above a reversed offset", () => {
  function assertTime(micros, offsetSeconds, hex) {
    assert.deepEqual(readTimeTz(dataOf(hex), 0), { micros, offsetSeconds });
    assert.equal(writtenHex(8, (data) => writeTimeTz(data, 0, micros, offsetSeconds)), hex);
  }
  assertTime(12 * 3600e6, 7200, "dfc40000b0eb0e0a");
  using db = open();
  const clock = (microseconds) => new Temporal.PlainTime().add({ microseconds });
  fc.assert(
    fc.property(
      fc.integer({ min: 0, max: 86_399_999_999 }),
      fc.integer({ min: -57_599, max: 57_599 }),
      (micros, east) => {
        const text = `${clock(micros)}${east < 0 ? "-" : "+"}${clock(Math.abs(east) * 1e6)}`;
        assertTime(micros, east, storedHex(db, `'${text}'::TIMETZ`));
      },
    ),
    seeded(100),
  );
});

test("a BIT is a count of padding, then the bits behind that many ones", () => {
  for (const [text, hex] of [["101", "05fd"], ["000000001", "07fe01"], ["00000000", "0000"], ["0", "07fe"]]) {
    assert.equal(encodeBit(text).toHex(), hex);
    assert.equal(decodeBit(Uint8Array.fromHex(hex)), text);
  }
  using db = open();
  fc.assert(
    fc.property(fc.stringMatching(/^[01]{1,150}$/, { size: "medium" }), (text) => {
      assert.equal(valueOf(db, `SELECT '${text}'::BIT`), text);
      assert.equal(valueOf(db, `SELECT '${text}'::BIT = ?`, [text]), true);
    }),
    seeded(60),
  );
});
