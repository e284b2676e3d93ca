// The checkout's own Deno and Bun, as the lock file pins them.
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** The checkout's folder. */
export const ROOT: string = fileURLToPath(new URL("../", import.meta.url));

/** Deno's executable. */
export const DENO: string = join(ROOT, "node_modules/deno", process.platform === "win32" ? "deno.exe" : "deno");

/** Bun's executable, which has this name on every platform. */
export const BUN: string = join(ROOT, "node_modules/bun/bin/bun.exe");
