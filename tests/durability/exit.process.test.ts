import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { open } from "../../mod.ts";
import { isDeno, runScript, temporaryFolder } from "../support/index.ts";
import { hasLog } from "./support.ts";

const PROGRAMS = fileURLToPath(new URL("./programs.ts", import.meta.url));

async function outcomeOf(program, ...args) {
  using folder = temporaryFolder();
  const { code, stderr } = await runScript(PROGRAMS, [program, folder.file("exit.duckdb"), ...args]);
  const log = hasLog(folder.file("exit.duckdb"));
  using db = open(folder.file("exit.duckdb"));
  return { code, stderr, log, rows: [...db.columnsSync("FROM t ORDER BY a").a] };
}

for (
  const [program, how, status] of [
    ["end", "by itself", 0],
    ["withFunction", "by itself, with a CHECK that calls JavaScript", 0],
    ["survive", "well, after errors that it handled,", 0],
    ["attach", "by itself, with a file attached to a database in memory,", 0],
    ["openStream", "by itself, with a stream open,", 0],
    ["readInFlight", "by process.exit() during a read", 0],
    ["exit", "by process.exit()", 3],
    ["throw", "by an uncaught error", 1],
    ["throwLater", "by an uncaught error in a timer", 1],
    ["reject", "by an unhandled rejection", 1],
  ]
) {
  test(`a program that ends ${how} leaves one whole file, with the rows that were still buffered`, async () => {
    const { code, stderr, log, rows } = await outcomeOf(program);
    assert.deepEqual({ code, log, rows }, { code: status, log: false, rows: [1, 2] }, stderr);
    assert.doesNotMatch(stderr, /duckdb-ffi:/);
  });
}

for (
  const [program, why, written, message] of [
    ["constraint", "they break a constraint", [], /3 rows appended to .*"t" were not written: .*constraint/i],
    ["uncommitted", "their transaction is open", [1, 2], /1 row appended to .*"t" was not written: .*never committed/],
    ["inFlight", "a call is in flight", [], /2 rows .* not written: .*middle of a call/],
    ["closingInFlight", "close() is waiting for a call", [], /2 rows .* not written: .*middle of a call/],
  ]
) {
  test(`a program that ends says on stderr that rows were not written when ${why}`, async () => {
    const { code, stderr, rows } = await outcomeOf(program);
    assert.deepEqual({ code, rows }, { code: 0, rows: written }, stderr);
    assert.match(stderr, message);
  });
}

test("close() beside an idle stream has left one whole file by the time it returns", async () => {
  const { stderr, log, rows } = await outcomeOf("closeWithStream");
  assert.deepEqual({ stderr, log, rows }, { stderr: "", log: false, rows: [1, 2] });
});

for (const event of isDeno ? ["exit", "unload"] : ["exit"]) {
  for (const ending of ["end", "exit"]) {
    test(`"${event}" listeners can write at the program's ${ending}, and one whole file is left`, async () => {
      const { code, stderr, log, rows } = await outcomeOf("listeners", event, ending);
      assert.deepEqual({ code, stderr, log, rows }, { code: 0, stderr: "", log: false, rows: [1, 2, 3, 4, 5] });
    });
  }
}

for (
  const [program, how] of [
    ["keepLog", "after PRAGMA disable_checkpoint_on_shutdown"],
    ["exitInsideAlter", "in a function that an ALTER called"],
    ["forcedCheckpointWaiting", "while FORCE CHECKPOINT waits for its transaction"],
  ]
) {
  test(`a program that ends ${how} does not hang, and keeps its commits in the log`, async () => {
    const { code, stderr, log, rows } = await outcomeOf(program);
    assert.deepEqual({ code, log, rows }, { code: 0, log: true, rows: [1, 2] }, stderr);
  });
}
