import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { sourceHash } from "../../scripts/bridge-source.ts";

test("the bridge's machine code and struct offsets were built from today's C source", () => {
  const generated = readFileSync(new URL("../../ffi/bridge/machine-code.ts", import.meta.url), "utf8");
  assert.equal(/SHA-256: (\w+)/.exec(generated)[1], sourceHash(), "run deno run -A scripts/build-bridge.ts");
});
