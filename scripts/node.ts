// Finds a Node that can run the binding. The one that runs npm may be much older.
import { spawnSync } from "node:child_process";
import { delimiter, join } from "node:path";
import process from "node:process";
import { MINIMUM_VERSIONS } from "../ffi/current-runtime.ts";
import { isAtLeast } from "../ffi/version.ts";
import { ROOT } from "./runtimes.ts";

const MINIMUM = MINIMUM_VERSIONS.Node;
const WINDOWS = process.platform === "win32";
// Not in node_modules, which npm empties.
const PREFIX = join(ROOT, ".cache/node");
const INSTALLED = join(PREFIX, WINDOWS ? "node.exe" : "bin/node");

function isSuitable(executable: string): boolean {
  const { stdout } = spawnSync(executable, ["--version"], { encoding: "utf8" });
  return isAtLeast(stdout ?? "", MINIMUM);
}

function install(): string {
  console.error(`There is no Node ${MINIMUM} or later on PATH. Installing conda-forge's in ${PREFIX}…`);
  const wanted = `nodejs>=${MINIMUM},<${parseInt(MINIMUM) + 1}`;
  const args = ["create", "--yes", "--quiet", "--prefix", PREFIX, "--override-channels", "-c", "conda-forge", wanted];
  const { error } = spawnSync("micromamba", args, { stdio: ["ignore", 2, 2] });
  if (isSuitable(INSTALLED)) return INSTALLED;
  console.error(
    `${error ? "That takes micromamba, which is not on PATH" : "micromamba could not install it"}. ` +
      `Put Node ${MINIMUM} or later on PATH (https://nodejs.org/en/download)` +
      (error ? ", or install micromamba (https://mamba.readthedocs.io)." : "."),
  );
  process.exit(1);
}

let found: string | undefined;

/** The executable of a Node that is new enough: from PATH, or else conda-forge's, which is installed once. */
export function findNode(): string {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, WINDOWS ? "node.exe" : "node"));
  return found ??= [...onPath, INSTALLED].find(isSuitable) ?? install();
}

/** The environment in which Node runs the checkout's TypeScript, and has Temporal and web Workers. */
export const NODE_ENVIRONMENT: Readonly<Record<string, string>> = {
  // Unlike --import, --require also reaches a Worker that is started with `eval`.
  NODE_OPTIONS: `--require=${JSON.stringify(join(ROOT, "tests/support/node/preload.js"))} ` +
    "--experimental-import-text --disable-warning=ExperimentalWarning",
};
