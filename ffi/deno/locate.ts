// Finds a package's file without reading the disk, which would need a permission.
import { fileURLToPath } from "node:url";
import type { PackageFile } from "../runtime.ts";
import { deno } from "./namespace.ts";

/** The file URL that Deno resolves a specifier to, if it has that package. */
export function resolved(specifier: string): URL | undefined {
  try {
    const url = new URL(import.meta.resolve(specifier));
    return url.protocol === "file:" ? url : undefined;
  } catch {
    return undefined;
  }
}

/** The file in a checkout's own node_modules, where Deno does not look on behalf of a program outside it. */
export function inCheckout({ name, file }: PackageFile): URL | undefined {
  const { url } = import.meta;
  const isSource = url.startsWith("file:") && url.endsWith("/ffi/deno/locate.ts");
  return isSource ? new URL(`../../node_modules/${name}/${file}`, url) : undefined;
}

// Deno does not always escape a "%" in a folder's name.
const pathOf = ({ href }: URL): string => fileURLToPath(href.replace(/%(?![\da-f]{2})/gi, "%25"));

/** Where a package's file may be: among this package's dependencies, in Deno's npm cache, or in the checkout. */
export function* locate(wanted: PackageFile): Iterable<string> {
  const { name, version, file } = wanted;
  for (const url of [resolved(`${name}/${file}`) ?? resolved(`npm:${name}@${version}/${file}`), inCheckout(wanted)]) {
    if (url) yield pathOf(url);
  }
}

/** How to get a package that {@linkcode locate} does not find. */
export function adviceFor({ name, version }: PackageFile): string {
  return deno.build.standalone
    ? `compile again with --include npm:${name}@${version}`
    : `run "deno add npm:${name}@${version}"`;
}
