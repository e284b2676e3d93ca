// Several processes load one DuckLake, whose catalog is in Postgres. Kill any of them: no row is lost or repeated.
// Run it with --help.
import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { createTables, type Job, openLake } from "./lake/lake.ts";

const HELP = `Usage: lake folder [--writers 3] [--batches 20] [--rows 100000] [--set name=value]...

Each writer is a process that stores so many batches of so many rows, as Parquet files in the folder.
A writer that is killed is started again, and a second run goes on where the first one stopped.
PGHOST, PGPORT, PGUSER, PGPASSWORD and PGDATABASE name the catalog, a Postgres database that exists.
--set gives DuckDB a setting. DuckDB downloads its ducklake and postgres extensions if it lacks them.`;

function fail(message: string): never {
  console.error(message);
  process.exit(2);
}

const { values, positionals } = parseArgs({
  args: process.argv.slice(2),
  options: {
    writers: { type: "string", default: "3" },
    batches: { type: "string", default: "20" },
    rows: { type: "string", default: "100000" },
    set: { type: "string", multiple: true, default: [] },
    help: { type: "boolean" },
  },
  allowPositionals: true,
});
if (values.help) {
  console.log(HELP);
  process.exit();
}
if (positionals.length !== 1) fail(HELP);

const [writers, batches, rowsPerBatch] = (["writers", "batches", "rows"] as const).map((name) =>
  /^[1-9]\d*$/.test(values[name])
    ? Number(values[name])
    : fail(`Expected --${name} to be a whole number from 1, but got: ${values[name]}`)
);
const config = Object.fromEntries(
  values.set.map((pair) => /^(\w+)=(.*)$/.exec(pair)?.slice(1) ?? fail(`Expected --set name=value, but got: ${pair}`)),
);
const job: Job = { data: positionals[0], batches, rowsPerBatch, config };

async function keepWriting(source: number): Promise<void> {
  const script = fileURLToPath(new URL("lake/writer.ts", import.meta.url));
  const args = [..."deno" in process.versions ? ["run", "-A"] : [], script, JSON.stringify(job), String(source)];
  for (;;) {
    const [code, signal] = await once(spawn(process.execPath, args, { stdio: "inherit" }), "exit");
    if (code === 0) return;
    if (!signal) throw new Error(`The writer of source ${source} failed`);
    console.log(`The writer of source ${source} got ${signal}, and is started again`);
  }
}

using db = await openLake(job);
await createTables(db, writers);
const count = async (): Promise<number> =>
  (await db.first<{ n: number }>("SELECT count(*)::DOUBLE AS n FROM events"))!.n;

const before = await count(), started = performance.now();
await Promise.all(Array.from({ length: writers }, (_, source) => keepWriting(source)));
const seconds = (performance.now() - started) / 1000, added = await count() - before;
console.log(`Added ${added} rows in ${seconds.toFixed(1)} s: ${Math.round(added / seconds)} rows a second`);
