import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { open, sql } from "../../mod.ts";
import { countOf } from "../appender/support.ts";
import { startScript, temporaryFolder } from "../support/index.ts";

const WRITER = fileURLToPath(new URL("./writer.ts", import.meta.url));

test("after each kill -9, every acknowledged merged call is in the file, and no call is there in part", async () => {
  using folder = temporaryFolder();
  const path = folder.file("killed.duckdb");
  for (let round = 0; round < 6; round++) {
    const { child, output, ended } = startScript(WRITER, [path, String(round)]);
    child.stdout.on("data", () => output.stdout.length > 500 + 1_700 * round && child.kill("SIGKILL"));
    const { code, stdout, stderr, timedOut } = await ended;
    assert.ok(code !== 0 && !timedOut && !stderr, stderr);
    const k = Int32Array.from(stdout.split("\n").slice(0, -1), Number);
    using db = open(path);
    assert.deepEqual([...db.querySync(sql`FROM ${sql.table({ k })} ANTI JOIN t USING (k)`)], []);
    assert.equal(countOf(db, "(SELECT 1 FROM t GROUP BY k - half HAVING count(*) <> 2)"), 0);
    assert.ok(countOf(db, `(SELECT 1 FROM t WHERE k > ${round * 1e7} GROUP BY txn HAVING count(*) > 2)`) > 0);
  }
});
