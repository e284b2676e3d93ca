// Times `db.backup` of a file of 1 GB beside `cp`. A backup is synced to disk, so `cp` is timed with `sync` too.
// Usage: bun bench/backup.ts, or deno run -A bench/backup.ts
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { open } from "../mod.ts";
import { figure } from "./case.ts";

const ROUNDS = 5;
const folder = mkdtempSync(join(tmpdir(), "duckdb-ffi-bench-"));
const [source, copy] = [join(folder, "source.duckdb"), join(folder, "copy.duckdb")];

try {
  await using db = open(source);
  await db.run("CREATE TABLE t AS SELECT hash(range) AS a, hash(range, 1) AS b FROM range(62_500_000); CHECKPOINT");
  const ways: Record<string, () => unknown> = {
    "cp": () => execFileSync("cp", [source, copy]),
    "cp, then sync": () => execFileSync("sh", ["-c", 'cp "$0" "$1" && sync "$1"', source, copy]),
    "backup": () => db.backup(copy),
  };
  const times = new Map(Object.keys(ways).map((name) => [name, [] as number[]]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, run] of Object.entries(ways)) {
      // A database in use has a log, which the backup must replay.
      await db.run("INSERT INTO t VALUES (0, 0)");
      const start = performance.now();
      await run();
      times.get(name)!.push(performance.now() - start);
      rmSync(copy);
    }
  }
  console.log(`${figure(statSync(source).size / 1e6)} MB, median of ${ROUNDS}:`);
  for (const [name, all] of times) console.log(`${name}: ${figure(all.sort((a, b) => a - b)[ROUNDS >> 1])} ms`);
} finally {
  rmSync(folder, { recursive: true });
}
