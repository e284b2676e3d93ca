// The installed package on Node, as a user runs it: with none of the loaders and globals that the other tests add.
import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { findNode } from "../../scripts/node.ts";
import { parse } from "../docs/pages.ts";
import { addAdapters, installedProject, manifest, ok, run, WORKS } from "./support.ts";

const NODE = [findNode(), "--disable-warning=ExperimentalWarning"];
const INSTALL = ["npm", "install", "--ignore-scripts", "--prefer-offline"];

const folder = await installedProject();
after(folder[Symbol.dispose]);
await addAdapters(folder, [...INSTALL, `temporal-polyfill@${manifest.devDependencies["temporal-polyfill"]}`]);

function write(files) {
  for (const [name, text] of Object.entries(files)) writeFileSync(folder.file(name), text);
}

const evaluate = (code, command = NODE) => run(folder.path, [...command, "--input-type=module", "-e", code]);
const openAndReport = `
  import { open } from "duckdb-ffi";
  try { console.log(open().firstSync("SELECT 42 AS n").n); } catch (error) { console.log(error.kind, error.message); }`;

test("a program that touches every native path runs, with a polyfill if this build has no Temporal", async () => {
  assert.match(await ok(folder.path, [...NODE, "--import=temporal-polyfill/global", "main.ts"]), WORKS);
});

test("both adapters run", async () => {
  assert.match(await ok(folder.path, [...NODE, "adapters.ts"]), WORKS);
});

test("CommonJS can require it", async () => {
  write({ "main.cjs": 'console.log(require("duckdb-ffi").open().firstSync("SELECT 42 AS n").n);' });
  assert.equal(await ok(folder.path, [...NODE, "main.cjs"]), "42\n");
});

test("the manual's functions on Workers run, and so does one that imports a polyfill", async () => {
  const [digest, main] = parse("docs/reference/workers.md").blocks.map(({ code }) => code);
  write({
    "digest.js": digest,
    "weekday.ts": `import "temporal-polyfill/global";
      export default (date: Temporal.PlainDate) => date.dayOfWeek;`,
    "workers.js": `import "temporal-polyfill/global";
      ${main}
      db.scalar("day_of_week", { params: [t.date], returns: t.integer }, new URL("./weekday.ts", import.meta.url));
      console.log(await db.first("SELECT day_of_week(DATE '2024-02-29') AS thursday"));`,
  });
  assert.match(await ok(folder.path, [...NODE, "workers.js"]), /digests: 100n[^]*thursday: 4/);
});

// Commits a row, buffers another, and leaves a statement running that calls a function.
const LEAVE_WORK = `
  import { open, t } from "duckdb-ffi";
  const db = open("left.duckdb");
  await db.run("CREATE OR REPLACE TABLE ducks AS SELECT 1 AS id");
  await new Promise((entered) => {
    db.scalar("note", { params: [t.bigint], returns: t.bigint }, (n) => (entered(), n));
    db.connect().run("SELECT sum(note(range)) FROM range(10_000_000_000_000)");
  });`;
const READ_DUCKS = `console.log(open("left.duckdb").firstSync("SELECT list(id ORDER BY id) AS ids FROM ducks").ids);`;

test("an exit or an uncaught error in mid-statement keeps the commits and an appender's rows", async () => {
  for (const [ending, status] of [["process.exit(7)", 7], ['throw new Error("uncaught")', 1]]) {
    const { code, output } = await evaluate(`${LEAVE_WORK} db.appender("ducks").append({ id: 2 }); ${ending};`);
    assert.equal(code, status, output);
    assert.equal((await evaluate(`import { open } from "duckdb-ffi"; ${READ_DUCKS}`)).output, "[ 1, 2 ]\n");
  }
});

test("a Worker that is terminated in mid-statement lets go of its file", async () => {
  write({
    "busy.js": `${LEAVE_WORK} (await import("node:worker_threads")).parentPort.postMessage("busy");`,
    "terminate.js": `
      import { once } from "node:events";
      import { Worker } from "node:worker_threads";
      import { open } from "duckdb-ffi";
      const worker = new Worker("./busy.js");
      await once(worker, "message");
      await worker.terminate();
      ${READ_DUCKS}`,
  });
  assert.equal(await ok(folder.path, [...NODE, "terminate.js"]), "[ 1 ]\n");
});

test("open says which flag is missing or in the way", async () => {
  const restricted = [...NODE, "--permission", "--allow-fs-read=."];
  for (
    const [command, expected] of [
      [restricted, /^Permission duckdb-ffi calls native code: give Node --allow-ffi\.$/m],
      [[...restricted, "--allow-ffi"], /^42$/m],
      [[...NODE, "--no-experimental-ffi"], /^NotImplemented duckdb-ffi needs the module node:ffi/],
    ]
  ) assert.match((await evaluate(openAndReport, command)).output, expected);
});

// The Node that runs npm is Node 20 where the least is installed. A newer one is given an old version number.
test("an old Node imports every entry point in silence, has sql and t, and is told at open what it needs", async () => {
  const { output } = await evaluate(
    `Object.defineProperty(process.versions, "node", { value: "20.0.0" });
    const { open, sql, t } = await import("duckdb-ffi");
    await import("duckdb-ffi/kysely");
    await import("duckdb-ffi/drizzle");
    const sources = [sql.table([{ n: 1 }]), sql\`read_csv(\${sql.file(new Blob(["n"]))})\`];
    sql\`INSERT INTO t \${sql.values({ n: 1 })}; UPDATE t SET \${sql.set({ n: 2 })} FROM \${sql.join(sources)}\`;
    console.log(sql\`SELECT \${1} AS \${sql.id("n")}\`.text, String(t.struct({ days: t.list(t.date) })));
    try { open(); } catch (error) { console.log(error.message); }`,
    ["node"],
  );
  assert.equal(
    output,
    'SELECT ? AS "n" STRUCT("days" DATE[])\n' +
      "duckdb-ffi needs Node 26.10 or later, but this is 20.0.0: upgrade Node, or start the program with Deno or Bun.\n",
  );
});

test("without the platform's package, opening names the package to add", async () => {
  using bare = await installedProject();
  rmSync(bare.file("node_modules/@duckdb"), { recursive: true });
  assert.match(
    await ok(bare.path, [...NODE, "--input-type=module", "-e", openAndReport]),
    /DuckDB's library is not installed: run "npm install @duckdb\/node-bindings-\S+@1\.5\.\S+"/,
  );
});
