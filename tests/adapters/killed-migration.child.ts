// Migrates a file, and says when the engine has reached `pause()`, or when the migration has ended. Then it waits.
import process from "node:process";
import { drizzle, migrate } from "../../drizzle.ts";
import { open, t } from "../../mod.ts";

const [path, migrationsFolder] = process.argv.slice(2), db = open(path);
setInterval(() => {}, 1000);
db.scalar("pause", { returns: t.integer }, () => new Promise(() => console.log("ready")));
await migrate(drizzle(db), { migrationsFolder });
console.log("ready");
