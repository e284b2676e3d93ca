// Runs one tier of the tests on Deno and Bun, side by side. A file that is named runs whatever its tier.
// Usage: npm test [-- [--tier=<name>]… [--runtime=<name>]… [--engine-2 | --wine] [<files or folders>]]
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { parseArgs } from "node:util";
import { useEngine2 } from "./engine-2.ts";
import { conclude, runSuite, RUNTIMES, testFiles } from "./suite.ts";
import { underWine } from "./wine.ts";

// How each tier's files end. A file belongs to the first tier that fits, so `quick` stays last.
const TIERS = {
  process: ".process.test.ts",
  stress: ".stress.test.ts",
  postgres: ".postgres.test.ts",
  extensions: ".extensions.test.ts",
  quick: ".test.ts",
};

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

function chosen<Name extends string>(option: string, names: string[], table: Record<Name, unknown>): Name[] {
  const unknown = names.find((name) => !Object.hasOwn(table, name));
  if (unknown !== undefined) {
    refuse(`Expected --${option} to be one of ${Object.keys(table).join(", ")}, but got: ${unknown}`);
  }
  return names as Name[];
}

const { values, positionals } = parseArgs({
  args: process.argv.slice(2).filter((argument) => argument !== "--"),
  options: {
    tier: { type: "string", multiple: true },
    runtime: { type: "string", multiple: true },
    "engine-2": { type: "boolean" },
    wine: { type: "boolean" },
  },
  allowPositionals: true,
});
const tiers = chosen("tier", values.tier ?? (values.wine ? ["quick", "process"] : ["quick"]), TIERS);
const runtimes = chosen("runtime", values.runtime ?? ["deno", "bun"], RUNTIMES);
if (values.wine && (values["engine-2"] || runtimes.includes("node"))) {
  refuse("Expected --wine without --engine-2 or --runtime=node: it runs Deno and Bun on the packaged DuckDB");
}

const tierOf = (file: string) => Object.entries(TIERS).find(([, ending]) => file.endsWith(ending))?.[0];

// The stress tier also runs, at full size, the files that run small elsewhere (tests/support/size.ts).
const fullSize = tiers.includes("stress");
// The plain `npm test` leaves the slow tests in those files to it.
const isPlain = positionals.length === 0 && Object.keys(values).every((option) => option === "runtime") &&
  !runtimes.includes("node");
const size = fullSize ? "full" : isPlain ? "quick" : "small";
// On DuckDB 2.0 and on Node, the process tier takes in the stress tests that are cheap and depend most on those.
const alsoRun = (values["engine-2"] || runtimes.includes("node")) && tiers.includes("process")
  ? ["misuse", "model"]
  : [];
const isInTiers = (file: string): boolean =>
  alsoRun.some((name) => file.endsWith(`/${name}${TIERS.stress}`)) ||
  tiers.some((tier) => tier === tierOf(file)) || fullSize && readFileSync(file, "utf8").includes("support/size.ts");

const files = (positionals.length > 0 ? positionals : ["tests"]).flatMap((path) => {
  if (!existsSync(path)) refuse(`Expected a test file or a folder, but there is no ${path}`);
  return path.endsWith(".test.ts") ? testFiles([path]) : testFiles([path]).filter(isInTiers);
});
if (files.length === 0) refuse(`There are no ${tiers.join(" or ")} tests in: ${positionals.join(" ")}`);

if (values["engine-2"]) useEngine2();

function run(runtime: keyof typeof RUNTIMES, files: string[]) {
  // Deno and Node would load the library anew for each file, so the quick ones are loaded as one.
  const together = runtime === "bun" ? [] : files.filter((file) => tierOf(file) === "quick");
  const apart = files.filter((file) => !together.includes(file));
  const env = { TEST_FILES: JSON.stringify(together), TEST_SIZE: size };
  const runner = values.wine && runtime !== "node" ? underWine(runtime) : { runtime };
  return runSuite({ ...runner, env }, together.length > 0 ? ["./tests/support/together.ts", ...apart] : apart);
}

if (values.wine) {
  // One at a time, since they share a Windows folder.
  const tallies = [];
  for (const runtime of runtimes) {
    // Together, the files would outlast a runner's time limit.
    const apart = files.filter((file) => tierOf(file) !== "quick");
    for (const batch of [files.filter((file) => !apart.includes(file)), ...apart.map((file) => [file])]) {
      if (batch.length === 0) continue;
      let tally = await run(runtime, batch);
      // Under Wine, Deno now and then panics over a child process's pipe.
      for (let retries = 3; runtime === "deno" && tally.crashed && retries > 0; retries--) {
        tally = await run(runtime, batch);
      }
      tallies.push(tally);
    }
  }
  conclude(tallies);
} else {
  // Many tests wait for a child process or a timer, so each runtime runs two halves at once to keep the cores busy.
  const halves = [0, 1].map((half) => files.filter((_, index) => index % 2 === half)).filter(({ length }) =>
    length > 0
  );
  conclude(await Promise.all(runtimes.flatMap((runtime) => halves.map((half) => run(runtime, half)))));
}
