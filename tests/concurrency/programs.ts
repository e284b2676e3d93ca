// Whole programs, for the tests of how a process ends. The first argument names one.
import process from "node:process";
import { setTimeout as nodeTimeout } from "node:timers";
import { open, t } from "../../mod.ts";
import { logStatements } from "../support/events.ts";
import { ENDLESS, ENDLESS_ROWS, gate } from "./helpers.ts";

function withFunctions(path) {
  const db = open(path, { config: { threads: 4 } });
  db.scalar("same_again", { params: [t.bigint], returns: t.bigint }, (n) => n);
  return db;
}

const programs = {
  tryToOpen(path) {
    try {
      open(path).close();
      console.log("opened");
    } catch (error) {
      console.log(error.kind);
    }
  },

  async closeNothing() {
    const db = withFunctions();
    await db.query("SELECT same_again(1)", [], { onProgress: () => {}, signal: new AbortController().signal });
    db.querySync("SELECT same_again(1)");
    const endless = "SELECT same_again(i) FROM range(10_000_000_000) t(i)";
    await db.connect().stream(ENDLESS_ROWS).next();
    db.connect().prepareSync("SELECT 1");
    await db.stream(endless).next();
    console.log("done");
  },

  async leaveIdle() {
    await open().pool().query("SELECT 1");
    // Idle threads and spares end after some seconds. This fires only if something waits for that.
    nodeTimeout(() => console.log("still here"), 1500).unref();
  },

  awaitNothing() {
    const db = open();
    db.run("SELECT sum(hash(i)) FROM range(30_000_000) t(i)");
    db.first("SELECT 42 AS n").then(({ n }) => console.log(n));
  },

  async exitInFlight(path) {
    const db = withFunctions(path);
    const { reached } = gate(db);
    const { mark, begun } = logStatements(db, `${path}.csv`);
    await db.run("CREATE TABLE t AS SELECT 1 AS n");
    db.connect().query(mark(ENDLESS));
    db.connect().query(mark("SELECT sum(same_again(i)) FROM range(10_000_000_000) t(i)"));
    db.connect().run(mark("INSERT INTO t SELECT 2 FROM range(10_000_000_000)"));
    db.connect().transaction((tx) => tx.run("INSERT INTO t VALUES (3); SELECT gate(1)"));
    await db.stream(ENDLESS_ROWS).next();
    await reached;
    await begun();
    process.exit(7);
  },

  exitFromFunction() {
    const db = withFunctions();
    db.runSync("CREATE TABLE big AS FROM range(1_000_000) t(i)");
    db.scalar("leave", { params: [t.bigint], returns: t.bigint }, () => process.exit(7));
    db.querySync("SELECT sum(leave(i)) FROM big");
  },
};

const [name, ...args] = process.argv.slice(2);
programs[name](...args);
