import assert from "node:assert/strict";
import { relative } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { open, t } from "../../mod.ts";
import { same, sleep, temporaryFolder } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { stored } from "./helpers.ts";

test("one file opened twice is one instance, however it is spelled, and lives until both are closed", () => {
  using folder = temporaryFolder();
  const path = folder.file("twice.duckdb");
  const first = open(path);
  first.runSync("CREATE TABLE t(n INTEGER)");
  first.scalar("seven", { params: [], returns: t.integer }, () => 7);
  using second = open(pathToFileURL(path));
  using third = open(relative(process.cwd(), path));
  second.runSync("INSERT INTO t VALUES (1)");
  same(stored(first), [1]);
  first.close();
  third.runSync("INSERT INTO t VALUES (seven())");
  same(stored(second), [1, 7]);
});

test("each :memory: is a database of its own", () => {
  using first = open();
  using second = open(":memory:");
  first.runSync("CREATE TABLE t(n INTEGER)");
  assert.throws(() => second.querySync("FROM t"), { kind: "Catalog" });
});

test("a second open cannot change the configuration of the first", () => {
  using folder = temporaryFolder();
  const path = folder.file("zoned.duckdb");
  using db = open(path, { config: { TimeZone: "Asia/Tokyo" } });
  open(path).close();
  open(path, { config: { timezone: "Asia/Tokyo" } }).close();
  for (const options of [{ readOnly: true }, { config: { threads: 3 } }, { config: { TimeZone: "UTC" } }]) {
    assert.throws(() => open(path, options), { kind: "Connection", message: /different configuration/ });
  }
  same(db.firstSync("SELECT current_setting('TimeZone') AS zone"), { zone: "Asia/Tokyo" });
});

test("a file that is open cannot be attached for writing by another database", () => {
  using folder = temporaryFolder();
  const path = folder.file("attached.duckdb");
  using _file = open(path);
  using memory = open();
  assert.throws(() => memory.runSync(`ATTACH '${path}'`), /already attached/);
});

test(
  "a file reopened in any turn of its close has all its rows, and either its functions or none",
  thorough,
  async () => {
    using folder = temporaryFolder();
    const path = folder.file("reopened.duckdb");
    for (let round = 0; round < 12; round++) {
      const db = open(path);
      db.scalar("seven", { params: [], returns: t.integer }, () => 7);
      db.runSync(`CREATE TABLE IF NOT EXISTS t(n INTEGER); INSERT INTO t VALUES (${round})`);
      const disposing = db[Symbol.asyncDispose]();
      for (let turns = round % 6; turns > 0; turns--) await sleep(0);
      using again = open(path);
      await disposing;
      assert.equal(stored(again).length, round + 1);
      try {
        same(again.querySync("SELECT seven() AS n"), [{ n: 7 }]);
      } catch (error) {
        assert.equal(error.kind, "Catalog", error.stack);
      }
    }
  },
);
