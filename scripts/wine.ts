// Starts the Windows builds of Deno and Bun under Wine 10. For Debian on x64. Nothing is installed outside the cache.
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { cached, debianTree, npmPackage } from "./foreign-packages.ts";
import { ROOT } from "./runtimes.ts";
import type { Runner } from "./suite.ts";

const EXECUTABLES = { deno: ["@deno/win32-x64", "deno.exe"], bun: ["@oven/bun-windows-x64", "bin/bun.exe"] };
const [WINE, WINE_SERVER] = ["/usr/lib/wine/wine64", "/usr/lib/wine/wineserver64"];

// Debian leaves this to an install script. Wine knows its own libraries by a mark that follows their DOS header.
function addZlib(tree: string): void {
  const library = readFileSync(join(tree, "usr/x86_64-w64-mingw32/lib/zlib1.dll"));
  library.write("Wine builtin DLL".padEnd(32, "\0"), 64);
  writeFileSync(join(tree, "usr/lib/x86_64-linux-gnu/wine/x86_64-windows/zlib1.dll"), library);
}

// What npm would put in node_modules/@duckdb on Windows.
function duckdbPackages(): string {
  const names = ["node-bindings-win32-x64", "node-bindings", "node-api"];
  const folders = names.map((name) => npmPackage(`@duckdb/${name}`));
  return cached(`installed-${basename(folders[0])}`, (scratch) => {
    names.forEach((name, at) => cpSync(folders[at], join(scratch, "@duckdb", name), { recursive: true }));
    return join(scratch, "@duckdb");
  });
}

const quote = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

// Wine gets namespaces of its own. There it sees its own /usr, has no network but loopback, and leaves no process.
function inNamespaces(prefix: string, script: string): string[] {
  // libc-bin has the locale, without which Wine takes file names to be ASCII.
  const tree = debianTree(["wine64", "wine", "dash", "libc-bin"], addZlib);
  const variables = Object.entries({
    WINEPREFIX: prefix,
    WINESERVER: WINE_SERVER,
    WINEDEBUG: process.env.WINEDEBUG ?? "-all",
    // No offer to download Mono or Gecko, no menu entries, and no debugger that would keep a crashed program waiting.
    WINEDLLOVERRIDES: "mscoree=;mshtml=;winemenubuilder.exe=;winedbg.exe=",
    LC_ALL: "C.UTF-8",
    DENO_NO_UPDATE_CHECK: "1",
    DO_NOT_TRACK: "1",
  });
  const lines = [
    "ip link set lo up",
    `mount --bind ${quote(duckdbPackages())} ${quote(join(ROOT, "node_modules/@duckdb"))}`,
    `mount --bind ${quote(join(tree, "usr"))} /usr`,
    ...variables.map(([name, value]) => `export ${name}=${quote(value)}`),
    script,
  ];
  const asRoot = process.getuid?.() === 0 ? [] : ["--map-root-user"];
  const namespaces = ["--mount", "--net", "--pid", "--mount-proc", "--kill-child"];
  return ["unshare", ...asRoot, ...namespaces, "sh", "-ec", lines.join("\n"), "sh"];
}

function windowsFolder(): string {
  return cached("wine-prefix", (scratch) => {
    const prefix = join(scratch, "prefix");
    const [program, ...args] = inNamespaces(prefix, `${WINE} wineboot --init; ${WINE_SERVER} --wait`);
    execFileSync(program, args, { stdio: ["ignore", "inherit", "inherit"] });
    return prefix;
  });
}

/** How to start a runtime's Windows build. It first downloads what is missing. */
export function underWine(runtime: keyof typeof EXECUTABLES): Runner {
  const [name, file] = EXECUTABLES[runtime];
  const command = [...inNamespaces(windowsFolder(), `${WINE} "$@"`), join(npmPackage(name), file)];
  return { runtime, command, pathOf: (path) => `Z:${path.replaceAll("/", "\\")}` };
}
