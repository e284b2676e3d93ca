// Lets Node run the checkout's TypeScript. By itself it only erases types, and the source has parameter properties.
import { hash, randomUUID } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createRequire, enableCompileCache, registerHooks } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = new URL("../../../", import.meta.url);
// Installing the dependencies empties this folder, so it never holds the output of another version of the compiler.
const CACHE = fileURLToPath(new URL("node_modules/.cache/typescript/", ROOT));
const { imports } = JSON.parse(readFileSync(new URL("deno.json", ROOT), "utf8"));

function compile(path, source) {
  const { transformSync } = createRequire(import.meta.url)("rolldown/utils");
  const { code, errors } = transformSync(path, source, {
    tsconfig: false,
    typescript: { onlyRemoveTypeImports: true },
  });
  if (errors.length > 0) throw errors[0];
  return code;
}

function compileOnce(path) {
  const source = readFileSync(path, "utf8"), cached = join(CACHE, `${hash("sha1", source)}.js`);
  try {
    return readFileSync(cached, "utf8");
  } catch {
    // Other processes must never see half a file.
    const code = compile(path, source), partial = join(CACHE, randomUUID());
    mkdirSync(CACHE, { recursive: true });
    writeFileSync(partial, code);
    renameSync(partial, cached);
    return code;
  }
}

enableCompileCache(join(CACHE, "v8"));
registerHooks({
  // The package's own name means its source, as on Deno and Bun.
  resolve: (specifier, context, next) =>
    next(imports[specifier]?.startsWith?.("./") ? new URL(imports[specifier], ROOT).href : specifier, context),
  load: (url, context, next) =>
    /^file:[^?#]*\.ts($|[?#])/.test(url)
      ? { format: "module", source: compileOnce(fileURLToPath(url)), shortCircuit: true }
      : next(url, context),
});
