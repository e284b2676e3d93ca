// Finds a package's file without reading the disk, which would need a permission.
import { installedPaths, pathOf } from "../installed.ts";
import type { PackageFile } from "../runtime.ts";
import { deno } from "./namespace.ts";

/** The file URL that Deno resolves a specifier to, if it has that package. */
export function resolved(specifier: string): string | undefined {
  try {
    const url = import.meta.resolve(specifier);
    return url.startsWith("file:") ? url : undefined;
  } catch {
    return undefined;
  }
}

const inPackagesOrCache = ({ name, version, file }: PackageFile): string | undefined =>
  resolved(`${name}/${file}`) ?? resolved(`npm:${name}@${version}/${file}`);

/** Where a package's file may be: among the installed packages, or in Deno's npm cache. */
export function locate(wanted: PackageFile): Iterable<string> {
  if (!deno.build.standalone) return installedPaths(wanted, inPackagesOrCache);
  // An executable's code seems to lie in the temporary folder, where anybody could put a library.
  const embedded = inPackagesOrCache(wanted);
  return embedded ? [pathOf(embedded)] : [];
}

/** How to get a package that {@linkcode locate} does not find. */
export function adviceFor({ name, version }: PackageFile): string {
  return deno.build.standalone
    ? `compile again with --include npm:${name}@${version}`
    : `run "deno add npm:${name}@${version}"`;
}
