// Joins tsc's declaration files into one, with only what an entry point's exports refer to. The usual tools need the
// compiler's JavaScript API, which TypeScript 7 lacks. tsc's output is regular enough to be read line by line.
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";

/** A name in a module. The module is a source file's path without `.ts`, or the name of a package. */
interface Reference {
  readonly module: string;
  readonly name: string;
  readonly isExternal: boolean;
}

interface Module {
  /** The statements that declare each name: several for overloads, or for a type and a value of one name. */
  readonly declarations: Map<string, string[]>;
  readonly imports: Map<string, Reference>;
  readonly exports: Map<string, Reference & { readonly isType: boolean }>;
}

// A statement starts in the first column, after any JSDoc, and runs until the next one.
const STATEMENT = /^(\/\*\*(?:(?!\*\/)[^])*\*\/\n)?([a-z].*\n(?:[ })\]>].*\n|\n)*)/gm;
const DECLARED_NAME = /^(?:export )?(?:declare )?(?:abstract )?(?:class|interface|type|function|const|enum) (\w+)/;
const NAME_LIST = /^(import|export) (type )?\{(.*)\} from ["'](.+)["']/;
// Comments and strings are matched only to be skipped. A name in lower case is a reference only after typeof or in [].
const NAME_USE =
  /\/\*[^]*?\*\/|"(?:[^"\\\n]|\\.)*"|import\("(.+?)"\)\.(\w+)|(?<![.#\w])([A-Z]\w*\b(?!\??:)|(?<=typeof )\w+|(?<=\[)\w+(?=\]))/g;

/** The declarations of an entry point, from tsc's output in `folder`. Other entry points import mod's. */
export function bundleDeclarations(folder: string, entry: string): string {
  const modules = new Map<string, Module>();
  const finalNames = new Map<string, string>();
  const imports: string[] = [], statements: string[] = [];

  function referenceTo(from: string, specifier: string, name: string): Reference {
    if (!specifier.startsWith(".")) return { module: specifier, name, isExternal: true };
    const module = posix.join(posix.dirname(from), specifier).replace(/\.[jt]s$/, "");
    return module === "mod" ? { module: "./mod.js", name, isExternal: true } : { module, name, isExternal: false };
  }

  function read(path: string): Module {
    if (modules.has(path)) return modules.get(path)!;
    const module: Module = { declarations: new Map(), imports: new Map(), exports: new Map() };
    const text = readFileSync(join(folder, `${path}.d.ts`), "utf8").replaceAll("\r\n", "\n");
    for (const [, comment = "", code] of text.matchAll(STATEMENT)) {
      const [, keyword, allTypes, names, specifier] = NAME_LIST.exec(code) ?? [];
      for (const [, isType, name, alias = name] of names?.matchAll(/(type )?(\w+)(?: as (\w+))?/g) ?? []) {
        const reference = { ...referenceTo(path, specifier, name), isType: Boolean(allTypes ?? isType) };
        (keyword === "import" ? module.imports : module.exports).set(alias, reference);
      }
      const all = /^export \* from "(.+)"/.exec(code)?.[1];
      for (const entry of all ? read(referenceTo(path, all, "").module).exports : []) module.exports.set(...entry);
      const name = DECLARED_NAME.exec(code)?.[1];
      if (name) {
        const statement = comment + code.replace(/^export /, "");
        module.declarations.set(name, [...module.declarations.get(name) ?? [], statement]);
      } else if (!names && !all && !/^(import ["']|export \{[^}]*\};)/.test(code)) {
        throw new Error(`Cannot bundle this statement of ${path}.d.ts: ${code}`);
      }
    }
    return modules.set(path, module).get(path)!;
  }

  // Adds a declaration and all that it refers to, and gives its name in the bundle. A global has no declaration.
  function include({ module: path, name, isExternal }: Reference): string {
    const module = isExternal ? undefined : read(path);
    if (module && !module.declarations.has(name)) {
      const source = module.imports.get(name) ?? module.exports.get(name);
      return source ? include(source) : name;
    }
    const key = `${path} ${name}`;
    if (finalNames.has(key)) return finalNames.get(key)!;
    let finalName = name;
    while ([...finalNames.values()].includes(finalName)) finalName += "_";
    finalNames.set(key, finalName);

    if (!module) {
      imports.push(`import type { ${name}${name === finalName ? "" : ` as ${finalName}`} } from "${path}";\n`);
    }
    for (const statement of module?.declarations.get(name) ?? []) {
      const position = statements.push("") - 1;
      statements[position] = statement.replace(NAME_USE, (match, specifier, imported, local) => {
        if (specifier) return include(referenceTo(path, specifier, imported));
        return local ? include({ module: path, name: local, isExternal: false }) : match;
      }).replace(new RegExp(`^(declare (?:const|function)) ${name}\\b`, "m"), `$1 ${finalName}`);
    }
    return finalName;
  }

  const exported = [...read(entry).exports].map(([name, reference]) => {
    const finalName = include(reference);
    return `    ${reference.isType ? "type " : ""}${finalName}${name === finalName ? "" : ` as ${name}`},\n`;
  });
  return `${imports.join("")}${statements.join("")}export {\n${exported.join("")}};\n`;
}
