// The engine plans a statement again for each LIST parameter, and copies and serialises each item several times as it
// does. It parses the same list from text in a fraction of that time, provided that the cast is not a constant.
import { type Edit, placeholder } from "./edits.ts";
import { textBeside } from "./token-tree.ts";
import type { Usage } from "./usage.ts";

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

/** For integers in `WHERE x = ANY(?)`: the text to bind instead, and the edit that makes the statement parse it. */
export function asTextList(items: ArrayLike<unknown>, { node, name }: Usage): { text: string; edit: Edit } | undefined {
  const group = node.parent!;
  const isQuantified = group.text === "(" && group.children.length === 1 &&
    /^(any|all|some)$/.test(textBeside(group, -1)!) && /^(=|==|<>|!=)$/.test(textBeside(group, -2)!);
  if (!isQuantified) return undefined;
  // Anywhere in a select list, the edit would show in the name of a column.
  for (let outer = group; outer.parent; outer = outer.parent) {
    if (outer.clause === "select" || outer.clause === "returning") return undefined;
  }
  const type = integerType(items);
  if (!type) return undefined;
  return {
    text: `[${Array.prototype.join.call(items)}]`,
    edit: {
      start: node.start,
      end: node.end,
      text: `SELECT unnest(list::${type}[]) FROM (SELECT ${placeholder(name)} AS list)`,
    },
  };
}
