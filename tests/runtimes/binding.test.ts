import assert from "node:assert/strict";
import { test } from "node:test";
import { bindLazily } from "../../ffi/v8.ts";

test("a C function is bound once, even if it was taken from its table before its first call", () => {
  let binds = 0;
  const calls = bindLazily({ abs: [["i32"], "i32"] } as const, () => (binds++, Math.abs));
  const { abs } = calls;
  assert.deepEqual([abs(-1), abs(-2), calls.abs(-3), binds], [1, 2, 3, 1]);
});
