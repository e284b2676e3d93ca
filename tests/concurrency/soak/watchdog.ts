// Runs soaks in processes of their own, and kills one that goes quiet. For a long run, under either runtime:
//   deno run -A tests/concurrency/soak/watchdog.ts [minutes] [first seed]
//   bun tests/concurrency/soak/watchdog.ts [minutes] [first seed]
import assert from "node:assert/strict";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { startScript } from "../../support/index.ts";

const QUIET_MS = 60_000;
const RUN = fileURLToPath(new URL("./run.ts", import.meta.url));

/** Runs one soak, and gives how many of its operations ended in each way. */
export async function soak(seed, threads, rounds) {
  const args = [seed, threads, rounds].map(String);
  const { child, ended } = startScript(RUN, args, { timeout: 2 ** 30 });
  const watch = () => setTimeout(() => child.kill("SIGKILL"), QUIET_MS);
  let timer = watch();
  child.stdout.on("data", () => (clearTimeout(timer), timer = watch()));
  const { code, signal, stdout, stderr } = await ended.finally(() => clearTimeout(timer));
  const last = stdout.trim().split("\n").at(-1);
  const how = signal === "SIGKILL" ? "hung" : `ended with ${signal ?? code}`;
  assert.equal(code, 0, `run.ts ${args.join(" ")} ${how} after "${last}"\n${stderr}`);
  return JSON.parse(last);
}

if (import.meta.main) {
  const [minutes = 10, firstSeed = 1] = process.argv.slice(2).map(Number);
  for (let seed = firstSeed, until = Date.now() + minutes * 60_000; Date.now() < until; seed++) {
    const threads = [1, 2, 8][seed % 3];
    console.log(`seed ${seed}, ${threads} threads:`, JSON.stringify(await soak(seed, threads, 100)));
  }
}
