// To the engine, `x // $1` in SELECT and `x // $2` in GROUP BY are different expressions, whatever their values.
// A fragment that is used in both places gives exactly that, so such places are made to share their parameters.
import { isName, type Token, tokenize } from "../syntax/lexer.ts";
import type { Argument, Arguments } from "./arguments.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import { edited } from "./edits.ts";
import { itemsOf, type Node, startsClause, tokenTree } from "./token-tree.ts";

interface Range {
  readonly start: number;
  readonly end: number;
}

// The expressions in one item of GROUP BY or ORDER BY.
function expressionsIn(item: readonly Node[]): Range[] {
  const order = item.findIndex(({ text }) => /^(asc|desc|nulls|rows|range|groups)$/.test(text));
  const nodes = item.slice(0, order > 0 ? order : undefined), last = nodes.at(-1);
  if (!last) return [];
  const isSet = last.text === "(" && nodes.slice(0, -1).every(({ text }) => /^(rollup|cube|grouping|sets)$/.test(text));
  const inner = isSet ? itemsOf(last).flatMap(expressionsIn) : [];
  return [{ start: nodes[0].start, end: last.end }, ...inner];
}

function groupExpressions(group: Node): Range[] {
  return group.children.flatMap((node) =>
    startsClause(node) && /^(group|order)$/.test(node.text)
      ? itemsOf(group, node.index + 2).flatMap(expressionsIn)
      : groupExpressions(node)
  );
}

// Brackets and the table names before columns may differ between two spellings of one expression.
function isSignificant({ kind, value }: Token, at: number, tokens: readonly Token[]): boolean {
  return kind === "symbol" ? !"().".includes(value) : !isName(tokens[at]) || tokens[at + 1]?.value !== ".";
}

/** The statement with one parameter for each value of a repeated GROUP BY or ORDER BY expression, if it has any. */
export function withSharedGroups(parsed: ParsedStatement, args: Arguments): ParsedStatement | undefined {
  if (typeof parsed.parameters[0] !== "number") return undefined;
  const tokens = tokenize(parsed.text).filter(isSignificant);
  const keyAt = (token: Token): number | string => parsed.parameters[Number(token.value.slice(1)) - 1];
  const argumentAt = (token: Token): Argument => args.get(keyAt(token))!;
  const isParameter = (token: Token | undefined): boolean => token?.kind === "parameter";
  const same = (a: Token, b: Token | undefined): boolean =>
    isParameter(a) && isParameter(b) ? isSameArgument(argumentAt(a), argumentAt(b!)) : a.value === b?.value;

  const keys = new Map(tokens.filter(isParameter).map((token) => [token, keyAt(token)]));
  for (const { start, end } of groupExpressions(tokenTree(parsed.text).root)) {
    const expression = tokens.filter((token) => token.start >= start && token.end <= end);
    if (expression.length < 2 || !expression.some(isParameter)) continue;
    for (let at = 0; at < tokens.length; at++) {
      if (!expression.every((token, offset) => same(token, tokens[at + offset]))) continue;
      expression.forEach((token, offset) => {
        const [kept, replaced] = [keys.get(token), keys.get(tokens[at + offset])];
        if (kept === replaced) return;
        for (const [place, key] of keys) if (key === replaced) keys.set(place, kept!);
      });
    }
  }
  const parameters = [...new Set(keys.values())];
  if (parameters.length === parsed.parameters.length) return undefined;
  const numbers = new Map(parameters.map((key, index) => [key, index + 1]));
  const edits = Array.from(keys, ([{ start, end }, key]) => ({ start, end, text: `$${numbers.get(key)}` }));
  return { ...parsed, text: edited(parsed.text, edits).text, parameters };
}

function isSameArgument(a: Argument, b: Argument): boolean {
  const isTypedAlike = a.stated !== undefined && a.stated === b.stated && Object.is(a.value, b.value);
  return isTypedAlike || Object.is(a.given, b.given);
}
