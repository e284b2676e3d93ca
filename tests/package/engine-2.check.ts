// The way that docs/reference/duckdb-2.md gives to choose DuckDB 2.0.
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { ENGINE_2_PACKAGE } from "../../ffi/capabilities.ts";
import { runtime } from "../../ffi/current-runtime.ts";
import { platformLibrary } from "../../ffi/library.ts";
import { temporaryFolder } from "../support/index.ts";
import { BUN, DENO, ok, project, tarball } from "./support.ts";

const WORKS = /^works on v2\.0\.0$/m;
const INSTALLERS = { npm: ["npm", "install", "--ignore-scripts", "--prefer-offline"], Bun: [BUN, "add"] };

for (const [installer, install] of Object.entries(INSTALLERS)) {
  test(`with "overrides", ${installer} installs 2.0 for Deno, for Bun, and for an executable that runs alone`, async () => {
    using target = temporaryFolder();
    const executable = target.file(process.platform === "win32" ? "program.exe" : "program");
    {
      const overrides = { [platformLibrary(runtime).name]: ENGINE_2_PACKAGE };
      using folder = project({ "package.json": { private: true, type: "module", overrides } });
      await ok(folder.path, [...install, await tarball()]);
      assert.match(await ok(folder.path, [DENO, "run", "--allow-ffi", "main.ts"]), WORKS);
      assert.match(await ok(folder.path, [BUN, "main.ts"]), WORKS);
      await ok(folder.path, [BUN, "build", "--compile", "main.ts", "--outfile", executable]);
    }
    const env = { TMPDIR: target.path, TEMP: target.path, TMP: target.path };
    assert.match(await ok(target.path, [executable], env), WORKS);
  });
}
