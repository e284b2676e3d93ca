// Runs SQL on a file, on whichever engine the environment names, and prints the engine and the rows or the error.
// Usage: run-sql.ts <file> <config as JSON> <"close" or "kill"> <SQL>
import { writeSync } from "node:fs";
import process from "node:process";
import { engineVersion, open } from "../../mod.ts";

const [path, config, ending, text] = process.argv.slice(2);
const print = (outcome) => writeSync(1, JSON.stringify({ engine: engineVersion().slice(0, 2), ...outcome }));
try {
  using db = open(path, { config: JSON.parse(config), valueMode: "json" });
  print({ rows: db.querySync(text) });
  if (ending === "kill") process.kill(process.pid, "SIGKILL");
} catch ({ kind, message }) {
  print({ kind, message });
}
