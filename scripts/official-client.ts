// `@duckdb/node-api`, in the version that goes with the engine under test. See engine-2.ts.
import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";
import { ROOT } from "./runtimes.ts";

/** The official client. */
export const official: typeof import("@duckdb/node-api") = createRequire(
  join(process.env.OFFICIAL_CLIENT_FOLDER ?? ROOT, "package.json"),
)("@duckdb/node-api");
