// Runs the flights CLI as if stderr were a terminal. Ctrl-C is pressed when the stage in INTERRUPT_AT shows its bar.
import process from "node:process";

const write = process.stderr.write.bind(process.stderr);
let stage = process.env.INTERRUPT_AT;
Object.defineProperty(process.stderr, "isTTY", { value: true });
process.stderr.write = (text) => {
  if (stage && String(text).includes(stage)) {
    stage = undefined;
    process.kill(process.pid, "SIGINT");
  }
  return write(text);
};
await import("../../examples/flights.ts");
