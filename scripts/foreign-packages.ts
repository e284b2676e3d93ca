// Unpacks packages that cannot be installed here, being for another platform or a newer Debian, into the cache.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./runtimes.ts";

const CACHE = join(ROOT, ".cache/platforms");

const output = (program: string, args: string[], cwd?: string): string =>
  execFileSync(program, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }).trim();

/** A folder of the cache. `make` is given a scratch folder and returns what to keep, so that no half-made one stays. */
export function cached(name: string, make: (scratch: string) => string): string {
  const folder = join(CACHE, name), scratch = `${folder}.partial`;
  if (existsSync(folder)) return folder;
  rmSync(scratch, { recursive: true, force: true });
  mkdirSync(scratch, { recursive: true });
  renameSync(make(scratch), folder);
  rmSync(scratch, { recursive: true, force: true });
  return folder;
}

/** The folder of an npm package, at the lock file's version. */
export function npmPackage(name: string): string {
  const { packages } = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8"));
  const specifier = `${name}@${packages[`node_modules/${name}`].version}`;
  return cached(specifier, (scratch) => {
    output("tar", ["-xzf", output("npm", ["pack", "--silent", specifier], scratch)], scratch);
    return join(scratch, "package");
  });
}

/** A tree of Debian 13's packages and all that they depend on, from the mirror that this Debian uses. */
export function debianTree(names: string[], finish: (tree: string) => void): string {
  return cached(`debian-13-${names.join("-")}`, (scratch) => {
    const path = (name: string) => join(scratch, name);
    const mirrors = ["indextargets", "--no-release-info", "--format", "$(REPO_URI)"];
    const mirror = output("apt-get", mirrors).split("\n").find((address) => /\/debian\/$/.test(address));
    if (mirror === undefined) throw new Error("Expected a Debian mirror among apt's sources, but there is none");
    for (const name of ["lists/partial", "archives/partial", "tree"]) mkdirSync(path(name), { recursive: true });
    writeFileSync(path("status"), "");
    writeFileSync(
      path("sources.list"),
      `deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror} trixie main\n`,
    );
    const settings = Object.entries({
      "Dir::Cache": scratch,
      "Dir::State": scratch,
      "Dir::State::status": path("status"),
      "Dir::Etc::SourceList": path("sources.list"),
      "Dir::Etc::SourceParts": "-",
      "APT::Sandbox::User": "root",
    }).map(([name, value]) => `--option=${name}=${value}`);
    console.log(`Downloading ${names.join(", ")} from Debian 13…`);
    output("apt-get", [...settings, "-qq", "update"]);
    output("apt-get", [...settings, "-qq", "install", "--download-only", "--no-install-recommends", ...names]);
    const archives = readdirSync(path("archives")).filter((name) => name.endsWith(".deb"))
      .map((name) => path(`archives/${name}`));
    for (const archive of archives) output("dpkg-deb", ["--extract", archive, path("tree")]);
    finish(path("tree"));
    return path("tree");
  });
}
