import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { VERSION } from "../../lib/first-copy.ts";
import * as library from "../../mod.ts";
import { isBun, isDeno, runArguments } from "../support/index.ts";
import { project, startRuntime } from "./support.ts";

const WATCH = isDeno ? ["run", "-A", "--no-check", "--watch", "main.ts"] : ["--watch", "main.ts"];
const RUNS = [1, 2, 3];

// Saves `program(run)` for each run, once the run before has said that it is ready.
async function saveRepeatedly(args, program, options) {
  using folder = project({ "main.ts": program(1) });
  await using watcher = startRuntime(args, folder.path, options);
  for (const run of RUNS) {
    if (run > 1) folder.write("main.ts", program(run));
    await watcher.printed(`ready ${RUNS.slice(0, run)}\n`);
  }
}

const restarting = (run) => `
  import { leaveWorkInFlight, runsOf, start } from "application";
  const db = start("app.duckdb", ${run});
  await leaveWorkInFlight(db);
  console.log("ready " + runsOf(db));`;

test("under --watch, a restart lets go of the file, its transactions, settings and functions", async () => {
  await saveRepeatedly(WATCH, restarting);
});

test(
  "under --watch, so does a restart after the program has exited",
  { skip: isBun && "Bun's watcher exits too" },
  async () => {
    await saveRepeatedly(WATCH, (run) => `${restarting(run)} process.exit(1);`);
  },
);

const canFixAddresses = spawnSync("setarch", ["-R", "true"]).status === 0;

test("a restart with the same process id and addresses trusts nothing inherited", {
  skip: !(isBun && canFixAddresses) && "only Bun restarts in the same process, and the test needs setarch",
}, async () => {
  await saveRepeatedly(WATCH, restarting, { through: ["setarch", "-R"] });
});

// What a later copy's exports must do on a database that the first copy opened.
const USE_NEW_COPY = `
  db.scalar("run", { params: [], returns: t.integer }, () => run);
  await db.run("CREATE TABLE IF NOT EXISTS runs(run INTEGER, note VARCHAR DEFAULT 'default')");
  await db.insert("runs", [{ run, note: DEFAULT }]);
  const values = { price: Decimal.from("1.50"), wait: new Interval(1, 2, 3n), at: TimeTz.from("12:00:00+02") };
  const row = await db.first(sql\`
    SELECT run() AS run, typeof(\${typed({ k: 1 }, t.json)}) AS json, \${sql\`1 + \${1}\`} AS nested,
      \${values.price} AS price, \${values.wait} AS wait, \${values.at} AS "at",
      typeof(\${Uuid.parse("00112233-4455-6677-8899-aabbccddeeff")}) AS id, (SELECT min(note) FROM runs) AS note\`);
  assert.deepEqual(row, { run, json: "JSON", nested: 2, ...values, id: "UUID", note: "default" });
  await assert.rejects(db.run("SELEC"), DuckDBError);
  await assert.rejects(db.insert("runs", [{ run: "x" }]), TypeMismatchError);
  // An object from JSON is never a fragment, whatever it copies.
  await assert.rejects(db.query(JSON.parse(JSON.stringify(sql\`SELECT 1\`))), TypeError);`;
const NAMES = "Decimal, DEFAULT, DuckDBError, Interval, open, sql, t, TimeTz, typed, TypeMismatchError, Uuid";

test("under bun --hot, databases that are kept, opened again, or closed and opened all take the new copy's values", {
  skip: !isBun && "only Bun has --hot",
}, async () => {
  await saveRepeatedly(["--hot", "main.ts"], (run) => `
    import assert from "node:assert/strict";
    import { ${NAMES} } from "duckdb-ffi";
    const run = ${run}, db = globalThis.db ??= open("kept.duckdb");
    ${USE_NEW_COPY}
    const again = open("again.duckdb");
    again.scalar("run", { params: [], returns: t.integer }, () => run);
    assert.deepEqual(await again.first("SELECT run() AS run"), { run });
    globalThis.fresh?.close();
    const fresh = globalThis.fresh = open("fresh.duckdb", { config: { threads: run } });
    fresh.scalar("run", { params: [], returns: run % 2 ? t.integer : t.double }, () => run);
    assert.deepEqual(await fresh.first("SELECT run() AS run"), { run });
    console.log("ready " + (await db.columns("SELECT run FROM runs ORDER BY run")).run);`);
});

test("two copies of the source on one thread work as one", async () => {
  using folder = project({
    "main.ts": `
      import assert from "node:assert/strict";
      import * as first from "duckdb-ffi";
      const { ${NAMES} } = await import("./copy/mod.ts");
      const run = 1, db = first.open("app.duckdb");
      ${USE_NEW_COPY}
      assert.deepEqual(open("app.duckdb").firstSync("SELECT run() AS run"), { run });`,
  });
  for (const name of ["mod.ts", "lib", "ffi"]) {
    cpSync(new URL(`../../${name}`, import.meta.url), folder.file(`copy/${name}`), { recursive: true });
  }
  // The copy must not go looking for a library of its own.
  folder.write("copy/ffi/deno/fetch-library.ts", "");
  const { code, output } = await startRuntime([...runArguments(), "main.ts"], folder.path).ended;
  assert.equal(code, 0, output);
});

test("the values that copies share are all of the module's, under the package's version", async () => {
  assert.deepEqual(Object.keys(library), Object.keys(await import("../../lib/api/exports.ts")));
  assert.equal(VERSION, JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version);
});
