// Builds the JavaScript of the npm package: the three entry points.
// A few files load several times faster than hundreds. Runs on Bun, for its bundler.
import { readFileSync, writeFileSync } from "node:fs";
import { posix, resolve } from "node:path";
import process from "node:process";
import { ROOT } from "./runtimes.ts";
import { linesOnly } from "./source-map.ts";

// The part of Bun's bundler in use, so that Deno can check this file too.
interface Bundler {
  onResolve(options: { filter: RegExp }, resolve: () => { path: string; external: boolean }): void;
}
interface Output {
  readonly path: string;
  readonly sourcemap: Output | null;
  text(): Promise<string>;
}
declare const Bun: { build(options: object): Promise<{ outputs: Output[] }> };

// The `require` calls are for the user's bundler, so ours must not see them. The same length keeps the map true.
const DISGUISE = "REQUIRE(";

/** Bundles, and writes each file with its source map to the path that `place` gives. */
async function bundle(options: object, place: (name: string) => string): Promise<void> {
  // This target marks the files as needing no transpiling, which to Deno is a comment.
  const { outputs } = await Bun.build({ target: "bun", packages: "external", sourcemap: "external", ...options });
  for (const output of outputs.filter(({ sourcemap }) => sourcemap)) {
    const path = place(posix.basename(output.path)), folder = posix.dirname(path);
    const code = (await output.text()).replaceAll(DISGUISE, "require(")
      // Bun reads such a file as Latin-1, and the bundler leaves regular expressions as they are.
      .replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
    writeFileSync(path, `${code}//# sourceMappingURL=${posix.basename(path)}.map\n`);

    const { version, sources, mappings } = JSON.parse(await output.sourcemap!.text());
    const map = {
      version,
      sources: sources.map((source: string) => posix.relative(folder, source.replaceAll("\\", "/"))),
      // The source is in the package already.
      sourcesContent: sources.map(() => null),
      names: [],
      mappings: linesOnly(mappings),
    };
    writeFileSync(`${path}.map`, JSON.stringify(map));
  }
}

process.chdir(ROOT);

// What a function's Worker runs goes into the bundle as text.
const worker = await Bun.build({
  entrypoints: ["lib/functions/workers/main.ts"],
  target: "node",
  minify: { whitespace: true },
});
const sources = {
  "ffi/deno/fetch-library.ts": "",
  "ffi/bun/locate.ts": readFileSync("ffi/bun/locate.ts", "utf8").replaceAll("require(", DISGUISE),
  "lib/functions/workers/source.ts": `export const workerSource = () => ${
    JSON.stringify(await worker.outputs[0].text())
  };`,
};
await bundle({
  entrypoints: ["mod.ts"],
  files: Object.fromEntries(Object.entries(sources).map(([path, text]) => [resolve(path), text])),
}, (name) => name);

// The adapters import mod.js, so that a program has one copy of the binding.
const setup = ({ onResolve }: Bundler): void =>
  onResolve({ filter: /\/mod\.ts$/ }, () => ({ path: "./mod.js", external: true }));
await bundle({ entrypoints: ["kysely.ts", "drizzle.ts"], plugins: [{ name: "one copy", setup }] }, (name) => name);
