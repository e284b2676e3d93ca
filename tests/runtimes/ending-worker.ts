// A Worker for workers.cases.ts. It leaves work in flight, says so, and then ends in the way that it is told.
import process from "node:process";
import { parentPort } from "node:worker_threads";
import { leaveWorkInFlight, start } from "./application.ts";

const endings = {
  close: () => self.close(),
  exit: () => process.exit(1),
  throw: () =>
    setTimeout(() => {
      throw new Error("uncaught");
    }),
  // With nothing in flight, the Worker ends once its port is closed.
  finish: () => parentPort.close(),
};

async function run({ path, run, ending }, reply) {
  const db = start(path, run);
  if (ending === "finish") await db.run("BEGIN; UPDATE runs SET state = 'uncommitted'");
  else await leaveWorkInFlight(db);
  reply("ready");
  endings[ending]?.();
}

if (process.argv.includes("node-style")) {
  parentPort.once("message", (data) => run(data, (text) => parentPort.postMessage(text)));
} else {
  self.onmessage = ({ data }) => run(data, (text) => self.postMessage(text));
}
