import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { apiPage, entryPoints, PAGE } from "../../scripts/api-page.ts";
import { root } from "../support/index.ts";

const page = readFileSync(PAGE, "utf8").replaceAll("\r\n", "\n");

test("docs/api.md has the code's signatures and JSDoc", { timeout: 70_000 }, () => {
  const [written, expected] = [page, apiPage()].map((text) => text.split("\n"));
  const line = expected.findIndex((text, index) => text !== written[index]);
  const advice = "Update it with: bun scripts/api-page.ts";
  assert.equal(line, -1, `Line ${line + 1} of docs/api.md should be "${expected[line]}". ${advice}`);
  assert.equal(written.length, expected.length, advice);
});

// These do not rely on the generator's reading of the declarations.
for (const [name, file] of entryPoints()) {
  test(`docs/api.md lists every value that ${name} exports`, async () => {
    const values = Object.keys(await import(pathToFileURL(join(root, file)).href));
    assert.ok(values.length > 0);
    assert.deepEqual(values.filter((value) => !page.includes(`\n### \`${value}\`\n`)), []);
  });
}

test("docs/api.md lists every type that mod.ts exports", () => {
  const lists = readFileSync(join(root, "mod.ts"), "utf8").matchAll(/^export type \{([^}]*)\}/gm);
  const types = [...lists].flatMap(([, list]) => list.match(/\w+(?=\s*(?:,|$))/g));
  assert.ok(types.includes("Database"));
  assert.deepEqual(types.filter((type) => !page.includes(`\n### \`${type}\`\n`)), []);
});
