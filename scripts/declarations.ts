// Reads the public declarations from the compiler's own output. That has each top-level statement start in column 0,
// which is all the parsing that is needed.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { BUN, ROOT } from "./runtimes.ts";

/** A top-level declaration. A function's overloads are one declaration. */
export interface Declaration {
  readonly name: string;
  /** Its source file, from the checkout's root. */
  readonly file: string;
  /** Its JSDoc, without the comment marks. */
  readonly doc: string;
  code: string;
}

/** What one entry point exports, and the types that those declarations mention but that it does not export. */
export interface Api {
  readonly exported: readonly Declaration[];
  readonly mentioned: readonly Declaration[];
}

interface Module {
  readonly declarations: Map<string, Declaration>;
  /** For each name that is imported or re-exported: its module, and its name there. */
  readonly links: Map<string, [specifier: string, name: string]>;
  readonly exports: string[];
  /** The modules after `export *`. */
  readonly stars: string[];
}

const STATEMENT = /^(?:\/\*\*((?:(?!\*\/)[^])*)\*\/\n)?([a-z].*(?:\n[ }\]].*)*)/gm;
const DECLARATION = /^(export )?(?:declare )?(?:abstract )?(?:interface|type|class|function|const|enum) ([\w$]+)/;
const NAME_LIST = /^(import|export) (?:type )?\{(.*)\}(?: from "(.*)")?;$/;
const STAR = /^export (?:type )?\* from "(.*)";$/;

function parse(file: string, text: string): Module {
  const module: Module = { declarations: new Map(), links: new Map(), exports: [], stars: [] };
  for (const [, comment = "", code] of text.matchAll(STATEMENT)) {
    const [declared, list, star] = [DECLARATION, NAME_LIST, STAR].map((pattern) => pattern.exec(code));
    if (declared) {
      const [, isExported, name] = declared;
      const doc = comment.replace(/^ *\*(?: |$)/gm, "").trim();
      const earlier = module.declarations.get(name);
      if (earlier) earlier.code += `\n${code}`;
      else module.declarations.set(name, { name, file, doc, code });
      if (isExported && !earlier) module.exports.push(name);
    } else if (list) {
      for (const item of list[2].split(",").map((one) => one.trim().replace(/^type /, "")).filter(Boolean)) {
        const [original, name = original] = item.split(" as ");
        if (list[3]) module.links.set(name, [list[3], original]);
        if (list[1] === "export") module.exports.push(name);
      }
    } else if (star) module.stars.push(star[1]);
    else if (code.startsWith("export")) throw new Error(`${file} has an export of an unknown form: ${code}`);
  }
  return module;
}

class Modules {
  readonly #parsed = new Map<string, Module>();

  constructor(private readonly folder: string) {}

  exportsOf(file: string): Declaration[] {
    const { exports, stars } = this.#module(file);
    const own = exports.map((name) => {
      const declaration = this.find(file, name);
      if (!declaration) throw new Error(`Cannot find the declaration of ${name}, which ${file} exports`);
      return { ...declaration, name };
    });
    return [...stars.flatMap((specifier) => this.exportsOf(resolve(file, specifier))), ...own];
  }

  /** What `name` means in `file`, unless it is global or from another package. */
  find(file: string, name: string): Declaration | undefined {
    const { declarations, links, stars } = this.#module(file);
    const link = links.get(name);
    if (link) return link[0].startsWith(".") ? this.find(resolve(file, link[0]), link[1]) : undefined;
    return declarations.get(name) ??
      stars.flatMap((specifier) => this.exportsOf(resolve(file, specifier))).find((one) => one.name === name);
  }

  #module(file: string): Module {
    if (!this.#parsed.has(file)) {
      this.#parsed.set(file, parse(file, readFileSync(join(this.folder, file.replace(/\.ts$/, ".d.ts")), "utf8")));
    }
    return this.#parsed.get(file)!;
  }
}

// A JavaScript module takes its types from the TypeScript file beside it.
const resolve = (from: string, specifier: string): string =>
  posix.join(posix.dirname(from), specifier).replace(/\.js$/, ".ts");

function mentionedBy(modules: Modules, exported: readonly Declaration[], known: Set<string>): Declaration[] {
  const all = [...exported];
  for (const { file, code } of all) {
    for (const [word] of code.replace(/\/\*[^]*?\*\/|"[^"]*"/g, "").matchAll(/\b[A-Z]\w*/g)) {
      const found = modules.find(file, word);
      if (!found || known.has(keyOf(found))) continue;
      known.add(keyOf(found));
      all.push(found);
    }
  }
  return all.slice(exported.length);
}

const keyOf = ({ file, name }: Declaration): string => `${file} ${name}`;

/** The declarations behind each of some entry points, such as `"mod.ts"`. */
export function readApis(entries: readonly string[]): Api[] {
  const folder = mkdtempSync(join(tmpdir(), "duckdb-ffi-api-"));
  try {
    const compiler = join(ROOT, "node_modules/typescript/bin/tsc");
    execFileSync(BUN, [compiler, "-p", "tsconfig.build.json", "--outDir", folder], { cwd: ROOT, stdio: "inherit" });
    const modules = new Modules(folder);
    const exports = entries.map((entry) => modules.exportsOf(entry));
    const known = new Set(exports.flat().map(keyOf));
    return exports.map((exported) => ({ exported, mentioned: mentionedBy(modules, exported, known) }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
