// Recognises `INSERT INTO table (columns) VALUES (…) RETURNING columns`, and nothing more, so as to repeat its rows.
import type { TableName } from "../load/locate.ts";
import { foldCase } from "../names.ts";
import { nesting, type Token, tokenize } from "../syntax/lexer.ts";

/** Such a statement. */
export interface Shape {
  readonly table: TableName;
  /** How many rows its VALUES has. */
  readonly rows: number;
  /** Its parameters' names in lower case, such as "1", each once. */
  readonly parameters: readonly string[];
  /** The values that are neither a parameter nor DEFAULT, as SQL. The engine must be asked what they do. */
  readonly expressions: readonly string[];
  /** The statement with its rows `count` times over. The parameters are numbered on from `$1`. */
  repeated(count: number): string;
}

// Patterns over the spelling of `outline`.
const TYPE = "n(<with>nn)?(\\([0,]+\\))?(\\[0*\\])*";
const PARAMETER = new RegExp(`^(\\?(::${TYPE})?|<cast>\\(\\?<as>${TYPE}\\))$`);
const HEAD = /^<insert><into>(n(\.n){0,2})(\(n(,n)*\))?<values>$/;
const COLUMN = "(n\\.)*(\\*|n(<as>n)?)";
const TAIL = new RegExp(`^(<returning>${COLUMN}(,${COLUMN})*)?$`);
const KEYWORDS = /^(insert|into|values|default|cast|as|with|returning)$/;

function outline(tokens: readonly Token[]): string {
  return tokens.map(({ kind, value }) => {
    if (kind === "word" && KEYWORDS.test(value)) return `<${value}>`;
    return kind === "symbol" ? value.replace(/\d/, "0") : kind === "parameter" ? "?" : kind === "string" ? "'" : "n";
  }).join("");
}

// The values of the rows that start at `first`, how many rows there are, and where they end.
function readRows(
  tokens: readonly Token[],
  first: number,
): { items: Token[][]; rows: number; end: number } | undefined {
  const items: Token[][] = [];
  for (let at = first, depth = 0, rows = 0; at < tokens.length; at++) {
    const symbol = outline([tokens[at]]), outside = depth === 0;
    depth += nesting(tokens[at]);
    if (outside && symbol !== "(") return;
    if (outside || depth === 1 && symbol === ",") items.push([]);
    else if (depth > 0) items.at(-1)!.push(tokens[at]);
    else if (rows++, outline(tokens.slice(at + 1, at + 2)) === ",") at++;
    else return { items, rows, end: at + 1 };
  }
}

/** The shape of one statement, if it has that. */
export function shapeOf(text: string): Shape | undefined {
  const tokens = tokenize(text);
  const first = tokens.findIndex((token) => outline([token]) === "<values>") + 1;
  const head = HEAD.exec(outline(tokens.slice(0, first))), body = head && readRows(tokens, first);
  if (!body || !TAIL.test(outline(tokens.slice(body.end)))) return;
  const expressions: string[] = [];
  for (const item of body.items) {
    const spelled = outline(item);
    if (spelled === "<default>" || PARAMETER.test(spelled)) continue;
    if (spelled === "" || spelled.includes("?")) return;
    expressions.push(text.slice(item[0].start, item.at(-1)!.end));
  }
  const [table, schema, catalog] = tokens.slice(2, 2 + head[1].length).filter(({ kind }) => kind !== "symbol")
    .map(({ value }) => value).reverse();
  const places = tokens.filter(({ kind }) => kind === "parameter"),
    names = places.map(({ value }) => foldCase(value.slice(1)));
  const parameters = [...new Set(names)], numbers = names.map((name) => parameters.indexOf(name) + 1);
  const [start, end] = [tokens[first].start, tokens[body.end - 1].end];
  const pieces = [start, ...places.map(({ end }) => end)].map((from, at) => text.slice(from, places[at]?.start ?? end));
  const rowsOf = (_: unknown, call: number): string =>
    pieces.reduce((sql, piece, at) => `${sql}$${call * parameters.length + numbers[at - 1]} ${piece}`);
  return {
    table: { catalog, schema: schema === undefined ? [] : [schema], table },
    rows: body.rows,
    parameters,
    expressions,
    repeated: (length) => text.slice(0, start) + Array.from({ length }, rowsOf).join() + text.slice(end),
  };
}
