import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { Uuid } from "../../lib/values/uuid.ts";

const RUNS = { seed: 4, numRuns: 500 };
const TEXT = "00112233-4455-6677-8899-aabbccddeeff";
const COMPACT = "00112233445566778899aabbccddeeff";

function bytes(hex: string): Uint8Array {
  return new Uint8Array(Buffer.from(hex, "hex"));
}

test("Uuid.parse reads either case, with or without hyphens, braces or the URN prefix", () => {
  for (const text of [TEXT, COMPACT, `{${TEXT}}`, `{${COMPACT}}`, `urn:uuid:${TEXT}`]) {
    assert.equal(Uuid.parse(text).toString(), TEXT);
    assert.equal(Uuid.parse(text.toUpperCase()).toString(), TEXT);
  }
});

test("a Uuid prints in four formats, and as hyphenated JSON", () => {
  const id = Uuid.parse(TEXT);
  assert.equal(id.toString("hyphenated"), TEXT);
  assert.equal(id.toString("compact"), COMPACT);
  assert.equal(id.toString("braced"), `{${TEXT}}`);
  assert.equal(id.toString("urn"), `urn:uuid:${TEXT}`);
  assert.equal(JSON.stringify({ id }), `{"id":"${TEXT}"}`);
  assert.throws(() => id.toString("hex" as never), {
    name: "RangeError",
    message: /got string "hex", expected "hyphenated"/,
  });
});

test("a Uuid converts to and from an integer, standard bytes and GUID bytes", () => {
  const id = Uuid.parse(TEXT);
  const guid = bytes("33221100554477668899aabbccddeeff");
  assert.equal(id.toBigInt(), 0x00112233445566778899aabbccddeeffn);
  assert.deepEqual(id.toBytes(), bytes(COMPACT));
  assert.deepEqual(id.toGuidBytes(), guid);
  assert.equal(`${Uuid.fromGuidBytes(guid)}`, TEXT);
  assert.equal(`${Uuid.fromBytes(Buffer.from(`ff${COMPACT}`, "hex").subarray(1))}`, TEXT);
  assert.equal(`${Uuid.fromBigInt(0n)}`, "00000000-0000-0000-0000-000000000000");
  assert.equal(`${Uuid.fromBigInt(2n ** 128n - 1n)}`, "ffffffff-ffff-ffff-ffff-ffffffffffff");
});

test("what is no UUID is refused", () => {
  for (const text of ["", `{${TEXT}`, `${TEXT}0`, `${TEXT}\n`, TEXT.replace("-", ""), `urn:uuid:{${TEXT}}`]) {
    assert.throws(() => Uuid.parse(text), { name: "RangeError", message: /expected 32 hex digits/ });
  }
  for (const value of [-1n, 2n ** 128n]) assert.throws(() => Uuid.fromBigInt(value), RangeError);
  for (const convert of [Uuid.fromBytes, Uuid.fromGuidBytes]) {
    assert.throws(() => convert(new Uint8Array(17)), { name: "RangeError", message: /got 17 bytes, expected 16/ });
    assert.throws(() => convert(new Uint16Array(16) as never), TypeError);
  }
  assert.throws(() => Uuid.parse(null as never), TypeError);
  assert.throws(() => Uuid.fromBigInt(1 as never), TypeError);
  assert.throws(() => Reflect.construct(Uuid, ["junk"]), { name: "TypeError", message: /Uuid\.parse/ });
});

test("equals and deep equality both tell Uuids apart", () => {
  const id = Uuid.parse(TEXT);
  assert.ok(id.equals(Uuid.parse(COMPACT)));
  assert.ok(id.equals(TEXT.toUpperCase()));
  assert.ok(!id.equals(Uuid.fromBigInt(1n)));
  assert.deepEqual(id, Uuid.parse(COMPACT));
  assert.notDeepEqual(id, Uuid.fromBigInt(1n));
});

test("any UUID's text gives the bytes and the integer that its digits spell", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$/), (text) => {
      const id = Uuid.parse(text);
      const hex = text.replaceAll("-", "");
      assert.deepEqual(id.toBytes(), bytes(hex));
      assert.equal(id.toBigInt(), BigInt(`0x${hex}`));
      assert.equal(`${Uuid.fromGuidBytes(id.toGuidBytes())}`, text.toLowerCase());
    }),
    RUNS,
  );
});

test("one foreign character anywhere spoils a UUID", () => {
  fc.assert(
    fc.property(fc.nat(35), fc.stringMatching(/^[^0-9a-fA-F-]$/), (index, character) => {
      assert.throws(() => Uuid.parse(TEXT.slice(0, index) + character + TEXT.slice(index + 1)), RangeError);
    }),
    RUNS,
  );
});
