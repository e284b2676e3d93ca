// Runs sequences in child processes, so that a crash or a hang is a finding and not the end of the run.
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { startScript, temporaryFolder } from "../../support/index.ts";
import { GC_FLAGS } from "../collect.ts";

const CHILD = fileURLToPath(new URL("child.ts", import.meta.url));
const SEEDS_PER_CHILD = 2500;

/** Runs `count` sequences from seed `first` on. One that is silent for `patience` milliseconds has hung. */
export async function runSequences(first, count, { patience = 60_000, onFault = () => {}, onTrace } = {}) {
  const totals = { sequences: 0, calls: 0, refusals: 0, faults: [] };
  const found = (seed, fault) => onFault(totals.faults[totals.faults.push(`seed ${seed}: ${fault}`) - 1]);
  for (let next = first; next < first + count;) {
    using folder = temporaryFolder();
    const args = [next, Math.min(next + SEEDS_PER_CHILD, first + count), folder.path, ...onTrace ? ["trace"] : []];
    const { child, ended } = startScript(CHILD, args.map(String), { timeout: 2 ** 30, flags: GC_FLAGS });
    let seed, hung = false;
    const giveUp = () => hung = child.kill("SIGKILL");
    // Starting compiles the whole library, which takes long on a busy machine.
    let watchdog = setTimeout(giveUp, patience + 120_000);
    createInterface({ input: child.stdout }).on("line", (line) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(giveUp, patience);
      // A progress bar or a runtime's last words may share the stream.
      const message = line.startsWith('{"') ? JSON.parse(line) : { trace: line };
      if (message.fault) found(message.seed, message.fault);
      else if ("trace" in message) onTrace?.(message.trace);
      else if ("seed" in message) seed = message.seed;
      else for (const key of ["calls", "refusals"]) totals[key] += message[key];
    });
    const { code, signal, stderr } = await ended;
    clearTimeout(watchdog);
    if (seed === undefined) throw new Error(`The sequences could not start${hung ? " in time" : ""}:\n${stderr}`);
    if (code !== 0) found(seed, `${hung ? "hung" : `ended with ${signal ?? code}`}\n${stderr.slice(0, 1500)}`);
    totals.sequences += seed + 1 - next;
    next = seed + 1;
  }
  return totals;
}
