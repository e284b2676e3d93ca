import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { open } from "../../mod.ts";
import { succeed, temporaryFolder } from "../support/index.ts";
import { CLOSED, ENDLESS } from "./helpers.ts";

const PROGRAMS = fileURLToPath(new URL("./programs.ts", import.meta.url));
const fromAnotherProcess = async (path) => (await succeed(PROGRAMS, ["tryToOpen", path])).trim();

test("the file's lock is free when close returns, or with calls in flight when closed resolves", async () => {
  using folder = temporaryFolder();
  const path = folder.file("locked.duckdb");
  const idle = open(path);
  idle.connect().prepareSync("SELECT ?::INTEGER").streamSync([1]).next();
  assert.equal(await fromAnotherProcess(path), "IO");
  idle.close();
  assert.equal(await fromAnotherProcess(path), "opened");

  const working = open(path);
  const running = assert.rejects(working.connect().query(ENDLESS), CLOSED);
  working.close();
  await working.closed;
  assert.equal(await fromAnotherProcess(path), "opened");
  await running;
});
