// A Worker for workers.cases.ts. It leaves work in flight, says so, and then ends in the way that it is told.
import process from "node:process";
import { parentPort } from "node:worker_threads";
import { t } from "../../mod.ts";
import { leaveWorkInFlight, start } from "./application.ts";

function exitInFunction(db, method) {
  db.scalar("quit", { params: [t.bigint], returns: t.bigint }, () => process.exit(1));
  return db.connect()[method]("SELECT sum(quit(range)) FROM range(1_000_000)");
}

const endings = {
  close: () => self.close(),
  exit: () => process.exit(1),
  throw: () =>
    setTimeout(() => {
      throw new Error("uncaught");
    }),
  reject: () => void Promise.reject(new Error("unhandled")),
  "exit in function": (db) => exitInFunction(db, "query"),
  "exit in synchronous function": (db) => exitInFunction(db, "querySync"),
  // With nothing in flight, the Worker ends once its port is closed.
  finish: () => parentPort.close(),
};

async function run({ path, run, ending, nested }, reply) {
  if (nested) {
    const child = new Worker(import.meta.url, { type: "module" });
    child.onmessage = ({ data }) => reply(data);
    return child.postMessage({ path, run });
  }
  const db = start(path, run);
  if (ending === "finish") await db.run("BEGIN; UPDATE runs SET state = 'uncommitted'");
  else await leaveWorkInFlight(db);
  reply("ready");
  endings[ending]?.(db);
}

if (process.argv.includes("node-style")) {
  parentPort.once("message", (data) => run(data, (text) => parentPort.postMessage(text)));
} else {
  self.onmessage = ({ data }) => run(data, (text) => self.postMessage(text));
}
