import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { BUN, ROOT } from "../scripts/runtimes.ts";
import { alternate, RUNTIME } from "./measure.ts";
import type { Timing } from "./probes/speed.ts";

/** The speed table's row for starting up. */
export const STARTUP = { id: "startup", title: "Process start to first row", size: "", floor: 1 };

// Ours is the bundle, since that is what the package gives its users.
const PROGRAMS = {
  ours: `import { open } from ${JSON.stringify(new URL("../mod.js", import.meta.url))};
    console.log(open().querySync("SELECT 42 AS answer")[0].answer);`,
  peer: `import { DuckDBInstance } from "@duckdb/node-api";
    const connection = await (await DuckDBInstance.create()).connect();
    console.log((await connection.runAndReadAll("SELECT 42 AS answer")).getRowObjects()[0].answer);`,
};

/** Times whole processes, from their launch to their end. */
export async function timeStartup(): Promise<Timing> {
  execFileSync(BUN, ["scripts/build.ts"], { cwd: ROOT });
  // Where the peer's program finds its package.
  const folder = mkdtempSync(join(process.env.OFFICIAL_CLIENT_FOLDER ?? ROOT, ".bench-"));
  try {
    return await timePrograms(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function timePrograms(folder: string): Promise<Timing> {
  const files = Object.entries(PROGRAMS).map(([side, source]) => {
    writeFileSync(join(folder, `start-${side}.mjs`), source);
    return join(folder, `start-${side}.mjs`);
  });
  const launches = files.map((file) => (): Promise<number> => {
    const started = performance.now();
    const printed = execFileSync(process.execPath, RUNTIME === "deno" ? ["run", "-A", file] : [file], {
      cwd: ROOT,
      // Without the loader that lets Node run the checkout's TypeScript.
      env: { ...process.env, NODE_OPTIONS: undefined },
      stdio: "pipe",
      encoding: "utf8",
    });
    assert.match(printed, /42/);
    return Promise.resolve(performance.now() - started);
  });
  await alternate(launches, 2);
  const [ours, peer] = await alternate(launches, 21);
  return { ours, peer, way: "runAndReadAll" };
}
