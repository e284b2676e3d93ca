// What a path that is given to `open` stands for.
import { runtime } from "../../ffi/current-runtime.ts";
import { identifyFile } from "../../ffi/file-identity.ts";
import { cFiles } from "../../ffi/files/c-files.ts";

/** False for a database in memory, and for a data file, which the engine opens as a view in one. */
export function isDatabaseFile(path: string): boolean {
  return !/^:memory:|^$|\.(csv|tsv|json|jsonl|ndjson|parquet)(\.gz|\.zst)?$/i.test(path);
}

/** The file that the engine takes a path to mean. It is absolute, if the file or its folder exists. */
export function resolved(given: string): string {
  const path = given.replace(/^duckdb:|^file:(?=\/)/, "").replace(/^~/, () => cFiles().home());
  const file = identifyFile(path);
  if (file) return file.path;
  const separator = runtime.os === "win32" ? "\\" : "/";
  const start = Math.max(path.lastIndexOf("/"), path.lastIndexOf(separator)) + 1;
  const folder = identifyFile(path.slice(0, start) || ".")?.path;
  // Names cannot be joined with "/" to a path in Windows' long form.
  if (!folder || folder.startsWith("\\\\?\\")) return path;
  return `${folder}${folder.endsWith(separator) ? "" : separator}${path.slice(start)}`;
}

/** 64 bits that are the same for every spelling of a path, whether or not its file exists yet. */
export function pathKey(path: string): bigint {
  // FNV-1a.
  let hash = 0xcbf29ce484222325n;
  for (const character of path.startsWith(":memory:") ? path : resolved(path)) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(character.codePointAt(0)!)) * 0x100000001b3n);
  }
  return hash;
}
