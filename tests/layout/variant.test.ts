import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { decodeVariant, encodeVariant } from "../../ffi/layout/variant.ts";
import { simpleType, TypeId } from "../../ffi/type-spec.ts";
import { seeded } from "../support/arbitrary-values.ts";

const leaf = (id, hex) => ({ spec: simpleType(id), bytes: Uint8Array.fromHex(hex) });

test("{'a': 1, 'b': [true, NULL]} is stored as the engine stores it", () => {
  const tree = {
    keys: ["a", "b"],
    items: [leaf(TypeId.INTEGER, "01000000"), { items: [leaf(TypeId.BOOLEAN, "01"), null] }],
  };
  const stored = {
    keys: ["a", "b"],
    children: [[0, 1], [1, 2], [null, 3], [null, 4]].map(([keys_index, values_index]) => ({
      keys_index,
      values_index,
    })),
    values: [[29, 0], [5, 2], [30, 6], [1, 8], [0, 8]].map(([type_id, byte_offset]) => ({ type_id, byte_offset })),
    data: Uint8Array.fromHex("0200010000000202"),
  };
  assert.deepEqual(encodeVariant(tree), stored);
  assert.deepEqual(decodeVariant(stored), tree);
});

test("a length of 128 or more takes a second byte", () => {
  assert.equal(encodeVariant(leaf(TypeId.BLOB, "07".repeat(300))).data.subarray(0, 3).toHex(), "ac0207");
});

test("a kind of value from a later engine is refused", () => {
  const stored = { keys: [], children: [], values: [{ type_id: 99, byte_offset: 0 }], data: new Uint8Array(0) };
  assert.throws(() => decodeVariant(stored), /kind 99/);
});

test("any tree is read back as it was stored", () => {
  const bytes = (minLength, maxLength) => fc.uint8Array({ minLength, maxLength, size: "max" });
  const leaves = fc.oneof(
    fc.constantFrom(null, leaf(TypeId.BOOLEAN, "00"), leaf(TypeId.BOOLEAN, "01")),
    bytes(0, 300).map((bytes) => ({ spec: simpleType(TypeId.VARCHAR), bytes })),
    bytes(16, 16).map((bytes) => ({ spec: simpleType(TypeId.UUID), bytes })),
    bytes(8, 8).map((bytes) => ({ spec: { id: TypeId.DECIMAL, width: 12, scale: 3 }, bytes })),
  );
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 3 },
      leaves,
      fc.array(tie("node"), { maxLength: 6 }).map((items) => ({ items })),
      fc.dictionary(fc.string({ maxLength: 1 }), tie("node"), { maxKeys: 6 }).map((object) => ({
        keys: Object.keys(object),
        items: Object.values(object),
      })),
    ),
  }));
  fc.assert(fc.property(node, (tree) => assert.deepEqual(decodeVariant(encodeVariant(tree)), tree)), seeded(100));
});
