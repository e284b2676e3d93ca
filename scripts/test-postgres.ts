// Runs the tests that compare the adapters with a real Postgres, which it starts on a private socket and stops again.
// Usage: npm run test:postgres [-- <arguments of scripts/test.ts>]
import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { findPostgres, startPostgres } from "./postgres.ts";
import { DENO, ROOT } from "./runtimes.ts";

if (process.platform !== "linux" && !findPostgres()) {
  console.log("Skipped the comparison with Postgres: it is not installed, and only on Linux is it installed for you.");
} else {
  await using postgres = await startPostgres();
  const tests = spawn(DENO, ["run", "-A", "scripts/test.ts", "--tier=postgres", ...process.argv.slice(2)], {
    cwd: ROOT,
    stdio: "inherit",
    env: { ...process.env, TEST_POSTGRES_SOCKET: postgres.host },
  });
  process.exitCode = (await once(tests, "close"))[0] ?? 1;
}
