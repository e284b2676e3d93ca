// Runs the core tests on Linux arm64 under qemu-user, on both runtimes. For Debian or Ubuntu on x64.
// Usage: npm run test:arm64 [-- <files or folders>]
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { npmPackage } from "./foreign-packages.ts";
import { conclude, runSuite, testFiles } from "./suite.ts";

// They start no process, which an emulated runtime cannot do unless the kernel knows of qemu.
const CORE = [
  "tests/package/native.test.ts",
  "tests/types/all-types.test.ts",
  "tests/queries/errors.test.ts",
  "tests/queries/parameters.test.ts",
  "tests/appender/rows.test.ts",
  "tests/functions/async-scalar.test.ts",
];
const SYSTEM = "/usr/aarch64-linux-gnu";
const QEMU = "/usr/bin/qemu-aarch64";
const DEBIAN_PACKAGES = ["qemu-user", "libc6-arm64-cross", "libstdc++6-arm64-cross", "libgcc-s1-arm64-cross"];

if (![QEMU, `${SYSTEM}/lib/libstdc++.so.6`].every(existsSync)) {
  if (process.getuid?.() !== 0 || !existsSync("/usr/bin/apt-get")) {
    console.error(`This needs an arm64 emulator and its libraries: sudo apt-get install ${DEBIAN_PACKAGES.join(" ")}`);
    process.exit(2);
  }
  execFileSync("apt-get", ["update"], { stdio: "inherit" });
  execFileSync("apt-get", ["install", "-y", "--no-install-recommends", ...DEBIAN_PACKAGES], { stdio: "inherit" });
}

const paths = process.argv.slice(2).filter((argument) => argument !== "--");
const files = testFiles(paths.length > 0 ? paths : CORE);
const env = { DUCKDB_LIBRARY_PATH: join(npmPackage("@duckdb/node-bindings-linux-arm64"), "libduckdb.so") };
const emulated = (name: string, path: string): string[] => [QEMU, "-L", SYSTEM, join(npmPackage(name), path)];
conclude([
  await runSuite({ runtime: "deno", command: emulated("@deno/linux-arm64-glibc", "deno"), env }, files),
  await runSuite({ runtime: "bun", command: emulated("@oven/bun-linux-aarch64", "bin/bun"), env }, files),
]);
