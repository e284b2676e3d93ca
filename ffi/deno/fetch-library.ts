// Deno installs an npm package only when something imports it. So when it runs the source (from JSR, a URL or a bare
// clone), this imports the platform's package. The npm package has that as a dependency, and leaves this file out.
import { runtime } from "../current-runtime.ts";
import { PATH_VARIABLE, platformLibrary } from "../library.ts";
import type { PackageFile } from "../runtime.ts";
import { resolved } from "./locate.ts";
import { deno, isGranted } from "./namespace.ts";

function isInstalled(library: PackageFile): boolean {
  if (runtime.environment(PATH_VARIABLE) || resolved(`${library.name}/${library.file}`)) return true;
  // Deno does not resolve from a checkout's own node_modules on behalf of a program outside it.
  const path = new URL(`../../node_modules/${library.name}/${library.file}`, import.meta.url);
  try {
    return path.protocol === "file:" && isGranted({ name: "read", path }) && Boolean(deno.statSync(path));
  } catch {
    return false;
  }
}

const library = deno && !deno.build.standalone ? platformLibrary(runtime) : undefined;
if (library && !isInstalled(library)) {
  // Ignore a failure: the program may name a library of its own, and otherwise `open` says how to install one.
  await import(`npm:${library.name}@${library.version}/package.json`, { with: { type: "json" } }).catch(() => {});
}
