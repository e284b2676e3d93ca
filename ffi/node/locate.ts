import { fileURLToPath } from "node:url";
import type { PackageFile } from "../runtime.ts";

/** Where a package's file may be: among this package's dependencies. */
export function locate({ name, file }: PackageFile): Iterable<string> {
  try {
    return [fileURLToPath(import.meta.resolve(`${name}/${file}`))];
  } catch {
    return [];
  }
}
