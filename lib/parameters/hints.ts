// Adds advice to the engine's errors, for mistakes with parameters that its own message does not explain.
import { DuckDBError } from "../errors.ts";
import { is, tokenize } from "../syntax/lexer.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import { type Argument, type Arguments, keyOf } from "./arguments.ts";
import { isList } from "./plain-values.ts";

function listHint(parsed: ParsedStatement, args: Arguments): string | undefined {
  const tokens = tokenize(parsed.text);
  for (const [at, token] of tokens.entries()) {
    const isOnlyItem = is(tokens[at - 2], "in") && is(tokens[at - 1], "(") && is(tokens[at + 1], ")");
    if (token.kind !== "parameter" || !isOnlyItem) continue;
    const argument = args.get(keyOf(parsed, token.value.slice(1)));
    if (!argument || !isList(argument.value)) continue;
    return `The array in ${argument.destination.description} is one LIST value, so IN (…) compares with the whole ` +
      "list. To compare with its items, write = ANY(…) for IN (…), and <> ALL(…) for NOT IN (…).";
  }
}

// The engine's error gives no position for a parameter's value, or one that means nothing in a template.
function valueHint(message: string, args: Arguments): string | undefined {
  const [, line, indent] = /\n\n(LINE \d+: .*)\n( *)\^+$/.exec(message) ?? [];
  if (line !== undefined && line[indent.length] !== "$") return undefined;
  const isShown = ({ value }: Argument): boolean =>
    typeof value === "string"
      ? message.includes(`'${value}'`) || message.includes(`"${value}"`)
      : (typeof value === "number" || typeof value === "bigint") &&
        [` value ${value} `, ` value "${value}" `].some((text) => message.includes(text));
  const shown = [...args.values()].filter(isShown).slice(0, 3);
  if (shown.length === 0) return undefined;
  return `That value was given for ${shown.map(({ destination }) => destination.description).join(" and ")}.`;
}

const LITERAL = "Where DuckDB takes no parameter, as in ATTACH or CREATE VIEW, write ${sql.literal(value)}.";
const NO_PARAMETERS =
  /Unexpected prepared parameter|Parameter expressions within|cannot contain parameters|Could not find parameter|Expected (a )?constant|Only constants are supported/;

function placeHint(message: string): string | undefined {
  if (/cannot have parameters in their source|not supported for a statement that expands into several/.test(message)) {
    return "Each ${value} in an sql template is a parameter too. Either list the columns with IN (…), or first select " +
      "the source rows into a table: CREATE TEMP TABLE source AS FROM … WHERE …; PIVOT source ON … " + LITERAL;
  }
  if (NO_PARAMETERS.test(message)) return LITERAL;
  if (message.includes("Parameter not supported in ORDER BY")) {
    return "To sort by a column whose name is in a variable, write ORDER BY ${sql.id(name)}.";
  }
  if (!/^Parser Error: syntax error at or near "(\$\w*|\?)"/.test(message)) return undefined;
  if (/\binterval\s+[$?]/i.test(message)) return "Put the parameter in brackets: INTERVAL (${count}) DAY.";
  return "A parameter can stand only where a value can. In an sql template, write ${sql.id(name)} for a name, " +
    "${sql.table(rows)} for JavaScript data, read_csv(${path}) or the like for a file, " +
    "and ${condition ? sql`…` : sql``} for an optional part. " + LITERAL;
}

// The position stays last, where it is looked for when a script's line numbers are corrected.
function withHint(error: DuckDBError, hint: string | undefined): DuckDBError {
  if (!hint || error.message.includes(hint)) return error;
  error.message = error.message.replace(/\n\nLINE \d+: .*\n *\^+$|$/, (position) => `\n\n${hint}${position}`);
  return error;
}

/** Adds advice to an error about a parameter that stands where the engine allows none. Returns the error. */
export function addPlaceHint(error: unknown): unknown {
  return error instanceof DuckDBError ? withHint(error, placeHint(error.message)) : error;
}

/** Adds advice to a statement's error, if there is any to give. Returns the error. */
export function addHint(error: unknown, parsed: ParsedStatement, args: Arguments): unknown {
  if (!(error instanceof DuckDBError)) return error;
  const { kind, message } = error;
  const aboutList = (kind === "Conversion" || kind === "Binder") && /\[\]|\bLIST\b/.test(message);
  const hint = placeHint(message) ?? (aboutList ? listHint(parsed, args) : undefined) ??
    (kind === "Conversion" ? valueHint(message, args) : undefined);
  return withHint(error, hint);
}
