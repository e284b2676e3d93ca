// What the tests share. Each test is written once, and runs under `deno test`, `bun test` and `node --test`.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const isBun = "bun" in process.versions;
export const isDeno = "deno" in process.versions;
export const isNode = !isBun && !isDeno;
export const root = fileURLToPath(new URL("../../", import.meta.url));

// Deno's deepEqual passes for two different Temporal values, so they are compared by their text.
function comparable(value) {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  const tag = String(value[Symbol.toStringTag]);
  if (tag.startsWith("Temporal.")) return { [tag]: value.toString() };
  if (value instanceof Date) return { Date: value.getTime() };
  if (value instanceof Map) return { Map: [...value].map(comparable) };
  if (Array.isArray(value)) return Array.from(value, comparable);
  const fields = Object.fromEntries(Object.entries(value).map(([key, field]) => [key, comparable(field)]));
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype ? fields : { [`class ${prototype?.constructor.name}`]: fields };
}

/** Deep equality that tells Temporal values, classes and a Map's order apart. */
export function same(actual, expected, message?) {
  assert.deepEqual(comparable(actual), comparable(expected), message);
}

/** A new folder, removed by `using`. */
export function temporaryFolder(parent = tmpdir()) {
  const path = mkdtempSync(join(parent, "duckdb-ffi-"));
  return { path, file: (name) => join(path, name), [Symbol.dispose]: () => rmSync(path, { recursive: true }) };
}

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** What the runtime needs before the path of a script. Only Deno takes `permissions`. */
export function runArguments(permissions = ["-A"]) {
  return isDeno ? ["run", ...permissions, "--quiet", "--config", join(root, "deno.json")] : [];
}

// Under Wine, Bun prints this for each package.json that it reads.
const withoutWineNoise = (stderr) => stderr.replace(/Internal error: directory mismatch .*\n/g, "");

/** Starts a script under the runtime that runs the tests. It is killed after `timeout` milliseconds. */
export function startScript(file, args = [], { timeout = 180_000, env = {}, flags = [], cwd = root } = {}) {
  const child = spawn(process.execPath, [...runArguments(), ...flags, file, ...args], {
    cwd,
    env: { ...process.env, NO_COLOR: "1", ...env },
  });
  const output = { stdout: "", stderr: "", timedOut: false };
  for (const name of ["stdout", "stderr"]) child[name].setEncoding("utf8").on("data", (text) => output[name] += text);
  const timer = setTimeout(() => {
    output.timedOut = true;
    child.kill("SIGKILL");
  }, timeout);
  const ended = new Promise((resolve) =>
    child.on("close", (code, signal) => resolve({ ...output, stderr: withoutWineNoise(output.stderr), code, signal }))
  );
  return { child, output, ended: ended.finally(() => clearTimeout(timer)) };
}

/** Runs a script to its end, and gives `{ code, signal, stdout, stderr, timedOut }`. */
export function runScript(file, args = [], options = {}) {
  return startScript(file, args, options).ended;
}

/** Runs a script that could crash or hang, asserts that it ended well, and gives what it printed. */
export async function succeed(file, args = [], options = {}) {
  const { code, signal, stdout, stderr, timedOut } = await runScript(file, args, options);
  assert.equal(code, 0, `${timedOut ? "timed out" : `ended with ${signal ?? code}`}\n${stdout}\n${stderr}`);
  return stdout;
}
