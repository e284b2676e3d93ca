// Runs the leak tests at full size, under the runtime that runs this script, and prints each one's samples.
// Usage: bun scripts/leaks.ts [word]    or    deno run -A scripts/leaks.ts [word]    (a word picks tests by name)
import process from "node:process";
import { fileURLToPath } from "node:url";
import { GC_FLAGS } from "../tests/robustness/collect.ts";
import { runScript } from "../tests/support/index.ts";

process.env.LEAKS ??= "full";
const url = new URL("../tests/robustness/leaks.cases.ts", import.meta.url).href;
const runner = fileURLToPath(new URL("../tests/support/isolated.ts", import.meta.url));
const names = Object.keys((await import(url)).cases).filter((name) => name.includes(process.argv[2] ?? ""));
if (names.length === 0) throw new Error(`No leak test has "${process.argv[2]}" in its name`);

console.log("Samples after each quarter of the work. Memory is in MB.");
for (const name of names) {
  const { code, stdout, stderr } = await runScript(runner, [url, name], { flags: GC_FLAGS, timeout: 3_600_000 });
  console.log(`${code === 0 ? "ok" : "FAILED"}: ${name}\n  ${stdout.split("\n")[0]}${stderr && `\n${stderr}`}`);
  if (code !== 0) process.exitCode = 1;
}
