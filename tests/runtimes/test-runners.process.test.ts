import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { isAtLeast } from "../../ffi/version.ts";
import { open } from "../../mod.ts";
import { isBun, isDeno, root } from "../support/index.ts";
import { runsOf } from "./application.ts";
import { project, startRuntime } from "./support.ts";

const RUNNER = isBun
  ? ["test", "--timeout=60000"]
  : isDeno
  ? ["test", "-A", "--no-check"]
  : ["--test", "--test-concurrency=1", "--test-force-exit"];
// With this variable, Node would take itself for a part of the run that is under way.
const runTests = (folder, flags = []) =>
  startRuntime([...RUNNER, ...flags], folder.path, { env: { NODE_TEST_CONTEXT: undefined } }).ended;
const passed = (count) => new RegExp(`\\b${count} pass|\\bpass ${count}\\b`);

async function assertPasses(folder, flags, count) {
  const { code, output } = await runTests(folder, flags);
  assert.equal(code, 0, output);
  assert.match(output, passed(count));
}

function assertRuns(folder, runs) {
  using db = open(folder.file("app.duckdb"));
  assert.deepEqual(runsOf(db), runs);
}

const isolatedFile = (run, ending = "") => `
  import { test } from "node:test";
  import { leaveWorkInFlight, start } from "application";
  const db = start("app.duckdb", ${run});
  ${ending}
  test("run ${run}", () => leaveWorkInFlight(db));`;

const BUN_MODES = isBun && isAtLeast(process.versions.bun, "1.5") ? ["--isolate", "--isolate=modules"] : ["--isolate"];

for (const flags of isBun ? BUN_MODES.map((mode) => [mode]) : [[]]) {
  test(`${["test", ...flags].join(" ")} gives each file a database that the one before has let go of`, async () => {
    using folder = project(Object.fromEntries([1, 2, 3].map((run) => [`${run}.test.ts`, isolatedFile(run)])));
    await assertPasses(folder, flags, 3);
    assertRuns(folder, [1, 2, 3]);
  });
}

test("a test file that throws while it loads does not keep the database from the next", async () => {
  using folder = project({ "1.test.ts": isolatedFile(1, "throw new Error();"), "2.test.ts": isolatedFile(2) });
  const { output } = await runTests(folder, isBun ? ["--isolate"] : []);
  assert.match(output, passed(1));
  assertRuns(folder, [1, 2]);
});

test("test files share an application's module that registers functions and never closes", async () => {
  const file = (name) => `
    import assert from "node:assert/strict";
    import { test } from "node:test";
    import { db } from "./app.ts";
    test("${name}", async () => assert.deepEqual(await db.first("SELECT run() AS run"), { run: 7 }));
    // A listener that is added after the binding's can still use the database.
    globalThis.addEventListener?.("unload", () => db.runSync("INSERT INTO runs VALUES (run())"));`;
  using folder = project({
    "app.ts": `
      import { open, t } from "duckdb-ffi";
      export const db = open("app.duckdb");
      db.scalar("run", { params: [], returns: t.integer }, () => 7);
      await db.run("CREATE TABLE IF NOT EXISTS runs(run INTEGER)");`,
    "a.test.ts": file("a"),
    "b.test.ts": file("b"),
  });
  await assertPasses(folder, [], 2);
  assertRuns(folder, isDeno ? [7, 7] : []);
});

test(
  "under Deno's sanitizers, tests that close their databases pass",
  { skip: !isDeno && "only Deno has them" },
  async () => {
    using folder = project({
      "a.test.ts": `
      import assert from "node:assert/strict";
      import { open, t } from "duckdb-ffi";
      const test = (name, fn) => Deno.test({ name, fn, sanitizeOps: true, sanitizeResources: true });
      test("the first open", () => {
        using db = open("app.duckdb");
        db.querySync("SELECT 1");
      });
      test("async calls, with timers and functions", async () => {
        await using db = open();
        db.scalar("later", { params: [], returns: t.integer }, async () => 1);
        await db.query("SELECT later(), range FROM range(100_000)", [], { onProgress() {} });
      });
      test("an error that is handled ends nothing", async () => {
        using db = open();
        const handled = new Promise((resolve) => addEventListener("error", (event) => resolve(event.preventDefault())));
        reportError(new Error("handled"));
        await handled;
        // This waits for as long as the runtime is suspected of having ended.
        open().close();
        assert.deepEqual(await db.first("SELECT 1 AS n"), { n: 1 });
      });
      test("a cancelled call", async () => {
        using db = open();
        const stop = new AbortController();
        const call = db.run("SELECT sum(hash(range)) FROM range(10_000_000_000_000)", [], { signal: stop.signal });
        stop.abort();
        await assert.rejects(call, { name: "AbortError" });
      });`,
    });
    await assertPasses(folder, [], 4);
  },
);

// Each of these calls needs an immediate, an interval or a timeout.
const TIMED_WORK = `
  async function work() {
    const { open, t } = await import("duckdb-ffi");
    using db = open(":memory:", { config: { threads: 2 } });
    assert.equal((await db.query("SELECT range, range::VARCHAR AS text FROM range(200_000)")).length, 200_000);
    await db.run("CREATE TABLE t(n INTEGER)");
    await db.insert("t", Array.from({ length: 200_000 }, (_, n) => ({ n })));

    const stop = new AbortController();
    const endless = db.run("SELECT sum(hash(a.n + b.n)) FROM t a, t b, t c", [], {
      signal: stop.signal,
      onProgress: () => stop.abort(),
    });
    await assert.rejects(endless, { name: "AbortError" });

    // The row arrives only when the scan tires of waiting for more, and the source is then given up on.
    db.table("stalled", { columns: { n: t.integer }, async *rows() { yield { n: 1 }; await new Promise(() => {}); } });
    assert.deepEqual(await db.query("FROM stalled() LIMIT 1"), [{ n: 1 }]);
  }`;

const MOCKS = {
  "node:test's mock timers": {
    imports: `import { mock, test } from "node:test";`,
    enable: "mock.timers.enable()",
    reset: "mock.timers.reset()",
  },
  ...isBun && {
    "Bun's fake timers": {
      imports: `import { jest, test } from "bun:test";`,
      enable: "jest.useFakeTimers()",
      reset: "jest.useRealTimers()",
    },
  },
};

for (const [name, { imports, enable, reset }] of Object.entries(MOCKS)) {
  test(`queries run under ${name}, enabled before the import, and after they are reset`, async () => {
    using folder = project({
      "a.test.ts": `
        import assert from "node:assert/strict";
        ${imports}
        ${TIMED_WORK}
        test("mocked", async () => { ${enable}; await work(); ${reset}; });
        test("reset", work);`,
    });
    await assertPasses(folder, [], 2);
  });
}

test("the source uses no timer or clock that a mock could replace", () => {
  const mockable = /(?<![\w.])(?:globalThis\.)?(?:set(?:Timeout|Interval)|queueMicrotask|Date\.now|performance\.now)\(/;
  const offenders = ["lib", "ffi"]
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => {
      const code = path.endsWith(".ts") ? readFileSync(join(root, path), "utf8").replace(/^\s*(\*|\/\/).*/gm, "") : "";
      return mockable.test(code) || /\bsetImmediate\(/.test(code) && !/timers\.ts"|function setImmediate/.test(code);
    });
  assert.deepEqual(offenders, []);
});
