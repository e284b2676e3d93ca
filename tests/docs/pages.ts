// Finds the manual's pages, and the examples and links in them.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../support/index.ts";

function filesIn(folder, extension) {
  if (!existsSync(join(root, folder))) return [];
  return readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(extension))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
    .sort();
}

export const pages = [...["README.md"].filter((name) => existsSync(join(root, name))), ...filesIn("docs", ".md")];
export const sources = ["mod.ts", "kysely.ts", "drizzle.ts", ...filesIn("lib", ".ts"), ...filesIn("ffi", ".ts")];

/** A file's Markdown, line for line. Of a source file that is its JSDoc, with every other line blank. */
function markdownLines(file) {
  const lines = readFileSync(join(root, file), "utf8").split(/\r?\n/);
  return file.endsWith(".md") ? lines : lines.map((line) => /^\s*\* ?(.*)$/.exec(line)?.[1] ?? "");
}

/** Splits a file into fenced `blocks` of `{ language, line, code }` and the `prose` around them. */
export function parse(file) {
  const blocks = [], prose = [];
  let open;
  for (const [index, text] of markdownLines(file).entries()) {
    const [, indent, fence, language] = /^(\s*)(`{3,})\s*([^`\s]*)[^`]*$/.exec(text) ?? [];
    if (!open && fence) open = { indent, fence, language, line: index + 1, code: "" };
    else if (!open) prose.push(text);
    else if (fence?.startsWith(open.fence) && !language) {
      blocks.push(open);
      open = undefined;
    } else open.code += `${text.startsWith(open.indent) ? text.slice(open.indent.length) : text}\n`;
  }
  if (open) throw new Error(`${file}:${open.line} opens a code block that is never closed`);
  return { blocks, prose };
}

/** The targets of a page's links and images. */
export function links(file) {
  const text = parse(file).prose.join("\n").replace(/`[^`\n]*`/g, "code");
  const found = text.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]:\s*(\S+)|\b(?:src|href)="([^"]+)"/gm);
  return [...found].map(([, inline, reference, html]) => inline ?? reference ?? html);
}

/** The anchors that GitHub gives a page's headings. */
export function anchors(file) {
  const seen = new Map();
  return parse(file).prose.filter((line) => /^#+ /.test(line)).map((line) => {
    const anchor = line.replace(/^#+ /, "").trim().toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
    const count = seen.get(anchor) ?? 0;
    seen.set(anchor, count + 1);
    return count ? `${anchor}-${count}` : anchor;
  });
}
