// Builds the JavaScript of the npm package: one file for each entry point. That loads far faster than hundreds.
import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { build, type Plugin } from "rolldown";
import { ENTRY_POINTS, oneCopy, SHARED_OPTIONS } from "./bundling.ts";
import { ROOT } from "./runtimes.ts";

// Build tools may import the package on Node 20.
const OPTIONS = { ...SHARED_OPTIONS, transform: { target: "node20" } };

const { output: [worker] } = await build({
  ...OPTIONS,
  input: "lib/functions/workers/main.ts",
  write: false,
  output: { comments: false, minify: { compress: false, mangle: false } },
});

// The two modules that differ in the package. Each says why.
const PACKAGED = new Map([
  [resolve(ROOT, "ffi/deno/fetch-library.ts"), ""],
  [
    resolve(ROOT, "lib/functions/workers/source.ts"),
    `export const workerSource = () => ${JSON.stringify(worker.code)};`,
  ],
]);
const packaged: Plugin = { name: "packaged", load: (path) => PACKAGED.get(path) };

for (const input of ENTRY_POINTS) {
  const { output: [{ code, map, fileName }] } = await build({
    ...OPTIONS,
    input,
    plugins: [packaged, oneCopy],
    output: {
      dir: ROOT,
      // The `require` calls are for the user's bundler.
      polyfillRequire: false,
      comments: false,
      // Engines check a top-level `const` for being initialised, at each use.
      topLevelVar: true,
      // Bun does not transpile a file that starts so, and reads it as Latin-1.
      postBanner: "// @bun",
      minify: { compress: false, mangle: false, codegen: { removeWhitespace: false, asciiOnly: true } },
      sourcemap: true,
    },
  });
  // The source is in the package already. Bun needs the list even so.
  const sourcesContent = map!.sources.map(() => null);
  writeFileSync(resolve(ROOT, `${fileName}.map`), JSON.stringify({ ...JSON.parse(String(map)), sourcesContent }));
  const unescaped = code.split("\n").find((line) => /[\x80-\uffff]/.test(line));
  if (unescaped) throw new Error(`A tagged template must be ASCII, as it cannot be escaped: ${unescaped}`);
}
