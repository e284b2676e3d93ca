import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { open } from "../../mod.ts";
import { runScript, same, succeed, temporaryFolder } from "../support/index.ts";
import { stored } from "./helpers.ts";

const PROGRAMS = fileURLToPath(new URL("./programs.ts", import.meta.url));

test("a process ends by itself with functions registered, streams open and nothing closed", async () => {
  assert.equal(await succeed(PROGRAMS, ["closeNothing"]), "done\n");
});

test("a process does not wait for its idle threads and spare connections", async () => {
  assert.equal(await succeed(PROGRAMS, ["leaveIdle"]), "");
});

test("a process does not end while a query is pending", async () => {
  assert.equal(await succeed(PROGRAMS, ["awaitNothing"]), "42\n");
});

test("process.exit with work in flight gives its code, and the file keeps just what was committed", async () => {
  using folder = temporaryFolder();
  const path = folder.file("left.duckdb");
  const { code, signal, stderr } = await runScript(PROGRAMS, ["exitInFlight", path]);
  same({ code, signal, stderr }, { code: 7, signal: null, stderr: "" });
  using db = open(path);
  same(stored(db), [1]);
});

test("process.exit works from inside a function of a sync statement", async () => {
  const { code, signal, stderr } = await runScript(PROGRAMS, ["exitFromFunction"]);
  same({ code, signal, stderr }, { code: 7, signal: null, stderr: "" });
});

test("a sync call lets no other code run, even when it is the first of its kind", async () => {
  const script = fileURLToPath(new URL("./first-use.ts", import.meta.url));
  const endings = {
    transaction: "returned",
    scalar: "returned",
    insert: "returned",
    fileUrl: "threw DuckDBError",
    refusal: "threw TypeError",
  };
  const printed = {};
  for (const name of Object.keys(endings)) printed[name] = await succeed(script, [name]);
  same(printed, Object.fromEntries(Object.entries(endings).map(([name, end]) => [name, `${end}\nmicrotask\n`])));
});
