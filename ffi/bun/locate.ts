import { fileURLToPath } from "node:url";
import { installedPaths } from "../installed.ts";
import type { PackageFile } from "../runtime.ts";

declare const require: (specifier: string) => string;
declare const Bun: { file(path: string): { size: number } };
declare const process: { platform: string; arch: string; browser: false };

// Bun's bundler copies a file into its output only for a literal `require`, and ignores a missing one only
// inside `try`. `--compile` knows the global `process.platform` and `process.arch`, and drops the other branches.
// Other bundlers fail on such a `require`. Only Bun's knows `process.browser`, so only to it are these literal.
function bundledLibrary(musl: boolean): string | undefined {
  try {
    if (process.platform === "darwin") {
      return process.arch === "arm64"
        ? require(`@duckdb/node-bindings-darwin-arm64/libduckdb.dylib${process.browser ? "?" : ""}`)
        : require(`@duckdb/node-bindings-darwin-x64/libduckdb.dylib${process.browser ? "?" : ""}`);
    } else if (process.platform === "win32") {
      return process.arch === "arm64"
        ? require(`@duckdb/node-bindings-win32-arm64/duckdb.dll${process.browser ? "?" : ""}`)
        : require(`@duckdb/node-bindings-win32-x64/duckdb.dll${process.browser ? "?" : ""}`);
    } else if (process.arch === "arm64") {
      return musl
        ? require(`@duckdb/node-bindings-linux-arm64-musl/libduckdb.so${process.browser ? "?" : ""}`)
        : require(`@duckdb/node-bindings-linux-arm64/libduckdb.so${process.browser ? "?" : ""}`);
    } else {
      return musl
        ? require(`@duckdb/node-bindings-linux-x64-musl/libduckdb.so${process.browser ? "?" : ""}`)
        : require(`@duckdb/node-bindings-linux-x64/libduckdb.so${process.browser ? "?" : ""}`);
    }
  } catch {
    return undefined;
  }
}

const isCompiled = (): boolean => /^file:\/\/\/((\$|%24)bunfs|B:\/(~|%7E)BUN)\//i.test(import.meta.url);

// Anywhere but in Bun's own bundle, `require` would try to run the library as JavaScript. The bundler rewrites each
// `require` that it follows, so the function's own source shows whether it did.
const isEmbedded = ({ name }: PackageFile): boolean => !String(bundledLibrary).includes(`${name}/`);

/** Where the platform's library may be: in the program's bundle, or among the installed packages. */
export function* locate(wanted: PackageFile): Iterable<string> {
  const bundled = isCompiled() || isEmbedded(wanted) ? bundledLibrary(wanted.name.endsWith("-musl")) : undefined;
  // In a plain bundle, the path is relative to the bundle.
  if (bundled) yield bundled.startsWith(".") ? fileURLToPath(new URL(bundled, import.meta.url)) : bundled;
  // An executable must not load whatever lies in the folder that it is started from.
  if (isCompiled()) return;
  // Looking is far quicker than a failed `dlopen`, which first prepares every symbol.
  for (const path of installedPaths(wanted)) if (Bun.file(path).size > 0) yield path;
}

/** How to get a package that {@linkcode locate} does not find. */
export function adviceFor({ name, version }: PackageFile): string {
  return `run "bun add ${name}@${version}"${isCompiled() ? " and compile again" : ""}`;
}
