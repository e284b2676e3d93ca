// The engine sees an aggregate as a macro and a scalar function, and its errors speak of those. This explains them.
import { containsType, TypeId } from "../../../ffi/type-spec.ts";
import { foldCase, quoteName } from "../../names.ts";
import { is, isName, tokenize } from "../../syntax/lexer.ts";
import { type Parameter, signatureOf } from "../definition.ts";
import type { AggregateShape } from "./groups.ts";

const nameInSql = (name: string): string => /^[a-z_]\w*$/i.test(name) ? name : quoteName(name);

function calls(text: string, name: string): boolean {
  return tokenize(text).some((token, at, tokens) =>
    isName(token) && foldCase(token.value) === name && is(tokens[at + 1], "(")
  );
}

// A list's item in the advice. An ARRAY goes into a row with names, which every engine can sort.
function itemSql(parameters: readonly Parameter[]): string {
  if (parameters.length === 1) return "x";
  const names = parameters.map((_, index) => `x${index + 1}`);
  const mayHoldArray = parameters.some(({ spec }) => containsType(spec, ({ id }) => id === TypeId.ARRAY));
  return mayHoldArray ? `{${names.map((name) => `${name}: ${name}`).join(", ")}}` : `(${names.join(", ")})`;
}

/** What to tell the user if the engine's error is about this aggregate. `text` is the statement that failed. */
export function adviceOn(overloads: readonly AggregateShape[], error: string, text: string): string | undefined {
  const [{ name, parameters }] = overloads;
  const folded = foldCase(name), message = foldCase(error);
  const item = itemSql(parameters);
  const instead = (clauses: string, ...lists: string[]): string =>
    `The JavaScript aggregate "${name}" cannot take ${clauses}. Aggregate with list() instead: ` +
    lists.map((list) => `${nameInSql(`list_${name}`)}(${list})`).join(", or ");

  if (message.includes(`function "${folded}" is a macro function`)) {
    const lists = [`list(DISTINCT ${item})`, `list(${item}) FILTER (…)`, `list(${item} ORDER BY …)`];
    return instead("DISTINCT, FILTER or ORDER BY", ...lists);
  }
  const isWindowMacro = message.includes("window function macro bodies") && calls(text, folded);
  if (isWindowMacro || message.includes(`: list_${folded} is not an aggregate function`)) {
    return instead("OVER", `list(${item}) OVER (…)`);
  }
  if (message.includes(`unknown ordered aggregate "${folded}"`)) {
    return instead("WITHIN GROUP", `list(${item} ORDER BY …)`);
  }
  if (/aggregate of a pivot|pivot expression must/.test(message) && calls(text, folded)) {
    return instead("the place of an aggregate in PIVOT", `list(${item})`);
  }
  if (message.includes(`argument types 'list_${folded}(`) && calls(text, `list_${folded}`) && parameters.length > 1) {
    return `${nameInSql(`list_${name}`)} takes one list, of (${signatureOf(parameters)}) rows: list(${item}).`;
  }
  const hasWrongArguments = message.includes(`macro ${folded}() does not support`) ||
    message.includes(`argument types 'list_${folded}(`) ||
    // The macro's own COALESCE, since the statement has none.
    message.includes("in coalesce operator") && calls(text, folded) && !calls(text, "coalesce") &&
      !calls(text, "ifnull");
  if (hasWrongArguments) {
    const signatures = overloads.map(({ parameters }) => `(${signatureOf(parameters)})`);
    return `The JavaScript aggregate "${name}" takes ${signatures.join(" or ")}. Check or cast its arguments.`;
  }
}
