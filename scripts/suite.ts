// Runs test files under one runtime's own test runner, and counts the outcomes.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative, resolve } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { findNode, NODE_ENVIRONMENT } from "./node.ts";
import { BUN, DENO, ROOT } from "./runtimes.ts";

/** Each runtime's executable, and the arguments that make it run test files and write a JUnit report. */
export const RUNTIMES = {
  deno: { executable: DENO, flags: (report: string) => ["test", "-A", "--no-check", `--junit-path=${report}`] },
  bun: {
    executable: BUN,
    flags: (report: string) => ["test", "--timeout=300000", "--reporter=junit", `--reporter-outfile=${report}`],
  },
  node: {
    get executable(): string {
      return findNode();
    },
    flags: (report: string) => [
      "--test",
      "--test-concurrency=1",
      ...["--test-reporter=spec", "--test-reporter-destination=stdout"],
      ...["--test-reporter=junit", `--test-reporter-destination=${report}`],
    ],
  },
};

/** How many tests ended in each way. */
export interface Tally {
  passed: number;
  failed: number;
  skipped: number;
  /** Whether the runner itself ended badly, which counts as one failure. */
  crashed?: boolean;
}

/** A runtime, and how to start it. */
export interface Runner {
  readonly runtime: keyof typeof RUNTIMES;
  /** What starts it, if not the checkout's own executable. */
  readonly command?: readonly string[];
  /** How it spells a path of this system, if differently. */
  readonly pathOf?: (path: string) => string;
  readonly env?: Readonly<Record<string, string>>;
}

// A runner that hangs is a failure, not a wait without end.
const SUITE_LIMIT_MS = 30 * 60_000;

/** The test files at or under these paths, relative to the checkout. */
export function testFiles(paths: readonly string[], suffix = ".test.ts"): string[] {
  return paths.map((path) => resolve(ROOT, path)).flatMap((path) =>
    statSync(path).isDirectory()
      ? readdirSync(path, { recursive: true, encoding: "utf8" }).map((name) => join(path, name))
      : [path]
  ).filter((path) => path.endsWith(suffix)).map((path) => `./${relative(ROOT, path)}`).sort();
}

function count(report: string): Tally {
  const tally = { passed: 0, failed: 0, skipped: 0 };
  for (const testCase of report.split("<testcase ").slice(1)) {
    tally[/<(failure|error)\b/.test(testCase) ? "failed" : /<skipped\b/.test(testCase) ? "skipped" : "passed"]++;
  }
  return tally;
}

/** Runs the files, with the runtime's name before each line. A runner that crashes, or fails outside any test, is one failure. */
export async function runSuite({ runtime, command, pathOf, env }: Runner, files: readonly string[]): Promise<Tally> {
  const folder = mkdtempSync(join(tmpdir(), "duckdb-ffi-report-"));
  const report = join(folder, "junit.xml");
  const { executable, flags } = RUNTIMES[runtime];
  const [program, ...args] = [...command ?? [executable], ...flags(pathOf?.(report) ?? report), ...files];
  try {
    const child = spawn(program, args, {
      cwd: ROOT,
      env: { ...process.env, ...runtime === "node" && NODE_ENVIRONMENT, ...env },
      stdio: ["ignore", "pipe", "pipe"],
      timeout: SUITE_LIMIT_MS,
      killSignal: "SIGKILL",
    });
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on("line", (line) => console.log(`${runtime.padEnd(4)} | ${line}`));
    }
    const [status, signal] = await once(child, "close");
    const tally = count(readFileSync(report, { encoding: "utf8", flag: "a+" }));
    if (tally.failed === 0 && (status !== 0 || tally.passed + tally.skipped === 0)) {
      console.error(`${runtime} test ended with ${signal ?? status} after ${tally.passed} tests`);
      return { ...tally, failed: 1, crashed: true };
    }
    return tally;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Prints the sum of the tallies, and has the process fail if a test did. */
export function conclude(tallies: readonly Tally[]): void {
  const sum = (outcome: "passed" | "failed" | "skipped"): number =>
    tallies.reduce((total, tally) => total + tally[outcome], 0);
  const skipped = sum("skipped") > 0 ? `, ${sum("skipped")} skipped` : "";
  console.log(`\n${sum("passed")} passed, ${sum("failed")} failed${skipped}`);
  if (sum("failed") > 0) process.exitCode = 1;
}
