// The engine saves a parameter in a CHECK or an index as `$1`, without its value. Such a CHECK then compares with the
// first parameter of each later write, and such an index makes writes fail or hang once the file is reopened.
import { DuckDBError } from "../errors.ts";
import { is, tokenize } from "../syntax/lexer.ts";
import type { ParsedStatement } from "../syntax/script.ts";

function hasParameterInCheck(text: string): boolean {
  let depth = 0; // Of brackets, within a CHECK.
  return tokenize(text).some((token, at, tokens) => {
    if (is(token, "(") && (depth > 0 || (is(tokens[at - 1], "check") && !is(tokens[at - 2], ".")))) depth++;
    else if (is(token, ")") && depth > 0) depth--;
    return depth > 0 && token.kind === "parameter";
  });
}

/** Refuses a parameter that the engine would save in a definition. */
export function checkDefinition({ keyword, parameters, facts, text }: ParsedStatement): void {
  if (parameters.length === 0 || (keyword !== "create" && keyword !== "alter")) return;
  if (!facts.createsIndex && !hasParameterInCheck(text)) return;
  throw new DuckDBError(
    "ParameterNotAllowed",
    `${facts.createsIndex ? "An index" : "A CHECK constraint"} cannot contain a parameter, since DuckDB would save ` +
      "it without its value. In an sql template, write ${sql.literal(value)}.",
  );
}
