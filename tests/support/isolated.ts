// Tests that could crash or hang. A file `name.cases.ts` exports them as `cases`, and `name.test.ts` calls
// `isolated` to run each in a process of its own, with a time limit. The process must also end by itself.
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { succeed } from "./index.ts";

export async function isolated(url, { timeout = 60_000, ...options } = {}) {
  const { cases } = await import(url.href);
  for (const name of Object.keys(cases)) {
    test(name, { timeout: timeout + 10_000 }, async () => {
      assert.match(
        await succeed(fileURLToPath(import.meta.url), [url.href, name], { timeout, ...options }),
        /^passed$/m,
      );
    });
  }
}

if (import.meta.main) {
  const [url, name] = process.argv.slice(2);
  await (await import(url)).cases[name]();
  console.log("passed");
}
