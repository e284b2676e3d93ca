// mod.ts imports this first, so that an unsupported runtime gets a clear error before anything else can fail.
import { bunRuntime } from "./bun/runtime.ts";
import { denoRuntime } from "./deno/runtime.ts";
import type { Runtime } from "./runtime.ts";
import { isAtLeast } from "./version.ts";

// The first versions with `Temporal` built in.
const MINIMUM_VERSIONS = { Deno: "2.7", Bun: "1.4" };

function checkVersion(name: keyof typeof MINIMUM_VERSIONS, version: string): void {
  if (isAtLeast(version, MINIMUM_VERSIONS[name])) return;
  throw new Error(
    `duckdb-ffi needs ${name} ${
      MINIMUM_VERSIONS[name]
    } or later, but this is ${version}: run "${name.toLowerCase()} upgrade".`,
  );
}

function detect(): Runtime {
  const { Bun, Deno } = globalThis as { Bun?: { version: string }; Deno?: { version: { deno: string } } };
  if (Bun) {
    checkVersion("Bun", Bun.version);
    return bunRuntime();
  }
  if (Deno) {
    checkVersion("Deno", Deno.version.deno);
    return denoRuntime();
  }
  throw new Error(
    "duckdb-ffi runs only on Deno and Bun: start the program with one of them, or on Node use @duckdb/node-api.",
  );
}

/** The runtime that this code is running on. */
export const runtime: Runtime = detect();
