// What the builds of the JavaScript and of the declarations share.
import type { InputOptions, Plugin } from "rolldown";
import manifest from "../deno.json" with { type: "json" };
import { ROOT } from "./runtimes.ts";

/** The source file of each entry point, mod.ts first. */
export const ENTRY_POINTS: string[] = Object.values(manifest.exports).map((path) => path.slice("./".length));

/** Leaves every other package out. */
export const SHARED_OPTIONS: InputOptions = {
  cwd: ROOT,
  platform: "node",
  checks: { bundlerTimings: false },
  external: /^(@duckdb|kysely|drizzle-orm)(\/|$)/,
};

/** Has the adapters import mod.js, so that a program has one copy of the binding. */
export const oneCopy: Plugin = {
  name: "one copy",
  resolveId: (path, importer) => importer && path.endsWith("/mod.ts") ? { id: "./mod.js", external: true } : null,
};
