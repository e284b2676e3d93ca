import process from "node:process";
import { bunRuntime } from "./bun/runtime.ts";
import { denoRuntime } from "./deno/runtime.ts";
import type { Runtime } from "./runtime.ts";

/** The runtime that this code is running on. */
export const runtime: Runtime = process.versions.bun ? bunRuntime : denoRuntime;
