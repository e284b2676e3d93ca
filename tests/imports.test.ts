// Imports go one way, so that each file can be understood from those below it. Imports of types count too.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { test } from "node:test";
import { root } from "./support/index.ts";

const sourcesIn = (folder) =>
  readdirSync(join(root, folder), { recursive: true }).filter((name) => name.endsWith(".ts"))
    .map((name) => join(root, folder, name));
const importsOf = (file) =>
  [...readFileSync(file, "utf8").matchAll(/^(?:import|export|\}).* from "(\.[^"]+\.ts)";$/gm)]
    .map(([, path]) => join(dirname(file), path));
const nameOf = (file) => relative(root, file).replaceAll("\\", "/");

test("no file of the core imports itself, however indirectly", () => {
  for (const start of ["lib/instance", "lib/session", "lib/query"].flatMap(sourcesIn)) {
    const paths = new Map([[start, [start]]]);
    for (const [file, path] of paths) {
      for (const next of importsOf(file)) {
        assert.ok(next !== start, [...path, next].map(nameOf).join(" → "));
        if (!paths.has(next)) paths.set(next, [...path, next]);
      }
    }
  }
});

test("each layer imports only those below it", () => {
  const forbidden = { "ffi": /^lib\//, "lib/instance": /^lib\/(session|sql)\//, "lib/session": /^lib\/sql\// };
  for (const [folder, above] of Object.entries(forbidden)) {
    assert.deepEqual(sourcesIn(folder).flatMap(importsOf).map(nameOf).filter((name) => above.test(name)), [], folder);
  }
});
