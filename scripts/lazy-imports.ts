// Keeps optional features out of a program's start. Bun parses all that is imported, at about 30 µs a kilobyte, so
// there they are loaded at their first call. Deno caches its compiled code, and cannot load a module synchronously, so
// it imports them all. package.json's "#features" picks the way. The source knows nothing of this.
import { readFileSync } from "node:fs";
import { posix } from "node:path";

// For each feature, the imports that lead into it: each importer, with a pattern for the paths that it imports.
const FEATURES: Record<string, Record<string, RegExp>> = {
  "functions-and-appender": { "lib/api/connection.ts": /^\.\.\/(load\/|functions\/(?!definition))/ },
  "data-and-workers": {
    "lib/api/connection.ts": /^\.\.\/(export|tables)\//,
    "lib/parameters/fragment.ts": /\/(file|row-clauses|tables\/parameter)\.ts$/,
    "lib/load/loader.ts": /\/arrow-rows\.ts$/,
    "lib/functions/scalar.ts": /^\.\/workers\/runner/,
  },
  "parameter-analysis": {
    "lib/parameters/bind.ts": /\/(conform|decimal-terms|long-lists|usage)\.ts$/,
    "lib/parameters/wanted-types.ts": /\/(substitutes|usage)\.ts$/,
    "lib/query/plans.ts": /\/(grouping|hints)\.ts$/,
    "lib/query/run-script.ts": /\/hints\.ts$/,
    "lib/query/statement.ts": /\/hints\.ts$/,
  },
};

const IMPORT = /^import \{([^}]*)\} from "(.+)";/gm;

const STUBS = `let load;
export const setLoader = (loader) => load = loader;
export function stub(feature, name) {
  let loaded;
  const real = () => loaded ??= load(feature)[name];
  return new Proxy(function () {}, {
    apply: (_, self, args) => real().apply(self, args),
    construct: (_, args) => Reflect.construct(real(), args),
    get: (_, key) => typeof real()[key] === "function" ? real()[key].bind(real()) : real()[key],
  });
}`;

/** The features' entry points, without their folder or extension. */
export const FEATURE_NAMES: string[] = Object.keys(FEATURES);

/** The two modules that "#features" can mean, by file name. They lie beside the features. */
export const LOADERS: Record<string, string> = {
  "lazy.js": `export const load = (name) => LOADERS[name]();\nconst LOADERS = {\n${
    FEATURE_NAMES.map((name) => `  "${name}": () => require("./${name}.js"),\n`).join("")
  }};\n`,
  "eager.js": FEATURE_NAMES.map((name, at) => `import * as feature${at} from "./${name}.js";\n`).join("") +
    `export const load = (name) => ({ ${
      FEATURE_NAMES.map((name, at) => `"${name}": feature${at}`).join(", ")
    } })[name];\n`,
};

function checkCallable(name: string, exporter: string): void {
  if (new RegExp(`^export (async )?(function\\*?|class) ${name}\\b`, "m").test(readFileSync(exporter, "utf8"))) return;
  throw new Error(`Cannot load ${name} of ${exporter} lazily: it must be a function or a class`);
}

/** The sources to bundle in place of those on disk, or besides them, by path. Every line stays where it was. */
export function lazySources(): Record<string, string> {
  const read = (path: string): string => sources[path] ?? readFileSync(path, "utf8");
  const sources: Record<string, string> = { "lib/stubs.js": STUBS };
  const importStubs = (name: string, importer: string): string =>
    `\nimport { ${name} } from "./${posix.relative(posix.dirname(importer), "lib/stubs.js")}";`;

  for (const [feature, importers] of Object.entries(FEATURES)) {
    // With this import, the bundler puts all of the core in one file.
    const entry = new Set(['import "./mod.ts";\n']);
    for (const [importer, pattern] of Object.entries(importers)) {
      const before = read(importer);
      const after = before.replace(IMPORT, (statement, list: string, path: string) => {
        if (!pattern.test(path)) return statement;
        const names = list.split(",").map((name) => name.trim()).filter((name) => name && !name.startsWith("type "));
        const exporter = posix.join(posix.dirname(importer), path);
        for (const name of names) {
          checkCallable(name, exporter);
          entry.add(`export { ${name} } from "./${exporter}";\n`);
        }
        const stubs = names.map((name) => `const ${name} = stub("${feature}", "${name}");`);
        return stubs.join(" ") + statement.replace(/[^\n]/g, "");
      });
      if (after === before) throw new Error(`${importer} no longer imports anything that matches ${pattern}`);
      sources[importer] = after + (importer in sources ? "" : importStubs("stub", importer));
    }
    sources[`${feature}.js`] = [...entry].join("");
  }
  sources["entry.js"] = `export * from "./mod.ts";\nimport { load } from "#features";` +
    `${importStubs("setLoader", "entry.js")}\nsetLoader(load);\n`;
  return sources;
}
