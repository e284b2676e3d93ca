// Tests that could crash or hang. A file `name.cases.ts` exports them as `cases`, and `name.process.test.ts` calls
// `isolated` to run them in a child process, each with a time limit. The process must also end by itself.
// To run some by hand, give this script the URL of their file, and their names.
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { startScript } from "./index.ts";

// Runs cases in one process, until one fails. Gives those that ended, each with what went wrong, if anything did.
async function runInChild(url, names, timeout, options) {
  const script = fileURLToPath(import.meta.url);
  const { child, output, ended } = startScript(script, [url.href, ...names], { ...options, timeout: 2 ** 30 });
  const countPassed = () => output.stdout.match(/^passed$/gm)?.length ?? 0;
  let passed = 0, timedOut = false;
  const watch = () => setTimeout(() => timedOut = child.kill("SIGKILL"), timeout);
  let timer = watch();
  child.stdout.on("data", () => {
    if (countPassed() === passed) return;
    passed = countPassed();
    clearTimeout(timer);
    timer = watch();
  });
  const { code, signal, stdout, stderr } = await ended.finally(() => clearTimeout(timer));
  const outcomes = new Map(names.slice(0, passed).map((name) => [name, undefined]));
  if (code === 0 && passed === names.length) return outcomes;
  const how = `${timedOut ? "timed out" : `ended with ${signal ?? code}`} after ${passed} of ${names.length} cases`;
  return outcomes.set(names[passed] ?? names.at(-1), `${how}\n${stdout}\n${stderr}`);
}

/**
 * Makes a test of each case. Each gets a process of its own, unless they can share one (`together`), which is much
 * cheaper: they change nothing global, and close what they open. The cases after one that fails get a new process.
 */
export async function isolated(url, { timeout = 180_000, together = false, ...options } = {}) {
  const names = Object.keys((await import(url.href)).cases);
  let outcomes = new Map();
  for (const [index, name] of names.entries()) {
    const batch = together ? names.slice(index) : [name];
    test(name, { timeout: timeout * batch.length + 10_000 }, async () => {
      if (!outcomes.has(name)) outcomes = await runInChild(url, batch, timeout, options);
      if (outcomes.get(name)) assert.fail(outcomes.get(name));
    });
  }
}

if (import.meta.main) {
  const [url, ...names] = process.argv.slice(2);
  const { cases } = await import(url);
  for (const name of names) {
    await cases[name]();
    console.log("passed");
  }
}
