// Makes the text of docs/reference/api.md from the bundled declarations and their JSDoc.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import type { OutputChunk } from "rolldown";
import { parseSync } from "rolldown/utils";
import { DENO, ROOT } from "./runtimes.ts";

/** A top-level declaration. A function's overloads are one declaration. */
interface Declaration {
  readonly name: string;
  /** Its JSDoc, without the comment marks. */
  readonly doc: string;
  code: string;
}

const INTRODUCTION = `# API

<!-- Generated from the code. To update it, run: npm run build -->

Every export, with its signature. Functions, constants and classes exist at run time; interfaces and types are for
TypeScript only. The pages that each section names have the rules and examples.`;

// The main entry point's sections. An export goes in the first whose pattern matches its file.
const SECTIONS: [title: string, files: RegExp, pages: string[]][] = [
  ["Databases, connections and pools", /^lib\/(api\/(database|connection|pool)|instance|pool|observe|checkpoints)/, [
    "databases",
    "servers",
  ]],
  ["Files and export", /^lib\/(export|files)/, ["files-and-data"]],
  ["Queries", /^lib\/(api|query|parameters|merge|scheduler|session|async|vectors\/rows)/, ["queries"]],
  ["Loading rows", /^lib\/load/, ["appender"]],
  ["JavaScript data as a table", /^lib\/tables/, ["javascript-data"]],
  ["Functions", /^lib\/functions/, ["scalar-functions", "aggregates", "table-functions", "workers"]],
  ["Types and values", /^lib\/(types|values|codecs)/, ["types"]],
  ["Vectors", /^lib\/vectors/, ["vectors"]],
  ["Errors", /errors/, ["errors"]],
  ["Other exports", /./, []],
];

function declarationsIn({ fileName, code: text }: OutputChunk): Declaration[] {
  const { program, comments } = parseSync(fileName, text);
  const found = new Map<string, Declaration>();
  for (const statement of program.body) {
    const node = statement.type === "ExportNamedDeclaration" ? statement.declaration : statement;
    const named = node?.type === "VariableDeclaration" ? node.declarations[0] : node;
    if (!named || !("id" in named) || named.id?.type !== "Identifier") continue;
    const { name } = named.id, code = text.slice(statement.start, statement.end);
    const comment = comments.find(({ end }) => end + 1 === statement.start)?.value ?? "";
    if (found.has(name)) found.get(name)!.code += `\n${code}`;
    else found.set(name, { name, code, doc: comment.replace(/^ *\*(?: |$)/gm, "").trim() });
  }
  return [...found.values()];
}

// A module comes before those that export its names again.
function fileOf(name: string, { modules }: OutputChunk): string {
  const path = Object.keys(modules).find((path) => modules[path].renderedExports.includes(name));
  return relative(ROOT, path ?? ROOT).replaceAll("\\", "/");
}

const withoutLinks = (text: string): string => text.replace(/\{@link(?:code)? ([^}]+)\}/g, "`$1`");

function prose(doc: string): string {
  return withoutLinks(doc).split(/^(?=@)/m).filter((part) => !part.startsWith("@example"))
    .map((part) => part.replace(/^@throws \{(\w+)\} /, "Throws `$1`: ").trim()).join("\n\n");
}

function signature({ code }: Declaration): string {
  return withoutLinks(code).replace(/^(?:export )?(?:declare )?/gm, "")
    .replace(/^ *(?:#private;|private .*)\n/gm, "")
    .replace(/(?:^ *\*\n)?^ *\* @example[^]*?(?=^ *\*(?:\/| @))/gm, "");
}

const block = (declarations: readonly Declaration[]): string =>
  `\`\`\`ts\n${declarations.map(signature).join("\n\n")}\n\`\`\``;

function linksTo(pages: readonly string[]): string {
  const links = pages.map((page) => {
    const title = /^# (.*)/.exec(readFileSync(join(ROOT, `docs/reference/${page}.md`), "utf8"))![1];
    return `[${title}](${page}.md)`;
  });
  return links.length > 0 ? `See ${links.join(", ")}.` : "";
}

function section(title: string, pages: readonly string[], declarations: readonly Declaration[]): string[] {
  if (declarations.length === 0) return [];
  const entries = declarations.flatMap((one) => [`### \`${one.name}\``, prose(one.doc), block([one])]);
  return [`## ${title}`, linksTo(pages), ...entries];
}

// Values come before types, and otherwise a declaration before those that it uses.
function mainSections(exported: readonly Declaration[], bundle: OutputChunk): string[] {
  const rank = ({ name, code }: Declaration): number => name === "open" ? 0 : code.includes("declare ") ? 1 : 2;
  const sorted = exported.toReversed().sort((a, b) => rank(a) - rank(b));
  const groups = Map.groupBy(sorted, ({ name }) => SECTIONS.find(([, files]) => files.test(fileOf(name, bundle))));
  return SECTIONS.flatMap((one) => section(one[0], one[2], groups.get(one) ?? []));
}

function unexportedSection(declarations: readonly Declaration[]): string[] {
  if (declarations.length === 0) return [];
  const note = "The signatures above mention these. They cannot be imported, and their names may change.";
  return ["## Types that are not exported", note, block(declarations)];
}

// The formatter can take more than one pass to settle on a long declaration.
function formatted(input: string): string {
  const output = execFileSync(DENO, ["fmt", "--ext", "md", "-"], { cwd: ROOT, input, encoding: "utf8" });
  return output === input ? output : formatted(output);
}

/** The page, given the declarations of each entry point, mod's first. */
export function apiPage(bundles: readonly OutputChunk[]): string {
  const unexported: Declaration[] = [];
  const sections = bundles.flatMap((bundle, at) => {
    const { yes = [], no = [] } = Object.groupBy(
      declarationsIn(bundle),
      ({ name }) => bundle.exports.includes(name) ? "yes" : "no",
    );
    const missing = bundle.exports.filter((name) => !yes.some((one) => one.name === name));
    if (missing.length > 0) {
      throw new Error(`Give the declarations of ${missing} their public names, and use those for nothing else.`);
    }
    unexported.push(...no);
    const entry = bundle.fileName.replace(".d.ts", "");
    return at === 0 ? mainSections(yes, bundle) : section(`\`duckdb-ffi/${entry}\``, ["adapters"], yes);
  });
  return formatted([INTRODUCTION, ...sections, ...unexportedSection(unexported)].filter(Boolean).join("\n\n"));
}
