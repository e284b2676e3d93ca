// Finds the column that an expression is stored in, by INSERT, UPDATE or MERGE.
import { beside, isWord, itemsOf, type Node, startsClause, textBeside } from "./token-tree.ts";

/** A column of the table that a statement writes to. */
export interface ColumnSource {
  readonly kind: "column";
  /** The table's name, as SQL. */
  readonly table: string;
  /**
   * Its name, or its position among the columns that an INSERT fills. Negative positions count from the end. A value
   * that may go to several columns has a type only if they agree.
   */
  readonly columns: readonly (string | number)[];
}

/** The table that a statement writes to, and what follows its name. */
export interface Target {
  readonly table: string;
  readonly inserts: boolean;
  readonly byName: boolean;
  readonly columns: readonly string[] | undefined;
  /** What `suppliesInsert` said of each group. Asking again for each of many rows would take quadratic time. */
  readonly supplying: Map<Node, boolean>;
}

/** The names in a list of columns, in lower case. */
export const namesIn = (group: Node): string[] => itemsOf(group).map(([name]) => name?.token.value);

/** Whether a node is a list of plain names in brackets. */
export const isColumnList = (node: Node | undefined): node is Node =>
  node?.text === "(" && itemsOf(node).every((item) => item.length === 1 && isWord(item[0])) &&
  !node.children.some(startsClause);

/** The target of an INSERT, UPDATE or MERGE. */
export function targetOf(root: Node, sql: string): Target | undefined {
  const keyword = root.children.find(({ text }) => text === "into" || text === "update");
  const first = keyword && beside(keyword, 1);
  if (!first || !isWord(first)) return undefined;
  let last = first;
  while (textBeside(last, 1) === "." && beside(last, 2)) last = beside(last, 2)!;
  let next = textBeside(last, 1) === "as" ? 3 : 1;
  const byName = textBeside(last, next) === "by" && textBeside(last, next + 1) === "name";
  if (textBeside(last, next) === "by") next += 2;
  const list = beside(last, next);
  return {
    table: sql.slice(first.start, last.end),
    inserts: keyword.text === "into" && textBeside(keyword, -1) !== "merge",
    byName,
    columns: isColumnList(list) ? namesIn(list) : undefined,
    supplying: new Map(),
  };
}

const endsItem = (node: Node | undefined): boolean => !node || node.text === "," || startsClause(node);

/** Whether the nodes from `first` to `last` are a whole item of their group or clause. */
export const isWholeItem = (first: Node, last: Node): boolean =>
  endsItem(beside(first, -1)) && endsItem(beside(last, 1));

// The name, or the list of names, that an expression is assigned to in a SET clause.
function assignedTo(first: Node, last: Node): Node | undefined {
  if (first.clause !== "set" || first.parent!.parent || textBeside(first, -1) !== "=") return undefined;
  return endsItem(beside(first, -3)) && endsItem(beside(last, 1)) ? beside(first, -2) : undefined;
}

// Whether the query around a table passes on all of its columns, and no others.
function isSelectedWhole(table: Node): boolean {
  const { children } = table.parent!;
  const selectsAll = textBeside(table, -2) === "*" && textBeside(table, -3) === "select" ||
    !children.some(({ text }) => text === "select");
  const alone = itemsOf(table.parent!, table.index).length === 1 && !children.some(({ text }) => text === "join");
  return textBeside(table, -1) === "from" && selectsAll && alone;
}

// Whether the rows of a query in this group go to the INSERT's columns as they are.
function suppliesInsert(group: Node): boolean {
  for (; group.parent; group = group.parent) {
    if (group.text !== "(" || unitesByName(group)) return false;
    const before = beside(group, -1);
    if (before?.text === "from") {
      if (!isSelectedWhole(group)) return false;
    } else if (before && (!/^(into|union)$/.test(group.clause) || /^(as|materialized)$/.test(before.token.value))) {
      return false;
    }
  }
  return !unitesByName(group);
}

/** Whether a query has a UNION BY NAME, where positions mean nothing. */
export function unitesByName({ children }: Node): boolean {
  return children.some((node) => node.text === "union" && /^(by|all by)\b/.test(wordsAfter(node)));
}

const wordsAfter = (node: Node): string => `${textBeside(node, 1)} ${textBeside(node, 2)}`;

// `*`, COLUMNS and the unnesting of a STRUCT make a number of columns that the text does not show.
function mayExpand(node: Node): boolean {
  if (node.text === "*") return /^(undefined|,|\.|select|distinct|all)$/.test(`${textBeside(node, -1)}`);
  const isListParameter = node.text === "unnest" && beside(node, 1)?.children[0]?.token.kind === "parameter" &&
    itemsOf(beside(node, 1)!).length === 1;
  return /^(columns|unnest)$/.test(node.text) && textBeside(node, 1) === "(" && !isListParameter ||
    node.children.some((child) => child.text !== "*" && mayExpand(child));
}

/** The position and alias of an expression, if it is a whole item of a SELECT. Either may be unknown. */
export function selectItem(first: Node, last: Node): { position?: number; alias?: string } | undefined {
  const next = beside(last, textBeside(last, 1) === "as" ? 2 : 1);
  const alias = isWord(next) && !startsClause(next) && !/^(isnull|notnull)$/.test(next!.text) ? next : undefined;
  const starts = endsItem(beside(first, -1)) || /^(distinct|all)$/.test(textBeside(first, -1)!);
  if (first.clause !== "select" || !starts || !endsItem(beside(alias ?? last, 1))) return undefined;
  let keyword = first;
  while (!startsClause(keyword)) keyword = beside(keyword, -1)!;
  const items = itemsOf(first.parent!, keyword.index + 1);
  // A later item may use the alias, and then the value has more uses than this one.
  if (alias && items.slice(first.item + 1).flat().some((node) => reads(node, alias.token.value))) return undefined;
  const expands = items.map((item) => item.some(mayExpand));
  const fromEnd = expands.slice(first.item).includes(true) ? undefined : first.item - expands.length;
  const position = expands.slice(0, first.item).includes(true) ? fromEnd : first.item;
  // In a UNION, the first SELECT names the columns.
  const leading = first.parent!.children.find(({ text }) => text === "select")!;
  if (leading === keyword) return { position, alias: alias?.token.value };
  const name = itemsOf(first.parent!, leading.index + 1).at(position ?? Infinity)?.at(-1);
  return { position, alias: isWord(name) ? name!.token.value : undefined };
}

function reads(node: Node, name: string): boolean {
  const isName = isWord(node) && node.token.value === name && !/^(\.|as)$/.test(textBeside(node, -1)!);
  return isName || node.children.some((child) => reads(child, name));
}

function columnOf(first: Node, last: Node, target: Target): string | number | undefined {
  const assigned = assignedTo(first, last);
  if (assigned) return isWord(assigned) ? assigned.token.value : undefined;
  const group = first.parent!;
  const supplies = (query: Node): boolean => {
    if (!target.supplying.has(query)) target.supplying.set(query, suppliesInsert(query));
    return target.supplying.get(query)!;
  };
  const listed = (column: string | number | undefined, names = target.columns): string | number | undefined =>
    typeof column === "number" && names ? names.at(column) : column;
  if (first.clause === "select") {
    const item = target.inserts && supplies(group) ? selectItem(first, last) : undefined;
    return listed(target.byName ? item?.alias : item?.position);
  }
  if (group.text !== "(" || first.clause !== "" || !isWholeItem(first, last)) return undefined;
  const names = assignedTo(group, group);
  if (isColumnList(names)) return namesIn(names)[first.item];
  if (group.clause !== "values" || !endsItem(beside(group, -1))) return undefined;
  if (target.inserts) return !target.byName && supplies(group.parent!) ? listed(first.item) : undefined;
  // In MERGE, each INSERT has its own columns.
  const list = beside(group, -2);
  if (list?.text === "insert") return first.item;
  return isColumnList(list) && textBeside(list, -1) === "insert" ? namesIn(list)[first.item] : undefined;
}

/** The column that takes the expression from `first` to `last` as its value, if there is one. */
export function storedIn(first: Node, last: Node, target: Target | undefined): ColumnSource | undefined {
  const column = target && columnOf(first, last, target);
  return column === undefined ? undefined : { kind: "column", table: target!.table, columns: [column] };
}

/**
 * The columns that take a column of `table` without naming it, as in `INSERT INTO t FROM table`, or in a MERGE's bare
 * INSERT and UPDATE. One is `undefined` if the text does not tell which it is.
 */
export function takenWhole(
  table: Node,
  { name, position }: { name: string | undefined; position: number | undefined },
  target: Target,
): (string | number | undefined)[] {
  if (target.inserts) {
    if (!isSelectedWhole(table) || !suppliesInsert(table.parent!)) return [];
    return [target.byName ? name : target.columns && position !== undefined ? target.columns[position] : position];
  }
  if (table.parent!.parent || table.clause !== "using") return [];
  return table.parent!.children.flatMap((node): (string | number | undefined)[] => {
    if (textBeside(node, -1) !== "then" || !/^(insert|update)$/.test(node.text)) return [];
    const words = wordsAfter(node);
    if (words === "by name") return [name];
    return /^(by position|set \*|\*|when|returning|undefined)/.test(words) ? [position] : [];
  });
}
