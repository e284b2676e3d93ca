import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { root } from "../support/index.ts";

const page = readFileSync(join(root, "docs/reference/api.md"), "utf8").replaceAll("\r\n", "\n");

// `npm run check` compares the page with what its generator makes. These do not rely on the generator.
for (const file of Object.values(JSON.parse(readFileSync(join(root, "deno.json"), "utf8")).exports)) {
  test(`docs/reference/api.md lists every value that ${file} exports`, async () => {
    const values = Object.keys(await import(pathToFileURL(join(root, file)).href));
    assert.ok(values.length > 0);
    assert.deepEqual(values.filter((value) => !page.includes(`\n### \`${value}\`\n`)), []);
  });
}

test("docs/reference/api.md lists every type that mod.ts exports", () => {
  const lists = readFileSync(join(root, "mod.ts"), "utf8").matchAll(/^export type \{([^}]*)\}/gm);
  const types = [...lists].flatMap(([, list]) => list.match(/\w+(?=\s*(?:,|$))/g));
  assert.ok(types.includes("Database"));
  assert.deepEqual(types.filter((type) => !page.includes(`\n### \`${type}\`\n`)), []);
});
