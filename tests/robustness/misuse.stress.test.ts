import assert from "node:assert/strict";
import { test } from "node:test";
import { DuckDBError } from "../../mod.ts";
import { faultIn } from "./misuse/judge.ts";
import { runSequences } from "./misuse/supervise.ts";

test("every call in 600 sequences of misuse gives a result or a fair error", { timeout: 300_000 }, async () => {
  const { sequences, calls, refusals, faults } = await runSequences(0, 600);
  assert.deepEqual(faults, []);
  assert.equal(sequences, 600);
  // Sequences that were all refused, or never, would prove little.
  assert.ok(refusals > calls / 10 && refusals < calls * 0.7, `${refusals} of ${calls} calls were refused`);
});

test("the judge of misuse tells a slip in code from a refusal, also as a cause", async () => {
  for (const slip of [(x) => x.a.b, (x) => x.a(), (x) => [...x], ({ a: { b } }) => b]) {
    const error = await Promise.try(slip, {}).catch((error) => error);
    assert.match(faultIn(error), /^slipped/);
    assert.match(faultIn(new DuckDBError("InvalidInput", "A function failed", { cause: error })), /^slipped/);
  }
  assert.match(faultIn({ path: "" }), /no Error/);
  assert.equal(faultIn(new TypeError("Invalid options: got null, expected an object")), undefined);
});
