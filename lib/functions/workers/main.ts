// What runs on a function's Worker: it loads the user's module, and calls its default export for each row of a batch.
import { parentPort, workerData } from "node:worker_threads";
import { describe } from "../../describe.ts";
import type { UserFunction } from "../scalar-definition.ts";
import type { BatchRequest, Reply, WorkerSetup } from "./messages.ts";
import { type Packed, Packer, unpack } from "./transfer.ts";

const { module, concurrency, fieldNames, stop } = workerData as WorkerSetup;

function reply(duckdbReply: Reply["duckdbReply"], values: Packed = { values: [], encoded: [] }): void {
  parentPort!.postMessage({ duckdbReply, values } satisfies Reply);
}

// This module's URL holds its whole source, which the runtimes put in messages and stacks.
function hideOwnUrl(error: Record<string, unknown>): void {
  for (const key of ["message", "stack", "referrer"]) {
    const text = error[key];
    if (typeof text !== "string" || !text.includes("data:text/javascript,import")) continue;
    const value = text.replace(/\/?data:text\/javascript,import\S*?(?=(:\d+)*\)?(\s|$))/g, "duckdb-ffi");
    Reflect.defineProperty(error, key, { value });
  }
}

function packThrown(thrown: unknown): Packed {
  const packer = new Packer();
  try {
    if (typeof thrown === "object" && thrown !== null) hideOwnUrl(thrown as Record<string, unknown>);
    packer.set(packer.packed.values, 0, thrown);
    return packer.packed;
  } catch {
    // One of its getters threw.
    return { values: [describe(thrown)], encoded: [] };
  }
}

async function load(): Promise<UserFunction> {
  const { default: fn } = await import(module);
  if (typeof fn === "function") return fn;
  throw new TypeError(`its default export is ${describe(fn)}, expected a function`);
}

async function runBatch(fn: UserFunction, { count, columns: packed }: BatchRequest): Promise<Packed> {
  const columns = unpack(packed) as unknown[][];
  const results = new Packer(fieldNames);
  let next = 0;
  // Several of these take rows from one counter. For a synchronous function, the first takes them all.
  async function callRows(): Promise<void> {
    try {
      while (next < count && Atomics.load(stop, 0) === 0) {
        const row = next++;
        let value = fn(...columns.map((column) => column[row]));
        if (typeof (value as PromiseLike<unknown> | null)?.then === "function") value = await value;
        results.set(results.packed.values, row, value);
      }
    } catch (error) {
      next = count;
      throw error;
    }
  }
  await Promise.all(Array.from({ length: Math.min(concurrency, count) }, callRows));
  return results.packed;
}

const loading = load();
loading.then(() => reply("loaded"), (error) => reply("unloadable", packThrown(error)));
parentPort!.on("message", (request: BatchRequest) => {
  loading.then((fn) => runBatch(fn, request))
    .then((values) => reply("returned", values))
    .catch((error) => reply("threw", packThrown(error)));
});
