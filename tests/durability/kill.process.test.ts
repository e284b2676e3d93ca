import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { open } from "../../mod.ts";
import { sleep, startScript, temporaryFolder } from "../support/index.ts";

const WRITER = fileURLToPath(new URL("./writer.ts", import.meta.url));
const [FILES, KILLS_EACH] = [5, 10];

// Gives the batches that the writer acknowledged.
async function killWriter(path, round, migrates) {
  const { child, ended } = startScript(WRITER, [path, String(round), String(migrates)]);
  await Promise.race([new Promise((resolve) => child.stdout.once("data", resolve)), ended]);
  await sleep(round * 37 % (round % 8 === 1 ? 400 : 60));
  child.kill("SIGKILL");
  const { code, stdout, stderr, timedOut } = await ended;
  assert.ok(code !== 0 && !timedOut && stdout && !stderr, stderr);
  return stdout.trimEnd().split("\n").map(Number);
}

function check(path, batches, migrates, readOnly) {
  const acknowledged = batches.at(-1);
  using db = open(path, { readOnly, valueMode: "plain" });
  const { last, ...found } = db.firstSync(`
    WITH batches AS (
      SELECT batch, bool_and(inLedger) AS inLedger,
        count(*) = min(size) AND sum(n) = min(size)::BIGINT * (min(size) - 1) // 2
          AND bool_and((text, list) IS NOT DISTINCT FROM ('row ' || n || ' of batch ' || batch, [batch, n])) AS whole
      FROM items GROUP BY batch)
    SELECT max(b.batch) AS last, last - count(b.batch) AS missing, count(*) FILTER (whole IS NOT true) AS partial,
      count(*) FILTER (inLedger <> (l.batch IS NOT NULL)) AS torn
    FROM batches b FULL JOIN ledger l ON b.batch = l.batch`);
  assert.deepEqual(found, { missing: 0, partial: 0, torn: 0 });
  const migrated = db.firstSync("FROM migrated");
  for (const batch of migrates ? batches : []) assert.ok(migrated[`seen_${batch}`] && migrated[`id_${batch}`], batch);
  // The kill may have come between a commit and its acknowledgement.
  assert.ok(
    last === acknowledged || last === acknowledged + 1,
    `batch ${acknowledged} was acknowledged, found ${last}`,
  );
}

for (let file = 0; file < FILES; file++) {
  const name = `after each of ${KILLS_EACH} kills, file ${
    file + 1
  } has every acknowledged commit and migration, and no part of another`;
  test(name, { timeout: 120_000 }, async () => {
    using folder = temporaryFolder();
    const path = folder.file("killed.duckdb");
    {
      using db = open(path);
      db.runSync(`CREATE TABLE ledger (batch INTEGER PRIMARY KEY);
        CREATE TABLE items (batch INTEGER, n INTEGER, size INTEGER, inLedger BOOLEAN, text VARCHAR, list INTEGER[]);
        CREATE SEQUENCE ids; CREATE TABLE migrated AS SELECT 1 AS a`);
    }
    for (let kill = 0; kill < KILLS_EACH; kill++) {
      // A read-only check leaves the log for the next writer to recover.
      const round = file * KILLS_EACH + kill, migrates = (file + kill) % 2 === 0;
      check(path, await killWriter(path, round, migrates), migrates, kill % 3 > 0);
    }
  });
}
