// Runs the sequences from one seed up to another, and tells its parent of each as a line of JSON.
import assert from "node:assert/strict";
import { writeSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { openFurnished, restore } from "./database.ts";
import { THROWN } from "./judge.ts";
import { Random } from "./random.ts";
import { World } from "./world.ts";

const [first, end, folder, tracing] = process.argv.slice(2);
const tell = (message) => writeSync(1, `${JSON.stringify(message)}\n`);
let seed = Number(first), world;
const now = () => world;
const report = (fault) => tell({ seed, fault });

const ids = new WeakMap();
let lastId = 0;
function trace(text, target?) {
  if (target && !ids.has(target)) ids.set(target, `${target.constructor?.name ?? "module"} ${++lastId}`);
  tell({ trace: target ? `${text} on ${ids.get(target)}` : text });
}

process.on("unhandledRejection", (error) => {
  report(`an unhandled rejection: ${THROWN.includes(error) ? `thrown value ${THROWN.indexOf(error)}` : error?.stack}`);
});
// The binding says there when it has had to drop rows, which sequences make it do.
console.error = () => {};

const shared = openFurnished(":memory:", now);
for (; seed < Number(end); seed++) {
  tell({ seed });
  const random = new Random(seed);
  // Opening a database takes as long as dozens of sequences, so few have one that they may close.
  const ownsDatabase = random.oneIn(250);
  const path = ownsDatabase && random.oneIn(2) ? join(folder, `${seed}.duckdb`) : ":memory:";
  const db = ownsDatabase ? openFurnished(path, now) : shared;
  world = new World({ random, db, path, ownsDatabase, now, report, trace: tracing ? trace : undefined });
  world.keep("connections", ownsDatabase ? db : db.connect());
  if (random.oneIn(3)) world.keep("pools", db.pool({ max: 1 + random.below(3) }));
  await world.someSteps(ownsDatabase ? 16 : 2 + random.below(5), true);
  await world.finish();
  if (!ownsDatabase) restore(shared, world.changed);
  tell({ calls: world.calls, refusals: world.refusals });
}
assert.deepEqual(shared.firstSync("SELECT ?::INTEGER AS seed", [seed]), { seed });
shared.close();
