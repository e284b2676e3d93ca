// Each needs a process in which nothing is loaded yet. The package is imported only once the scene is set.
import assert from "node:assert/strict";
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { isDeno, sleep, temporaryFolder } from "../support/index.ts";

const MODULE = new URL("../../mod.ts", import.meta.url).href;
const load = () => import(MODULE);
const { runtime } = await import("../../ffi/current-runtime.ts");
const { platformLibrary } = await import("../../ffi/library.ts");
const { name, file } = platformLibrary(runtime);
const installed = createRequire(import.meta.url).resolve(`${name}/package.json`).replace(/package\.json$/, file);
const onLinux = (check) => runtime.os === "linux" ? check : undefined;
const isMapped = (path) => readFileSync("/proc/self/maps", "utf8").includes(path);

// The library stays loaded, which on Windows keeps its folder from being removed.
function folderForLibrary() {
  const folder = temporaryFolder();
  if (runtime.os !== "win32") process.on("exit", folder[Symbol.dispose]);
  return folder;
}

const all = {
  "importing loads nothing native, and opening does": onLinux(async () => {
    const { open } = await load();
    assert.ok(!isMapped(file));
    open().close();
    assert.ok(isMapped(file));
  }),

  async "loadLibrary takes a file URL, and then refuses another library"() {
    const { loadLibrary, engineVersion } = await load();
    const copy = folderForLibrary().file(`my é ${file}`);
    copyFileSync(installed, copy);
    loadLibrary(pathToFileURL(copy));
    loadLibrary(copy);
    assert.match(engineVersion(), /^v1\.5\./);
    assert.throws(
      () => loadLibrary(installed),
      (error) => error.message.includes(`${copy} is in use: call loadLibrary()`),
    );
  },

  async "DUCKDB_LIBRARY_PATH names the library, by a path that may be relative to a folder left later"() {
    const folder = folderForLibrary();
    mkdirSync(folder.file("engine"));
    copyFileSync(installed, folder.file(`engine/${file}`));
    process.chdir(folder.path);
    process.env.DUCKDB_LIBRARY_PATH = `./engine/${file}`;
    const { open, engineVersion, loadLibrary } = await load();
    const version = engineVersion();
    process.chdir("..");
    using db = open();
    assert.deepEqual(await db.first("SELECT version() AS version"), { version });
    assert.throws(() => loadLibrary(installed), /engine.* is in use/);
  },

  async "a library that is missing or is none gets one sentence, and the installed one still loads"() {
    const { loadLibrary, engineVersion } = await load();
    using folder = temporaryFolder();
    writeFileSync(folder.file("text.so"), "not a library");
    const other = { linux: "libm.so.6", darwin: "/usr/lib/libSystem.B.dylib", win32: "kernel32.dll" }[runtime.os];
    for (const path of [folder.file("missing.so"), folder.file("text.so"), folder.path, other, ""]) {
      assert.throws(() => loadLibrary(path), {
        name: "DuckDBError",
        kind: "IO",
        message: /^Cannot load ".*" \(.+\): give loadLibrary\(\) the path of a \S+ built for \w+ \w+\.$/,
      });
    }
    process.env.DUCKDB_LIBRARY_PATH = folder.file("missing.so");
    assert.throws(engineVersion, /missing\.so.*: give DUCKDB_LIBRARY_PATH the path/);
    delete process.env.DUCKDB_LIBRARY_PATH;
    assert.match(engineVersion(), /^v1\.5\./);
  },

  // Elsewhere a changed library fails its signature.
  "a library that is too old is refused by its version": onLinux(async () => {
    const { loadLibrary } = await load();
    const bytes = readFileSync(installed), path = folderForLibrary().file(file);
    const version = `v${platformLibrary(runtime).version.split("-")[0]}\0`;
    for (let at; (at = bytes.indexOf(version)) >= 0;) bytes.write("v1.4.4", at);
    writeFileSync(path, bytes);
    assert.throws(() => loadLibrary(path), /is DuckDB v1\.4\.4, but duckdb-ffi needs 1\.5\.2 or later: name a newer/);
  }),

  async "a platform that has no library and no bridge is named"() {
    const { open } = await load();
    for (const [os, arch] of [["freebsd", "x64"], ["linux", "riscv64"]]) {
      Object.assign(runtime, { os, arch });
      assert.throws(open, {
        message: `duckdb-ffi does not run on ${os} ${arch}: use Linux, macOS or Windows, on x64 or arm64.`,
      });
    }
  },

  "the library stays loaded after the only Worker that used it has ended": onLinux(async () => {
    using folder = temporaryFolder();
    writeFileSync(
      folder.file("worker.js"),
      `import { realpathSync } from "node:fs";
      import { open } from ${JSON.stringify(MODULE)};
      globalThis.db = open();
      postMessage({ row: db.firstSync("SELECT 1 AS one"), thread: realpathSync("/proc/thread-self") });`,
    );
    for (let round = 0; round < 2; round++) {
      const worker = new Worker(pathToFileURL(folder.file("worker.js")), { type: "module" });
      const { data } = await new Promise((resolve, reject) =>
        Object.assign(worker, { onmessage: resolve, onerror: reject })
      );
      assert.deepEqual(data.row, { one: 1 });
      worker.terminate();
      // Not `until`, whose module would load the library on this thread too.
      while (existsSync(data.thread)) await sleep(2);
      assert.ok(isMapped(file));
    }
  }),

  // A compiled Deno executable writes the library out anew at every `dlopen` of its path.
  "as a compiled Deno executable, it opens the library once": !isDeno ? undefined : async () => {
    const { deno } = await import("../../ffi/deno/namespace.ts");
    const { dlopen } = deno, opened = [];
    deno.build = { ...deno.build, standalone: true };
    deno.dlopen = (path, symbols) => (opened.push(path), dlopen(path, symbols));
    const { open, t } = await load();
    using db = open();
    db.scalar("twice", { params: [t.integer], returns: t.integer }, (n) => n * 2);
    assert.deepEqual(await db.first("SELECT twice(?) AS n", [21]), { n: 42 });
    assert.deepEqual(opened.filter((path) => path.includes("duckdb")), [process.env.DUCKDB_LIBRARY_PATH ?? installed]);
  },
};

export const cases = Object.fromEntries(Object.entries(all).filter(([, check]) => check));
