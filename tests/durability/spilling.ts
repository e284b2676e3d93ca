// A table that does not fit in memory, and programs that end with one open.
import assert from "node:assert/strict";
import process from "node:process";
import { workerData } from "node:worker_threads";
import { open } from "../../mod.ts";

export const config = { memory_limit: "8MB", threads: 1 };
const ROWS = 60_000;

export function fill(db, seed) {
  db.runSync(`CREATE TABLE wide AS SELECT range AS id, ${seed} AS seed, repeat(md5('${seed}' || range), 6) AS text
    FROM range(${ROWS})`);
  assert.ok(db.firstSync("SELECT count(*) AS files FROM duckdb_temporary_files()").files > 0n);
}

export function assertRows(db, seed) {
  const right = `seed = ${seed} AND text = repeat(md5('${seed}' || id), 6)`;
  assert.deepEqual(db.firstSync(`SELECT count(*)::INTEGER AS count FROM wide WHERE ${right}`), { count: ROWS });
}

const [task, path] = process.argv.slice(2);
if (workerData === "share") {
  assertRows(open(":memory:shared", { config }), 7);
} else if (task === "name the folder") {
  console.log(open(path, { readOnly: true }).firstSync("SELECT current_setting('temp_directory') AS folder").folder);
} else if (["return", "exit", "throw"].includes(task)) {
  const db = open(":memory:", { config });
  fill(db, 1);
  console.log("spilled");
  process.on("exit", () => {
    assertRows(db, 1);
    db.runSync("DROP TABLE wide");
    fill(db, 2);
    console.log("read at exit");
  });
  if (task === "exit") process.exit(0);
  if (task === "throw") throw new Error("The end");
}
