// Builds what the npm package adds to the source: mod.js, its source map, and the declarations in dist/.
// One file loads several times faster than a hundred. Runs on Bun, for its bundler.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { ROOT } from "./runtimes.ts";

// The part of Bun's bundler in use, so that Deno can check this file too.
type OnLoad = (options: { filter: RegExp }, load: (file: { path: string }) => { contents: string }) => void;
declare const Bun: { build(options: object): Promise<{ outputs: { kind: string; text(): Promise<string> }[] }> };

// The `require` calls are for the user's bundler, so ours must not see them. The same length keeps the map true.
const DISGUISE = "REQUIRE(";

async function bundle(): Promise<void> {
  const { outputs } = await Bun.build({
    entrypoints: ["mod.ts"],
    // This marks the file as needing no transpiling, which to Deno is a comment.
    target: "bun",
    sourcemap: "external",
    plugins: [{
      name: "duckdb-ffi",
      setup({ onLoad }: { onLoad: OnLoad }): void {
        onLoad({ filter: /fetch-library\.ts$/ }, () => ({ contents: "" }));
        onLoad({ filter: /bun[/\\]locate\.ts$/ }, ({ path }) => ({
          contents: readFileSync(path, "utf8").replaceAll("require(", DISGUISE),
        }));
      },
    }],
  });
  const output = (kind: string): Promise<string> => outputs.find((file) => file.kind === kind)!.text();
  const code = (await output("entry-point")).replaceAll(DISGUISE, "require(")
    // Bun reads such a file as Latin-1, and the bundler leaves regular expressions as they are.
    .replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  writeFileSync("mod.js", `${code}//# sourceMappingURL=mod.js.map\n`);
  // The source is in the package already.
  const map = JSON.parse(await output("sourcemap"));
  const sources = map.sources.map((path: string) => path.replaceAll("\\", "/"));
  writeFileSync("mod.js.map", JSON.stringify({ ...map, sources, sourcesContent: sources.map(() => null) }));
}

function declare(): void {
  rmSync("dist", { recursive: true, force: true });
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json"], {
    stdio: "inherit",
  });
  for (
    const name of readdirSync("dist", { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".d.ts"))
  ) {
    // tsc leaves `.ts` in the imports, which Deno and older compilers do not follow to a `.d.ts`.
    const path = join("dist", name);
    writeFileSync(path, readFileSync(path, "utf8").replace(/((?:from |import\(? ?)"\.[^"]*)\.ts"/g, '$1.js"'));
  }
}

process.chdir(ROOT);
await bundle();
declare();
