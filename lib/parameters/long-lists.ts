// The engine plans a statement again for each LIST parameter, and copies and serialises each item several times as it
// does. It parses the same list from text in a fraction of that time, provided that the cast is not a constant.
import { is, nesting, type Token } from "../syntax/lexer.ts";
import { type Edit, placeholder } from "./edits.ts";

// Below this, planning the extra subquery costs more than it saves.
const MIN_ITEMS = 128;

// The items' own type, if they are all integers of up to 64 bits.
function integerType(items: ArrayLike<unknown>): string | undefined {
  let type = "INTEGER";
  for (let at = 0; at < items.length; at++) {
    const item = items[at];
    if (typeof item === "number" && (item | 0) === item) continue;
    if (typeof item === "bigint" ? BigInt.asIntN(64, item) !== item : !Number.isSafeInteger(item)) return undefined;
    type = "BIGINT";
  }
  return type;
}

/** Whether a value is a list that is long enough for {@linkcode asTextList}. */
export function isLongList(value: unknown): value is ArrayLike<unknown> {
  return (Array.isArray(value) || value instanceof Int32Array || value instanceof BigInt64Array) &&
    value.length >= MIN_ITEMS;
}

// In a select list the edit would show in the name of a column. These keywords are reserved, so none is a bare name.
function isInResult(tokens: readonly Token[], from: number): boolean {
  for (let at = from, depth = 0, inClause = false; at >= 0; at--) {
    depth -= nesting(tokens[at]);
    if (depth < 0) [depth, inClause] = [0, false];
    if (depth > 0 || inClause) continue;
    if (is(tokens[at], "select") || is(tokens[at], "returning")) return true;
    inClause = is(tokens[at], "where") || is(tokens[at], "from") && !is(tokens[at - 1], "distinct");
  }
  return false;
}

/** For integers in `WHERE x = ANY(?)`: the text to bind instead, and the edit that makes the statement parse it. */
export function asTextList(
  items: ArrayLike<unknown>,
  tokens: readonly Token[],
  [place, other]: readonly Token[],
): { text: string; edit: Edit } | undefined {
  const at = tokens.indexOf(place), before = tokens.slice(Math.max(at - 4, 0), at).map(({ value }) => value).join(" ");
  const isQuantified = /([^<>] =|< >) (any|all|some) \($/.test(before) && is(tokens[at + 1], ")");
  const type = !other && isQuantified && !isInResult(tokens, at) && integerType(items);
  if (!type) return undefined;
  return {
    text: `[${Array.prototype.join.call(items)}]`,
    edit: {
      ...place,
      text: `SELECT unnest(list::${type}[]) FROM (SELECT ${placeholder(place.value.slice(1))} AS list)`,
    },
  };
}
