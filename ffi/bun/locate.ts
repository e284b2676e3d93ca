// deno-lint-ignore-file no-process-global
import { fileURLToPath } from "node:url";
import type { PackageFile } from "../runtime.ts";

declare const require: (specifier: string) => string;

// Bun's bundler copies a file into its output only for a literal `require`, and ignores a missing one only
// inside `try`. `--compile` knows the global `process.platform` and `process.arch`, and drops the other branches.
function bundledLibrary(musl: boolean): string | undefined {
  try {
    if (process.platform === "darwin") {
      return process.arch === "arm64"
        ? require("@duckdb/node-bindings-darwin-arm64/libduckdb.dylib")
        : require("@duckdb/node-bindings-darwin-x64/libduckdb.dylib");
    } else if (process.platform === "win32") {
      return process.arch === "arm64"
        ? require("@duckdb/node-bindings-win32-arm64/duckdb.dll")
        : require("@duckdb/node-bindings-win32-x64/duckdb.dll");
    } else if (process.arch === "arm64") {
      return musl
        ? require("@duckdb/node-bindings-linux-arm64-musl/libduckdb.so")
        : require("@duckdb/node-bindings-linux-arm64/libduckdb.so");
    } else {
      return musl
        ? require("@duckdb/node-bindings-linux-x64-musl/libduckdb.so")
        : require("@duckdb/node-bindings-linux-x64/libduckdb.so");
    }
  } catch {
    return undefined;
  }
}

const isCompiled = (): boolean => /^file:\/\/\/((\$|%24)bunfs|B:\/(~|%7E)BUN)\//i.test(import.meta.url);

function installed({ name, file }: PackageFile): string | undefined {
  try {
    return fileURLToPath(import.meta.resolve(`${name}/${file}`));
  } catch {
    return undefined;
  }
}

// Outside a bundle, `require` would try to run the library as JavaScript. The bundler rewrites every `require`,
// so the function's own source shows whether this is a bundle.
const isBundled = (): boolean => !/\brequire\("@duckdb/.test(String(bundledLibrary));

/** Where the platform's library may be: in the program's bundle, or among this package's dependencies. */
export function* locate(wanted: PackageFile): Iterable<string> {
  const bundled = isCompiled() || isBundled() ? bundledLibrary(wanted.name.endsWith("-musl")) : undefined;
  // In a plain bundle, the path is relative to the bundle.
  if (bundled) yield bundled.startsWith(".") ? fileURLToPath(new URL(bundled, import.meta.url)) : bundled;
  // An executable must not load whatever lies in the folder that it is started from.
  const path = isCompiled() ? undefined : installed(wanted);
  if (path) yield path;
}

/** How to get a package that {@linkcode locate} does not find. */
export function adviceFor({ name, version }: PackageFile): string {
  return `run "bun add ${name}@${version}"${isCompiled() ? " and compile again" : ""}`;
}
