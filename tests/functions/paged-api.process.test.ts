import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { root, succeed } from "../support/index.ts";

test("the paged API example runs, and ends by itself", async () => {
  const printed = await succeed(join(root, "examples", "paged-api.ts"));
  assert.deepEqual(printed.match(/(?<=Requests: )\d+/g), ["1", "3", "10"]);
});
