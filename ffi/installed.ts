// Finds the platform's package among the installed ones, also once a bundler has moved this code out of its own package.
import { fileURLToPath, pathToFileURL } from "node:url";
import type { PackageFile } from "./runtime.ts";

declare const __filename: string;

// pnpm, Bun and Deno keep the packages that a project does not name itself in a hidden folder.
const PACKAGE_FOLDERS = ["", ".pnpm/node_modules/", ".bun/node_modules/", ".deno/node_modules/"];
// This package's own dependency comes first, since another package may have brought another version. Where this
// package's folder is a link, ".." leads to its dependencies. That is why these are joined as text.
const PLACES = ["duckdb-ffi/node_modules/", "duckdb-ffi/../", ""];

// A CommonJS bundle has no `import.meta`.
const ownUrl = (): string => import.meta.url ?? pathToFileURL(__filename).href;

/** The path of a file URL. Deno does not always escape a "%" in a folder's name. */
export const pathOf = (url: string): string => fileURLToPath(url.replace(/%(?![\da-f]{2})/gi, "%25"));

// Does not read the disk, which on Deno would need a permission.
function* inFoldersAbove({ name, file }: PackageFile, url: string): Iterable<string> {
  for (let folder = new URL(".", url).href, last; folder !== last; last = folder, folder = new URL("..", folder).href) {
    for (const packages of PACKAGE_FOLDERS) {
      for (const place of PLACES) yield `${pathOf(folder)}node_modules/${packages}${place}${name}/${file}`;
    }
  }
}

// Tracers such as @vercel/nft follow only literal names. They ship the libraries that lie beside an addon, whereas they
// would parse a library that is named itself as JavaScript. The addon is never loaded.
const ADDONS: Record<string, () => string> = {
  "darwin-arm64": () => import.meta.resolve("@duckdb/node-bindings-darwin-arm64/duckdb.node"),
  "darwin-x64": () => import.meta.resolve("@duckdb/node-bindings-darwin-x64/duckdb.node"),
  "linux-arm64": () => import.meta.resolve("@duckdb/node-bindings-linux-arm64/duckdb.node"),
  "linux-arm64-musl": () => import.meta.resolve("@duckdb/node-bindings-linux-arm64-musl/duckdb.node"),
  "linux-x64": () => import.meta.resolve("@duckdb/node-bindings-linux-x64/duckdb.node"),
  "linux-x64-musl": () => import.meta.resolve("@duckdb/node-bindings-linux-x64-musl/duckdb.node"),
  "win32-arm64": () => import.meta.resolve("@duckdb/node-bindings-win32-arm64/duckdb.node"),
  "win32-x64": () => import.meta.resolve("@duckdb/node-bindings-win32-x64/duckdb.node"),
};

const platformOf = ({ name }: PackageFile): string => name.replace("@duckdb/node-bindings-", "");

function besideAddon(wanted: PackageFile): string | undefined {
  try {
    return new URL(wanted.file, ADDONS[platformOf(wanted)]()).href;
  } catch {
    return undefined;
  }
}

// Older tracers do not follow `import.meta.resolve`. They read each of these as a pattern, and ship what matches it.
function besidePackage(platform: string): URL {
  if (platform.startsWith("linux")) {
    return new URL(`../@duckdb/node-bindings-${platform}/libduckdb.so`, import.meta.url);
  }
  return platform.startsWith("darwin")
    ? new URL(`../@duckdb/node-bindings-${platform}/libduckdb.dylib`, import.meta.url)
    : new URL(`../@duckdb/node-bindings-${platform}/duckdb.dll`, import.meta.url);
}

/** Where the platform's library may be, likeliest first. `resolve` asks the runtime for its URL. */
export function* installedPaths(wanted: PackageFile, resolve = besideAddon): Iterable<string> {
  const url = ownUrl();
  const isFile = url.startsWith("file:"), isBundle = !/\/(mod\.js|ffi\/installed\.ts)$/.test(url);
  // From a bundle, the runtime resolves the program's dependencies and not ours.
  if (isFile && isBundle) yield* inFoldersAbove(wanted, url);
  const resolved = resolve(wanted);
  if (resolved) yield pathOf(resolved);
  if (!isFile || isBundle) return;
  yield* inFoldersAbove(wanted, url);
  yield pathOf(besidePackage(platformOf(wanted)).href);
}
