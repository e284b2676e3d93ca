// Workers that get stuck or end. Each case's process must also end by itself.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import process from "node:process";
import { open, t } from "../../mod.ts";
import { cancelOnceEntered, columnAsync, entered, moduleUrl, openActing, until } from "./support.ts";

export const cases = {
  async "a cancel ends a function that never returns, and the next statement gets a fresh Worker"() {
    using db = openActing({ workers: 1 });
    for (const action of ["never", "loop"]) {
      assert.deepEqual(await columnAsync(db, "SELECT act('calls', 0) FROM range(2)"), [1, 2]);
      await cancelOnceEntered(db, `SELECT act('${action}', 0) FROM range(5000)`);
    }
    assert.deepEqual(await columnAsync(db, "SELECT act('calls', 0)"), [1]);
  },

  async "a cancel ends a statement whose module never finishes loading"() {
    using db = open();
    db.scalar("f", { returns: t.integer, workers: 1 }, moduleUrl("never-loads"));
    await cancelOnceEntered(db, "SELECT f()");
  },

  async "closing the database ends a statement whose function never returns"() {
    const [db, stuck] = [openActing(), entered()];
    const statement = db.query("SELECT act('loop', 0)");
    await stuck;
    db.close();
    await assert.rejects(statement, { kind: "Closed" });
    await db.closed;
  },

  async "a Worker that is stuck when its statement fails is replaced"() {
    using db = openActing({ workers: 2 });
    const threads = "SELECT count(DISTINCT act('thread', 0))::INTEGER FROM range(60)";
    const bothWork = async () => {
      while ((await columnAsync(db, threads))[0] < 2);
    };
    await bothWork();
    await assert.rejects(db.query("SELECT act(a, 1) FROM unnest(['never', 'odd']) r(a)"), /1 is odd/);
    await bothWork();
  },

  async "a Worker that exits or has an uncaught error fails its statement, and is replaced"() {
    using db = openActing({ workers: 1 });
    await assert.rejects(db.query("SELECT act('exit', 0)"), /Function "act" failed: its Worker exited with code 3/);
    await assert.rejects(db.query("SELECT act('uncaught', 0)"), /Function "act" threw: .*1 is odd/);
    assert.deepEqual(await columnAsync(db, "SELECT act('double', 4)"), [8]);
  },

  async "Workers do not keep the process alive, though the database stays open"() {
    globalThis.db = openActing();
    assert.deepEqual(await columnAsync(globalThis.db, "SELECT act('timer', 4)"), [4]);
  },

  async "Workers start at first use, and end with the database"() {
    if (process.platform !== "linux") return;
    const threads = () => readdirSync("/proc/self/task").length;
    const use = async (db) => {
      while ((await columnAsync(db, "SELECT count(DISTINCT act('thread', 0)) FROM range(200)"))[0] < 4n);
    };
    const db = openActing({ workers: 4 });
    await db.query("SELECT 1");
    const before = threads();
    await use(db);
    const during = threads();
    assert.ok(during >= before + 4);
    db.close();
    await until(() => threads() <= during - 4);
  },
};
