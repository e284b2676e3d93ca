import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { isNode, succeed } from "../support/index.ts";

test(
  "a thread can end while V8 is compiling its calls to C",
  { skip: !isNode && "these are Node's flags" },
  async () => {
    const script = fileURLToPath(new URL("./compiling-workers.ts", import.meta.url));
    // V8 optimizes early and slowly, and glibc overwrites what is freed.
    const flags = ["--no-maglev", "--invocation-count-for-turbofan=50", "--concurrent-recompilation-delay=1"];
    assert.equal(await succeed(script, [], { flags, env: { MALLOC_PERTURB_: "85" } }), "ended\n");
  },
);
