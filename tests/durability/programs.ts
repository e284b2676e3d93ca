// Small programs for the tests to start: `programs.ts <name> <database file>`.
import process from "node:process";
import { open, t } from "../../mod.ts";
import { logStatements, nextTurn } from "../support/events.ts";

const [name, path] = process.argv.slice(2);
// The timer holds `resolve`, or the waiting function would be collected, and its database closed.
const never = () => new Promise((resolve) => setInterval(() => resolve, 1_000));
const report = (error) => ({ name: error.name, kind: error.kind, message: error.message });

// A database with two rows still in its appender.
function buffered(columns = "a INTEGER PRIMARY KEY") {
  const db = open(path);
  db.runSync(`CREATE TABLE t (${columns})`);
  const rows = db.appender("t");
  rows.appendAll([{ a: 1 }, { a: 2 }]);
  // Kept, since the collector would close it.
  return globalThis.kept = { db, rows };
}

async function fill(size) {
  // Past the limit a write then fails, as on a full disk, instead of ending the process.
  process.on("SIGXFSZ", () => {});
  const db = open(path);
  const outcome = { acknowledged: 0 };
  try {
    for (;; outcome.acknowledged += size) {
      await db.insert("t", Array.from({ length: size }, () => [crypto.randomUUID()]));
    }
  } catch (error) {
    outcome.error = report(error);
  }
  db.close();
  console.log(JSON.stringify(outcome));
}

await {
  end: () => buffered(),
  exit: () => (buffered(), process.exit(3)),
  throw() {
    buffered();
    throw new Error("uncaught");
  },
  throwLater() {
    buffered();
    setTimeout(() => {
      throw new Error("uncaught");
    });
  },
  reject: () => void (buffered(), Promise.reject(new Error("uncaught"))),
  async survive() {
    const { db, rows } = buffered();
    db.runSync("BEGIN");
    rows.append([3]);
    const handled = ["uncaughtException", "unhandledRejection"].map((event) =>
      new Promise((resolve) => process.on(event, resolve))
    );
    Promise.reject(new Error("handled"));
    setTimeout(() => {
      throw new Error("handled");
    });
    await Promise.all(handled);
    await nextTurn();
    db.runSync("ROLLBACK");
  },
  withFunction() {
    const db = open(path);
    db.scalar("positive", { params: [t.integer], returns: t.boolean }, (a) => a > 0);
    db.runSync("CREATE TABLE t (a INTEGER CHECK (positive(a)))");
    db.appender("t").appendAll([[1], [2]]);
  },
  constraint: () => buffered().rows.append([1]),
  uncommitted() {
    const { db, rows } = buffered();
    db.runSync("BEGIN");
    rows.append([3]);
  },
  inFlight() {
    const { db } = buffered();
    db.run("SELECT count(*) FROM range(1e15::BIGINT)");
    process.exit(0);
  },
  closingInFlight() {
    const { db } = buffered();
    db.run("SELECT count(*) FROM range(1e15::BIGINT)").catch(() => {});
    db.close();
    process.exit(0);
  },
  attach() {
    const db = open();
    db.runSync(`ATTACH '${path}' AS other; CREATE TABLE other.t AS SELECT unnest([1, 2]) AS a`);
  },
  openStream() {
    const { db } = buffered();
    db.connect().streamSync("FROM range(1e15::BIGINT)").next();
  },
  async closeWithStream() {
    const { db } = buffered();
    db.runSync("CREATE TABLE big AS FROM range(1_000_000)");
    // Kept, since a stream that the collector has begun to close is not idle.
    await (globalThis.stream = db.stream("FROM big")).next();
    await db.run("UPDATE big SET range = 1 WHERE range = 0");
    db.close();
    process.kill(process.pid, "SIGKILL");
  },
  readInFlight() {
    buffered().db.connect().run("SELECT count(*) FROM range(1e15::BIGINT)");
    process.exit(0);
  },
  // One listener is added before the database is opened, and one after.
  listeners() {
    const listen = (action) =>
      process.argv[4] === "unload" ? globalThis.addEventListener("unload", action) : process.on("exit", action);
    listen(() => db.runSync("INSERT INTO t VALUES (3)"));
    const { db, rows } = buffered();
    listen(() => {
      db.transactionSync(() => db.runSync("INSERT INTO t VALUES (4)"));
      rows.append([5]);
      rows.flush();
    });
    if (process.argv[5] === "exit") process.exit(0);
  },
  keepLog: () => buffered().db.runSync("PRAGMA disable_checkpoint_on_shutdown"),
  async exitInsideAlter() {
    const db = open(path);
    db.scalar("quit", { params: [t.integer], returns: t.integer }, () => process.exit(0));
    db.runSync("CREATE TABLE t AS SELECT unnest([1, 2]) AS a");
    await db.run("ALTER TABLE t ALTER a TYPE INTEGER USING quit(a)");
  },
  async forcedCheckpointWaiting() {
    const db = open(path);
    const { mark, begun } = logStatements(db, `${path}.csv`);
    db.runSync("CREATE TABLE t AS SELECT unnest([1, 2]) AS a; BEGIN; UPDATE t SET a = 0");
    db.connect().run(mark("FORCE CHECKPOINT"));
    await begun();
    process.exit(0);
  },
  async migrateAndDie() {
    const db = open(path);
    db.scalar("positive", { params: [t.integer], returns: t.boolean }, (a) => a > 0);
    await db.run("CREATE TABLE t (a INTEGER CHECK (positive(a))); INSERT INTO t VALUES (1)");
    await db.run("ALTER TABLE t ADD COLUMN seen TIMESTAMP DEFAULT now(); INSERT INTO t (a) VALUES (2)");
    process.kill(process.pid, "SIGKILL");
    await never();
  },
  async dieBeforeCheckpoint() {
    const { blockCheckpoints, registerTwice, rowsOf } = await import("./support.ts");
    const [schema, migration, config] = JSON.parse(process.argv[4]);
    const db = open(path, { config });
    registerTwice(db);
    db.runSync(`${schema}; CHECKPOINT`);
    globalThis.kept = blockCheckpoints(db);
    db.runSync(migration);
    process.stdout.write(JSON.stringify(rowsOf(db)), () => process.kill(process.pid, "SIGKILL"));
    await never();
  },
  tryOpening() {
    try {
      open(path).close();
      console.log("{}");
    } catch (error) {
      console.log(JSON.stringify(report(error)));
    }
  },
  async hold() {
    using _db = open(path);
    console.log("holding");
    await never();
  },
  fillLog: () => fill(2_000),
  fillFile: () => fill(130_000),
  tryWriting() {
    // Root may write to any file, so it becomes nobody, who may not be able to load the engine.
    open().close();
    if (process.getuid?.() === 0) process.setuid(65534);
    const outcome = {};
    try {
      open(path).close();
    } catch (error) {
      outcome.error = report(error);
    }
    using db = open(path, { readOnly: true });
    console.log(JSON.stringify({ ...outcome, rows: db.querySync("FROM t") }));
  },
}[name]();
