// What the tests of backups do in a process of its own.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { open } from "../../mod.ts";

const [task, folder, kind, filler, target] = process.argv.slice(2);
const openIt = (config) => open(kind === "a file" ? join(folder, "shop.duckdb") : ":memory:", { config });
const print = (error) => console.log(`${error.kind}: ${error.message}`);

if (task === "open") {
  await Promise.try(openIt).catch(print);
} else if (task === "fill the disk") {
  const db = openIt();
  if (kind !== "a file") db.runSync(filler);
  await db.backup(join(folder, "copy")).catch(print);
  if (readdirSync(folder).every((name) => name.startsWith("shop"))) console.log("left nothing");
  db.runSync("PRAGMA disable_checkpoint_on_shutdown; INSERT INTO a VALUES (1)");
  console.log(`${db.firstSync("SELECT count(*) AS count FROM a").count} rows`);
} else if (task === "exit") {
  const db = openIt();
  db.runSync(filler);
  await db.backup(target, { onProgress: () => process.exit(0) });
  process.exit(1);
} else if (task === "measure memory") {
  const db = openIt({ memory_limit: "64MB", threads: 2 });
  if (kind !== "a file") db.runSync(filler);
  const before = process.resourceUsage().maxRSS;
  await db.backup(target);
  console.log((process.resourceUsage().maxRSS - before) * 1024);
}
