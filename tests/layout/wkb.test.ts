import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { normalizeWkb, wkbToWkt } from "../../ffi/layout/wkb.ts";

const RUNS = { seed: 5, numRuns: 2000 };

// Little-endian doubles.
const ONE = "000000000000f03f";
const TWO = "0000000000000040";
const NAN = "000000000000f87f";
const XY = ONE + TWO;

const POINT = `01 01000000 ${XY}`;
const LINE = `01 02000000 02000000 ${XY} ${TWO}${ONE}`;
const POLYGON = `01 03000000 02000000 01000000 ${XY} 02000000 ${XY} ${XY}`;
const COLLECTION_OF_ONE = "01 07000000 01000000";

/** Each text, with the bytes that DuckDB 1.5 casts it to. */
const STORED: Record<string, string> = {
  "POINT (1 2)": POINT,
  "POINT Z (1 2 1)": `01 e9030000 ${XY} ${ONE}`,
  "POINT M (1 2 2)": `01 d1070000 ${XY} ${TWO}`,
  "POINT ZM (1 2 1 2)": `01 b90b0000 ${XY} ${XY}`,
  "POINT EMPTY": `01 01000000 ${NAN} ${NAN}`,
  "POINT Z EMPTY": `01 e9030000 ${NAN} ${NAN} ${NAN}`,
  "POINT (nan -nan)": `01 01000000 ${NAN} 000000000000f8ff`,
  "POINT (-0 5e-324)": "01 01000000 0000000000000080 0100000000000000",
  "POINT (1.7976931348623157e+308 -Infinity)": "01 01000000 ffffffffffffef7f 000000000000f0ff",
  "LINESTRING (1 2, 2 1)": LINE,
  "LINESTRING (nan nan)": `01 02000000 01000000 ${NAN} ${NAN}`,
  "LINESTRING M EMPTY": "01 d2070000 00000000",
  "POLYGON ((1 2), (1 2, 1 2))": POLYGON,
  "MULTIPOINT ((1 2), EMPTY)": `01 04000000 02000000 ${POINT} 01 01000000 ${NAN} ${NAN}`,
  "MULTILINESTRING (EMPTY, (1 2, 2 1))": `01 05000000 02000000 01 02000000 00000000 ${LINE}`,
  "MULTIPOLYGON (((1 2), (1 2, 1 2)), EMPTY)": `01 06000000 02000000 ${POLYGON} 01 03000000 00000000`,
  "GEOMETRYCOLLECTION (POINT (1 2), MULTIPOINT EMPTY)": `01 07000000 02000000 ${POINT} 01 04000000 00000000`,
  "GEOMETRYCOLLECTION ZM EMPTY": "01 bf0b0000 00000000",
};

function bytes(hex: string): Uint8Array {
  return new Uint8Array(Buffer.from(hex.replaceAll(" ", ""), "hex"));
}

function assertRefused(hex: string, message: string): void {
  assert.throws(() => normalizeWkb(bytes(hex)), { name: "RangeError", message });
}

test("stored WKB is left as it is, and gives the text that casts back to it", () => {
  for (const [text, hex] of Object.entries(STORED)) {
    assert.deepEqual(normalizeWkb(bytes(hex)), bytes(hex));
    assert.equal(wkbToWkt(bytes(hex)), text);
  }
});

test("big-endian and extended WKB become little-endian ISO WKB without an SRID", () => {
  const bigXy = "3ff0000000000000 4000000000000000";
  const cases = [
    [`00 00000001 ${bigXy}`, POINT],
    [`01 01000020 e6100000 ${XY}`, POINT],
    [`01 01000080 ${XY} ${ONE}`, STORED["POINT Z (1 2 1)"]],
    [`01 01000040 ${XY} ${TWO}`, STORED["POINT M (1 2 2)"]],
    [`00 e0000001 000010e6 ${bigXy} ${bigXy}`, STORED["POINT ZM (1 2 1 2)"]],
    [`00 00000004 00000002 ${POINT} 00 00000001 ${bigXy}`, `01 04000000 02000000 ${POINT} ${POINT}`],
    ["00 00000001 7ff0000000000001 fff8000000000002", "01 01000000 010000000000f07f 020000000000f8ff"],
  ];
  for (const [given, stored] of cases) assert.deepEqual(normalizeWkb(bytes(given)), bytes(stored));
});

test("a view into a larger buffer is read from its own start, and copied", () => {
  const view = bytes(`ff ${POINT} ff`).subarray(1, -1);
  const normalized = normalizeWkb(view);
  view.fill(0);
  assert.deepEqual(normalized, bytes(POINT));
});

test("malformed WKB is refused with a phrase that says why", () => {
  assertRefused("", "no bytes");
  assertRefused(`01 01000000 ${ONE}`, "cut short after 13 bytes");
  assertRefused(`${POINT} 00`, "1 byte after the end of the geometry");
  assertRefused(POINT + POINT, "21 bytes after the end of the geometry");
  assertRefused(`02 01000000 ${XY}`, "unknown byte order 2");
  assertRefused("01 00000000 00000000", "unknown geometry type 0");
  assertRefused("01 08000000 00000000", "unknown geometry type 8");
  assertRefused(`01 a10f0000 ${XY}`, "unknown geometry type 4001");
  assertRefused(`01 01000100 ${XY}`, "unknown geometry type 65537");
  assertRefused(`01 04000000 01000000 ${LINE}`, "wrong part type: LINESTRING in MULTIPOINT");
  assertRefused(`01 ec030000 01000000 ${POINT}`, "mixed dimensions: POINT in MULTIPOINT Z");
  assertRefused(`${COLLECTION_OF_ONE} 01 d2070000 00000000`, "mixed dimensions: LINESTRING M in GEOMETRYCOLLECTION");
  for (const kind of [2, 3, 4, 5, 6, 7]) {
    assertRefused(`01 0${kind}000000 ffffffff ${XY}`, "a count of 4294967295 with only 16 bytes left");
  }
});

test("geometries nest 16 levels deep, not counting the parts of a MULTI kind", () => {
  const deepest = bytes(`${COLLECTION_OF_ONE.repeat(15)} 01 04000000 01000000 ${POINT}`);
  assert.deepEqual(normalizeWkb(deepest), deepest);
  assertRefused(COLLECTION_OF_ONE.repeat(16) + POINT, "geometry nested more than 16 levels deep");
  assertRefused(COLLECTION_OF_ONE.repeat(100_000) + POINT, "geometry nested more than 16 levels deep");
});

test("an empty ring and a NaN with a payload can be stored, but have no text", () => {
  const emptyRing = normalizeWkb(bytes("01 03000000 01000000 00000000"));
  const payload = normalizeWkb(bytes(`01 01000000 010000000000f87f ${NAN}`));
  assert.throws(() => wkbToWkt(emptyRing), { name: "RangeError", message: /empty ring/ });
  assert.throws(() => wkbToWkt(payload), { name: "RangeError", message: /NaN with a payload/ });
});

test("any big-endian point has its bytes swapped, and prints numbers that parse to its own", () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true }), fc.double({ noNaN: true }), (x, y) => {
      const coordinates = Buffer.alloc(16);
      coordinates.writeDoubleBE(x, 0);
      coordinates.writeDoubleBE(y, 8);
      const normalized = normalizeWkb(bytes(`00 00000001 ${coordinates.toString("hex")}`));
      assert.deepEqual(normalized, bytes(`01 01000000 ${coordinates.swap64().toString("hex")}`));
      assert.deepEqual(wkbToWkt(normalized).slice("POINT (".length, -1).split(" ").map(Number), [x, y]);
    }),
    RUNS,
  );
});

test("every truncation of a geometry is refused", () => {
  for (const whole of Object.values(STORED).map(bytes)) {
    for (let length = 1; length < whole.length; length++) {
      assert.throws(() => normalizeWkb(whole.subarray(0, length)), { name: "RangeError", message: /cut short|left$/ });
    }
  }
});

test("any damaged geometry is refused, or normalizes to bytes that need no more change", () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(8), fc.nat(255))), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(fc.constantFrom(...Object.values(STORED)), edits, (hex, changes) => {
      const damaged = bytes(hex);
      for (const [index, byte] of changes) damaged[index % damaged.length] = byte;
      let normalized: Uint8Array;
      try {
        normalized = normalizeWkb(damaged);
      } catch (error) {
        assert.ok(error instanceof RangeError);
        assert.match(error.message, /^(unknown|cut short|a count|wrong part|mixed|\d+ bytes? after)/);
        return;
      }
      assert.deepEqual(normalizeWkb(normalized), normalized);
    }),
    RUNS,
  );
});
