import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { isNode, temporaryFolder } from "../support/index.ts";

const IMPORTS = { "duckdb-ffi": "../../mod.ts", application: "./application.ts" };
// Node's watcher and test runner have a child, which would outlive a SIGKILL.
const KILL = isNode ? "SIGTERM" : "SIGKILL";

/** A folder for a user's program, whose files can import "duckdb-ffi" and "application". */
export function project(files = {}) {
  const folder = temporaryFolder();
  const resolved = (name) => JSON.stringify(new URL(IMPORTS[name], import.meta.url).href);
  const write = (name, code) =>
    writeFileSync(folder.file(name), code.replace(/"(duckdb-ffi|application)"/g, (_, name) => resolved(name)));
  for (const [name, code] of Object.entries(files)) write(name, code);
  return { ...folder, write };
}

/** Starts the runtime with these arguments. It is killed when disposed, or after a minute. */
export function startRuntime(args, cwd, { through = [], env = {} } = {}) {
  const [command, ...rest] = [...through, process.execPath, ...args];
  const child = spawn(command, rest, { cwd, env: { ...process.env, NO_COLOR: "1", ...env } });
  const timer = setTimeout(() => child.kill(KILL), 60_000);
  let output = "", onOutput = () => {};
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => (output += text, onOutput()));
  }
  const ended = new Promise((resolve) => child.on("close", (code, signal) => resolve({ code, signal, output })));
  ended.then(() => clearTimeout(timer));
  return {
    ended,
    /** Resolves once the program has printed `text`. Rejects if it prints an error or ends first. */
    printed: (text) =>
      new Promise((resolve, reject) => {
        onOutput = () =>
          output.includes(text) ? resolve() : /^\w*[eE]rror: /m.test(output) && reject(new Error(output));
        onOutput();
        ended.then(({ code, signal }) => reject(new Error(`ended with ${signal ?? code}\n${output}`)));
      }),
    [Symbol.asyncDispose]: () => (child.kill(KILL), ended),
  };
}
