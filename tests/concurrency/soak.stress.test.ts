import assert from "node:assert/strict";
import { test } from "node:test";
import { soak } from "./soak/watchdog.ts";

for (const threads of [1, 2, 8]) {
  const name =
    `random statements, streams, functions and cancels on connections and pools end well on ${threads} threads`;
  test(name, { timeout: 120_000 }, async () => {
    const { answered, cancelled } = await soak(threads, threads, 12);
    assert.ok(answered > 0 && cancelled > 0);
  });
}
