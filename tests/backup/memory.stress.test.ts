import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { succeed } from "../support/index.ts";
import { KINDS, setUp } from "./support.ts";

const PROGRAM = fileURLToPath(new URL("./program.ts", import.meta.url));
const FILLER = "CREATE TABLE t AS SELECT hash(range) AS a, hash(range, 1) AS b FROM range(25_000_000)";

for (const kind of Object.keys(KINDS)) {
  test(`${kind}: a backup of 400 MB needs far less memory than that`, { timeout: 300_000 }, async () => {
    await using setup = setUp(kind);
    if (kind === "a file") setup.db.runSync(FILLER);
    setup.db.close();
    const args = ["measure memory", setup.source.path, kind, FILLER, setup.path];
    const growth = Number(await succeed(PROGRAM, args, { timeout: 280_000 }));
    assert.ok(statSync(setup.path).size > 390e6);
    assert.ok(growth < 130e6, `${growth} bytes`);
  });
}
