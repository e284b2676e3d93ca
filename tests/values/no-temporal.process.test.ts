import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { root } from "../support/index.ts";
import { isolated } from "../support/isolated.ts";

await isolated(new URL("./no-temporal.cases.ts", import.meta.url));

test("no source file takes Temporal's classes from the global", () => {
  const usesClass = /(instanceof|new) Temporal\.|\bTemporal\.\w+\.\w+\(/;
  const offenders = ["lib", "ffi", "adapters"]
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => {
      const code = path.endsWith(".ts") ? readFileSync(join(root, path), "utf8").replace(/^\s*(\*|\/\/).*/gm, "") : "";
      return usesClass.test(code) && !/^import \{.*\bTemporal\b.*\} from ".*\/temporal\.ts";/m.test(code);
    });
  assert.deepEqual(offenders, []);
});
