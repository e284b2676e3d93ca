// Never throws: a build tool may load a server's modules on a runtime that will never open a database.
import { bunRuntime } from "./bun/runtime.ts";
import { denoRuntime } from "./deno/runtime.ts";
import { DuckDBError } from "./errors.ts";
import { nodeRuntime } from "./node/runtime.ts";
import type { Runtime } from "./runtime.ts";
import { isAtLeast } from "./version.ts";

/** The first Deno and Bun with `Temporal` built in, and the first Node whose experimental `node:ffi` was tested. */
export const MINIMUM_VERSIONS = { Deno: "2.7", Bun: "1.4", Node: "26.10" };

const SUPPORTED = {
  Deno: { create: denoRuntime, advice: 'run "deno upgrade"' },
  Bun: { create: bunRuntime, advice: 'run "bun upgrade"' },
  Node: { create: nodeRuntime, advice: "upgrade Node, or start the program with Deno or Bun" },
};

function unsupported(message: string): Runtime {
  const refuse = (): never => {
    throw new DuckDBError("NotImplemented", message);
  };
  return {
    os: "unknown",
    arch: "unknown",
    pid: 0,
    isMusl: refuse,
    checkAccess: refuse,
    locate: refuse,
    adviceFor: refuse,
    open: refuse,
    view: refuse,
    librariesArePinned: refuse,
    wakeup: refuse,
    afterDelay: refuse,
    watchForEnd: refuse,
    environment: refuse,
    onExit: refuse,
  };
}

function select(name: keyof typeof SUPPORTED, version: string): Runtime {
  const { create, advice } = SUPPORTED[name], minimum = MINIMUM_VERSIONS[name];
  if (isAtLeast(version, minimum)) return create();
  return unsupported(`duckdb-ffi needs ${name} ${minimum} or later, but this is ${version}: ${advice}.`);
}

function detect(): Runtime {
  const scope = globalThis as {
    Bun?: { version: string };
    Deno?: { version?: { deno: string } };
    process?: { versions?: { node?: string } };
  };
  if (scope.Bun) return select("Bun", scope.Bun.version);
  if (scope.Deno?.version) return select("Deno", scope.Deno.version.deno);
  if (scope.process?.versions?.node) return select("Node", scope.process.versions.node);
  const needed = Object.entries(MINIMUM_VERSIONS).map(([name, minimum]) => `${name} ${minimum}`).join(", ");
  return unsupported(`duckdb-ffi calls native code, which needs one of ${needed}, or a later version.`);
}

/** The runtime that this code is running on. If it is not supported, `checkAccess` says what is needed. */
export const runtime: Runtime = detect();
