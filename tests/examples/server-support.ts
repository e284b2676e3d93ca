import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { root, startScript, temporaryFolder } from "../support/index.ts";
import { inspect, SAMPLE } from "./flights-support.ts";

export const SERVER = join(root, "examples/server.ts");

export async function startServer(...args) {
  const { child, output, ended } = startScript(SERVER, [...args, "--port", "0"], { timeout: 100_000 });
  const printed = () => new Promise((resolve) => child.stdout.once("data", () => resolve()));
  while (!output.stdout.includes("\n")) assert.ok(!await Promise.race([ended, printed()]), output.stderr);
  const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(output.stdout);
  function stop() {
    // Not `child.kill`: after that, Deno reports the signal as the cause however the process ends.
    if (child.exitCode === null && child.signalCode === null) process.kill(child.pid, "SIGINT");
    return ended;
  }
  return { url, stop, output, json: async (path) => (await fetch(url + path)).json(), [Symbol.asyncDispose]: stop };
}

export function oneFlight() {
  const folder = temporaryFolder();
  inspect(":memory:", "COPY (FROM read_parquet($1) LIMIT 1) TO $2", [SAMPLE, folder.file("one.parquet")]);
  return folder;
}
