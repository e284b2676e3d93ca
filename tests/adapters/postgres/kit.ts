// Migrations from drizzle-kit, applied by Drizzle's own migrator to Postgres and by ours to DuckDB.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { drizzle as onPostgres } from "drizzle-orm/node-postgres";
import { migrate as migratePostgres } from "drizzle-orm/node-postgres/migrator";
import { drizzle, migrate } from "../../../drizzle.ts";
import { temporaryFolder } from "../../support/index.ts";
import { migrations } from "../drizzle-support.ts";
import { outcome } from "./oracle.ts";

/** For each key, the text of each migration between the versions that the module's `versionsOf(key)` gives. */
export async function generate(module, keys) {
  using folder = temporaryFolder();
  const script = fileURLToPath(new URL("run-kit.mjs", import.meta.url)), output = folder.file("migrations.json");
  await promisify(execFile)("node", [script, new URL(module, import.meta.url).href, output, ...keys.map(String)], {
    maxBuffer: Infinity,
  });
  return JSON.parse(readFileSync(output, "utf8"))
    .map((history) => history.map((statements) => statements.join("--> statement-breakpoint\n")));
}

/** Runs an action on Postgres's instance of Drizzle and then on ours, and gives both outcomes. */
export async function onBoth(both, schema, action) {
  return {
    theirs: await outcome(() => action(onPostgres(both.postgres, { schema }), migratePostgres)),
    ours: await outcome(() => action(drizzle(both.duckdb, { schema }), migrate)),
  };
}

/** The action that applies what is new among these migrations. */
export const migrating = (texts) => async (orm, migrate) => {
  using folder = migrations(...texts);
  await migrate(orm, { migrationsFolder: folder.path });
};
