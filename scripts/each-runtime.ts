// Runs a script under Deno, Bun and Node in turn. Usage: each-runtime.ts <script> [--runtime=<name>]… [arguments]
import { spawnSync } from "node:child_process";
import process from "node:process";
import { findNode, NODE_ENVIRONMENT } from "./node.ts";
import { BUN, DENO } from "./runtimes.ts";

const COMMANDS: Record<string, () => string[]> = {
  deno: () => [DENO, "run", "-A"],
  bun: () => [BUN],
  node: () => [findNode()],
};
const OPTION = "--runtime=";

const given = process.argv.slice(2);
const args = given.filter((argument) => !argument.startsWith(OPTION));
const named = given.filter((argument) => argument.startsWith(OPTION)).map((option) => option.slice(OPTION.length));
const unknown = named.find((name) => !Object.hasOwn(COMMANDS, name));
if (unknown !== undefined) {
  console.error(`Expected --runtime to be one of ${Object.keys(COMMANDS).join(", ")}, but got: ${unknown}`);
  process.exit(2);
}

for (const name of named.length > 0 ? named : Object.keys(COMMANDS)) {
  const [executable, ...command] = COMMANDS[name]();
  const env = { ...process.env, ...name === "node" && NODE_ENVIRONMENT };
  const { status, signal } = spawnSync(executable, [...command, ...args], { stdio: "inherit", env });
  if (status !== 0) process.exitCode = status ?? 1;
  if (signal === "SIGINT") break;
}
