import assert from "node:assert/strict";
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { links, pages } from "../docs/pages.ts";
import { root } from "../support/index.ts";
import { addAdapters, BUN, DENO, installedProject, ok, project, run, tarball, WORKS } from "./support.ts";

const tool = (path) => ["node", join(root, "node_modules", path)];

test("the tarball is small, and holds JavaScript, declarations, source maps, their sources and the manual", async () => {
  const path = await tarball();
  const listed = await ok(dirname(path), ["tar", "-tzf", basename(path)]);
  const names = listed.trim().split(/\r?\n/).map((name) => name.slice("package/".length));
  const built = ["mod", "kysely", "drizzle"].flatMap((
    name,
  ) => [`${name}.ts`, `${name}.js`, `${name}.js.map`, `types/${name}.d.ts`]);
  assert.deepEqual([...built, "LICENSE"].filter((name) => !names.includes(name)), []);
  const others = /^((adapters|lib|ffi|examples)\/.*\.(ts|js|c|h)|docs\/.*|package\.json|LICENSE|\w+\.md)$/;
  assert.deepEqual(names.filter((name) => !built.includes(name) && !others.test(name)), []);
  assert.ok(statSync(path).size < 1_500_000, `${statSync(path).size} bytes`);
});

test("every relative link of the manual leads somewhere in an installed copy", async () => {
  using folder = await installedProject();
  const targets = pages.flatMap((page) =>
    links(page).filter((link) => !/^([a-z][a-z+]*:|#)/i.test(link)).map((link) =>
      join(dirname(page), link.split("#")[0])
    )
  );
  assert.ok(targets.includes(join("docs", "reference", "queries.md")));
  assert.deepEqual(
    [...pages, ...targets].filter((path) => !existsSync(folder.file(`node_modules/duckdb-ffi/${path}`))),
    [],
  );
});

test("publint and Are the Types Wrong find nothing", async () => {
  await ok(root, [...tool("publint/src/cli.js"), "run", await tarball(), "--strict"]);
  await ok(root, [...tool("@arethetypeswrong/cli/dist/index.js"), await tarball(), "--profile", "esm-only"]);
});

test("JSR's checks pass in a dry run", async () => {
  assert.match(await ok(root, [DENO, "publish", "--dry-run", "--allow-dirty"]), /Dry run complete/);
});

test("installed with no scripts, it runs on Bun, and on Deno with --allow-ffi alone", async () => {
  using folder = await installedProject();
  assert.match(await ok(folder.path, [BUN, "main.ts"]), WORKS);
  const audit = folder.file("audit.jsonl");
  assert.match(
    await ok(folder.path, [DENO, "run", "--no-prompt", "--allow-ffi", "main.ts"], { DENO_AUDIT_PERMISSIONS: audit }),
    WORKS,
  );
  // Deno logs every check, also one that would have prompted and whose refusal was swallowed.
  const asked = readFileSync(audit, "utf8").trim().split("\n").map((line) => JSON.parse(line).permission);
  assert.deepEqual([...new Set(asked)], ["ffi"]);
});

test("its types hold for Deno, and for tsc with no other types installed", async () => {
  using folder = await installedProject();
  await ok(folder.path, [DENO, "check", "main.ts"]);
  for (const module of ["nodenext", "preserve"]) {
    const flags = ["--noEmit", "--strict", "--target", "esnext", "--module", module, "--skipLibCheck", "false"];
    await ok(folder.path, [...tool("typescript/bin/tsc"), ...flags, "main.ts"]);
  }
});

test("mod.js can be imported by its path", async () => {
  using folder = await installedProject();
  const program = readFileSync(folder.file("main.ts"), "utf8");
  writeFileSync(folder.file("main.ts"), program.replaceAll('"duckdb-ffi"', '"./node_modules/duckdb-ffi/mod.js"'));
  using elsewhere = project({ "outside.js": `import ${JSON.stringify(pathToFileURL(folder.file("main.ts")))};` });
  for (const command of [[BUN], [DENO, "run", "--allow-ffi"]]) {
    assert.match(await ok(folder.path, [...command, "main.ts"]), WORKS);
    assert.match(await ok(elsewhere.path, [...command, "outside.js"]), WORKS);
  }
});

test("on Bun, a feature's first use lets no other code run in the middle of a call", async () => {
  using folder = await installedProject();
  const program = readFileSync(join(root, "tests/concurrency/first-use.ts"), "utf8");
  writeFileSync(folder.file("first-use.ts"), program.replace("../../mod.ts", "duckdb-ffi"));
  for (const call of ["scalar", "insert"]) {
    assert.equal(await ok(folder.path, [BUN, "first-use.ts", call]), "returned\nmicrotask\n");
  }
});

test("a stack trace names the TypeScript source", async () => {
  using folder = await installedProject();
  writeFileSync(folder.file("wrong.js"), 'import { open } from "duckdb-ffi"; open(7);');
  for (const command of [[BUN], [DENO, "run", "--allow-ffi"]]) {
    const [, line] = /api[/\\]database\.ts:(\d+)/.exec((await run(folder.path, [...command, "wrong.js"])).output) ?? [];
    assert.match(
      readFileSync(join(root, "lib/api/database.ts"), "utf8").split("\n")[line - 1],
      /invalid\(|pathOf\(|checkCText\(/,
    );
  }
});

test("it can be imported where it cannot run, and there only opening fails", async () => {
  using folder = await installedProject();
  await addAdapters(folder, ["npm", "install", "--ignore-scripts", "--prefer-offline"]);
  const program = `const { open, sql, t } = await import("duckdb-ffi");
    await import("duckdb-ffi/kysely"), await import("duckdb-ffi/drizzle");
    sql\`FROM \${sql.table([{ n: 1 }])} WHERE n IN (\${sql.join([1, 2])})\`;
    console.log(String(t.list(t.decimal(9, 2))));
    try { open(); } catch (error) { console.log(error.message); }`;
  // With no more than Node 20 has, whichever Node this is.
  const pretend = `Object.defineProperty(process.versions, "node", { value: "20.0.0" });
    for (const name of ["Temporal", "Iterator", "Float16Array", "DisposableStack"]) delete globalThis[name];`;
  assert.match(
    await ok(folder.path, ["node", "--input-type=module", "-e", pretend + program]),
    /^DECIMAL\(9, ?2\)\[\]\nduckdb-ffi needs Node \S+ or later, but this is 20\.0\.0: .*Deno or Bun\.\n$/,
  );
});

test("without the platform's package, opening names the package to add", async () => {
  using folder = await installedProject();
  rmSync(folder.file("node_modules/@duckdb"), { recursive: true });
  for (const command of [[BUN], [DENO, "run", "--allow-ffi"]]) {
    assert.match(
      (await run(folder.path, [...command, "main.ts"])).output,
      /DuckDB's library is not installed: run "(bun add |deno add npm:)@duckdb\/node-bindings-\S+@1\.5\.\S+", or name/,
    );
  }
});
