import { join } from "node:path";
import { open } from "../../mod.ts";
import { root, runScript } from "../support/index.ts";

export const SAMPLE = join(root, "node_modules/vega-datasets/data/flights-3m.parquet");
export const AIRPORTS = join(root, "node_modules/vega-datasets/data/airports.csv");

/** Runs the flights CLI in a folder. */
export function flights(folder, ...args) {
  return runScript(join(root, "examples/flights.ts"), args, { cwd: folder.path });
}

/** Runs SQL on a database file, and closes it again. */
export function inspect(path, text, params = []) {
  using db = open(path, { valueMode: "plain" });
  return db.querySync(text, params);
}

/** SQL for the kilometres between airports `a` and `b`, by the law of cosines: not the formula under test. */
export const KM = `6371.0088 * acos(least(1, sin(radians(a.latitude)) * sin(radians(b.latitude)) +
  cos(radians(a.latitude)) * cos(radians(b.latitude)) * cos(radians(b.longitude - a.longitude))))`;
