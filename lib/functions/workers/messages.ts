// What a function's Workers and the main thread say to each other. It is all copied: a Worker never sees native memory.
import type { Packed } from "./transfer.ts";

/** What a Worker is started with. */
export interface WorkerSetup {
  /** The URL of the module whose default export is the function. */
  readonly module: string;
  /** How many calls of an async function this Worker may have under way. */
  readonly concurrency: number;
  /** The names of the STRUCT fields in the result type, which an instance of a class may provide through getters. */
  readonly fieldNames: readonly string[];
  /** Shared memory. Its one element is not zero once the current batch is no longer wanted. */
  readonly stop: Int32Array;
}

/** Some rows to call the function for. `columns` unpacks to one array for each argument. */
export interface BatchRequest {
  readonly count: number;
  readonly columns: Packed;
}

/** A Worker sends "loaded" or "unloadable" once, and then "returned" or "threw" for each batch. */
export interface Reply {
  /** The key is unusual, since the user's module can post messages too. */
  readonly duckdbReply: "loaded" | "unloadable" | "returned" | "threw";
  /** The results, or the one value that was thrown. */
  readonly values: Packed;
}
