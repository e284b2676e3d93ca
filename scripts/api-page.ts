// Writes docs/api.md from the code's declarations and JSDoc. Usage: bun scripts/api-page.ts
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Api, type Declaration, readApis } from "./declarations.ts";
import { DENO, ROOT } from "./runtimes.ts";

/** The page's file. */
export const PAGE: string = join(ROOT, "docs/api.md");

const INTRODUCTION = `# API

<!-- Generated from the code. To update it, run: bun scripts/api-page.ts -->

Every export, with its signature. Functions, constants and classes exist at run time; interfaces and types are for
TypeScript only. The pages that each section names have the rules and examples.`;

// The main entry point's sections. An export goes in the first whose pattern matches its file.
const SECTIONS: [title: string, files: RegExp, pages: string[]][] = [
  ["Databases, connections and pools", /^lib\/(database|connection|pool|instance)/, ["databases", "servers"]],
  ["Files and export", /^lib\/(export|sql\/file)/, ["files-and-data"]],
  ["Queries", /^lib\/(sql|session|vectors\/rows)/, ["queries"]],
  ["Loading rows", /^lib\/appender/, ["appender"]],
  ["JavaScript data as a table", /^lib\/tables/, ["javascript-data"]],
  ["Functions", /^lib\/functions/, ["scalar-functions", "aggregates", "table-functions", "workers"]],
  ["Types and values", /^lib\/(types|values|codecs)/, ["types"]],
  ["Vectors", /^lib\/vectors/, ["vectors"]],
  ["Errors", /errors/, ["errors"]],
  ["Other exports", /./, []],
];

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
  const links = pages.filter((page) => existsSync(join(ROOT, `docs/${page}.md`))).map((page) => {
    const title = /^# (.*)/.exec(readFileSync(join(ROOT, `docs/${page}.md`), "utf8"))![1];
    return `[${title}](${page}.md)`;
  });
  return links.length > 0 ? `See ${links.join(", ")}.` : "";
}

function section(title: string, pages: readonly string[], declarations: readonly Declaration[]): string[] {
  if (declarations.length === 0) return [];
  const entries = declarations.flatMap((one) => [`### \`${one.name}\``, prose(one.doc), block([one])]);
  return [`## ${title}`, linksTo(pages), ...entries];
}

function mainSections({ exported }: Api): string[] {
  const openFirst = exported.toSorted((a, b) => Number(b.name === "open") - Number(a.name === "open"));
  const groups = Map.groupBy(openFirst, ({ file }) => SECTIONS.find(([, files]) => files.test(file)));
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

/** The package's entry points: each one's source file, by the name that it is imported as. */
export function entryPoints(): Map<string, string> {
  const { name, exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  return new Map(
    Object.entries<string | { default: string }>(exports).flatMap(([path, target]) =>
      typeof target === "string" ? [] : [[name + path.slice(1), target.default.slice(2).replace(/\.js$/, ".ts")]]
    ),
  );
}

/** The page as it should be. */
export function apiPage(): string {
  const entries = entryPoints();
  const [names, apis] = [[...entries.keys()], readApis([...entries.values()])];
  const parts = [
    INTRODUCTION,
    ...mainSections(apis[0]),
    ...apis.slice(1).flatMap(({ exported }, at) => section(`\`${names[at + 1]}\``, ["adapters"], exported)),
    ...unexportedSection(apis.flatMap(({ mentioned }) => mentioned)),
  ];
  return formatted(parts.filter(Boolean).join("\n\n"));
}

if (import.meta.main) writeFileSync(PAGE, apiPage());
