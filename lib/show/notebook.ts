// How the result of `query` displays in a Deno notebook.
import { isPlainObject } from "../describe.ts";
import { type Rows, ROWS_METHODS } from "../query/results.ts";

const MAX_ROWS = 100;
const MAX_CELL_LENGTH = 1000;

const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

function textOf(value: unknown): string {
  if (value instanceof Date) return value.toJSON() ?? String(value);
  if (!isPlainObject(value) && !(Symbol.iterator in Object(value)) || typeof value === "string") return String(value);
  return JSON.stringify(value, (_, part) => {
    if (typeof part === "bigint") return String(part);
    return part instanceof Map || ArrayBuffer.isView(part) ? [...part as Iterable<unknown>] : part;
  });
}

function cell(value: unknown): string {
  if (value === null || value === undefined) return "<td><i>NULL</i></td>";
  const text = textOf(value), shown = text.length > MAX_CELL_LENGTH ? `${text.slice(0, MAX_CELL_LENGTH)}…` : text;
  return `<td>${escaped(shown)}</td>`;
}

function display(this: Rows<Record<string, unknown> | unknown[]>): Record<string, string> {
  const head = this.columns.map(({ name, type }) =>
    `<th>${escaped(name)}<br><small>${escaped(String(type).toLowerCase())}</small></th>`
  );
  const body = this.slice(0, MAX_ROWS).map((row) =>
    `<tr>${this.columns.map(({ name }, at) => cell(Array.isArray(row) ? row[at] : row[name])).join("")}</tr>`
  );
  const count = `${this.length} row${this.length === 1 ? "" : "s"}${
    this.length > MAX_ROWS ? ` (${MAX_ROWS} shown)` : ""
  }`;
  const table = `<table><thead><tr>${head.join("")}</tr></thead><tbody>${body.join("")}</tbody></table>`;
  return { "text/html": `${table}<p>${count}</p>`, "text/plain": count };
}

/** Has every result of `query` display as an HTML table. */
export function displayRowsInNotebooks(): void {
  ROWS_METHODS[Symbol.for("Jupyter.display")] = { value: display };
}
