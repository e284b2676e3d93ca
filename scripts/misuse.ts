// Runs the misuse generator for longer than the tests do, under the runtime that runs this script.
import process from "node:process";
import { parseArgs } from "node:util";
import { runSequences } from "../tests/robustness/misuse/supervise.ts";

const USAGE = `Usage: bun scripts/misuse.ts [options]    or    deno run -A scripts/misuse.ts [options]

  --count N     how many sequences to run (100000)
  --first N     the first seed (0)
  --replay N    run that one seed, and print each call. A seed fixes the choices, not the timing of threads
  --patience N  seconds of silence after which a sequence has hung (60)`;

const text = (usual?: string) => ({ type: "string", default: usual } as const);
const { values } = parseArgs({
  options: { count: text("100000"), first: text("0"), replay: text(), patience: text("60"), help: { type: "boolean" } },
});
const replaying = values.replay !== undefined;
const numbers = [values.replay ?? values.first, replaying ? 1 : values.count, values.patience].map(Number);
if (values.help || !numbers.every((number) => Number.isInteger(number) && number >= 0)) {
  console.log(USAGE);
  process.exit(values.help ? 0 : 2);
}

const [first, count, patience] = numbers;
const { sequences, calls, refusals, faults } = await runSequences(first, count, {
  patience: patience * 1000,
  onFault: console.log,
  onTrace: replaying ? console.log : undefined,
});
console.log(`${sequences} sequences from seed ${first}: ${calls} calls, ${refusals} refused, ${faults.length} faults`);
process.exitCode = faults.length > 0 ? 1 : 0;
