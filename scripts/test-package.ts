// Packs the package, installs it outside the checkout and compiles executables from it. Each check drives both
// runtimes, so they run once. Usage: npm run test:package [-- <files>]
import process from "node:process";
import { DENO } from "./runtimes.ts";
import { conclude, runSuite, testFiles } from "./suite.ts";

const paths = process.argv.slice(2).filter((argument) => argument !== "--");
const files = testFiles(paths.length > 0 ? paths : ["tests/package"], ".check.ts");
conclude([await runSuite({ runtime: "deno", command: [DENO] }, files)]);
