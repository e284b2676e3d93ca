// Builds the JavaScript of the npm package: one file for each entry point, with its source map.
// One file loads several times faster than a hundred. Runs on Bun, for its bundler.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { ROOT } from "./runtimes.ts";

// The part of Bun's bundler in use, so that Deno can check this file too.
interface Bundler {
  onLoad(options: { filter: RegExp }, load: (file: { path: string }) => { contents: string }): void;
  onResolve(options: { filter: RegExp }, resolve: () => { path: string; external: boolean }): void;
}
declare const Bun: { build(options: object): Promise<{ outputs: { kind: string; text(): Promise<string> }[] }> };

// The `require` calls are for the user's bundler, so ours must not see them. The same length keeps the map true.
const DISGUISE = "REQUIRE(";

async function bundle(name: string, setup: (bundler: Bundler) => void): Promise<void> {
  const { outputs } = await Bun.build({
    entrypoints: [`${name}.ts`],
    // This marks the file as needing no transpiling, which to Deno is a comment.
    target: "bun",
    packages: "external",
    sourcemap: "external",
    plugins: [{ name: "duckdb-ffi", setup }],
  });
  const output = (kind: string): Promise<string> => outputs.find((file) => file.kind === kind)!.text();
  const code = (await output("entry-point")).replaceAll(DISGUISE, "require(")
    // Bun reads such a file as Latin-1, and the bundler leaves regular expressions as they are.
    .replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  writeFileSync(`${name}.js`, `${code}//# sourceMappingURL=${name}.js.map\n`);
  // The source is in the package already.
  const map = JSON.parse(await output("sourcemap"));
  const sources = map.sources.map((path: string) => path.replaceAll("\\", "/"));
  writeFileSync(`${name}.js.map`, JSON.stringify({ ...map, sources, sourcesContent: sources.map(() => null) }));
}

process.chdir(ROOT);

// What a function's Worker runs goes into mod.js as text.
const [worker] =
  (await Bun.build({ entrypoints: ["lib/functions/workers/main.ts"], target: "node", minify: { whitespace: true } }))
    .outputs;
const workerSource = `export const workerSource = () => ${JSON.stringify(await worker.text())};`;

await bundle("mod", ({ onLoad }) => {
  onLoad({ filter: /fetch-library\.ts$/ }, () => ({ contents: "" }));
  onLoad({ filter: /workers[/\\]source\.ts$/ }, () => ({ contents: workerSource }));
  onLoad({ filter: /bun[/\\]locate\.ts$/ }, ({ path }) => ({
    contents: readFileSync(path, "utf8").replaceAll("require(", DISGUISE),
  }));
});

// The adapters import mod.js, so that a program has one copy of the binding.
for (const adapter of ["kysely", "drizzle"]) {
  await bundle(adapter, ({ onResolve }) => {
    onResolve({ filter: /\/mod\.ts$/ }, () => ({ path: "./mod.js", external: true }));
  });
}
