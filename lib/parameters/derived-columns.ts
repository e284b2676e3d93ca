// Follows a value out of a subquery, a VALUES list or a CTE, to the places where the statement uses that column:
// `UPDATE e SET ts = v.ts FROM (VALUES (?, ?)) AS v (id, ts)`.
import { isColumnList, isWholeItem, namesIn, selectItem, unitesByName } from "./stored-columns.ts";
import { beside, isWord, type Node, startsClause, textBeside } from "./token-tree.ts";

/** A column of a subquery in FROM, or of a CTE. */
export interface DerivedColumn {
  /** The brackets around the query. */
  readonly query: Node;
  readonly isCte: boolean;
  /** The names of the table and the column, in lower case, and the column's position if the text shows it. */
  readonly table: string | undefined;
  readonly name: string | undefined;
  readonly position: number | undefined;
  /** The list that names the table's columns. */
  readonly names: Node | undefined;
}

/** Whether a node starts an item of FROM, a joined table or the source of a MERGE. */
export function startsTable(node: Node): boolean {
  return /^(from|join|using)$/.test(node.clause) && (startsClause(beside(node, -1)) || textBeside(node, -1) === ",");
}

function tableOf(query: Node): Pick<DerivedColumn, "isCte" | "table" | "names"> | undefined {
  let as = beside(query, -1);
  while (as?.token.value === "materialized" || as?.token.value === "not") as = beside(as, -1);
  if (as?.text === "as") {
    const list = beside(as, -1), names = isColumnList(list) ? list : undefined;
    const table = beside(names ?? as, -1);
    const isCte = table && /^(with|recursive|,)$/.test(textBeside(table, -1)!);
    return isCte ? { isCte, table: table.token.value, names } : undefined;
  }
  if (!startsTable(query)) return undefined;
  const alias = beside(query, textBeside(query, 1) === "as" ? 2 : 1);
  if (!isWord(alias) || startsClause(alias)) return { isCte: false, table: undefined, names: undefined };
  const list = beside(alias!, 1);
  return { isCte: false, table: alias!.token.value, names: isColumnList(list) ? list : undefined };
}

/** The column that the expression from `first` to `last` makes, if it is a whole item of such a table. */
export function derivedColumn(first: Node, last: Node): DerivedColumn | undefined {
  const group = first.parent!;
  const isValue = group.text === "(" && group.clause === "values" && first.clause === "" && isWholeItem(first, last);
  const query = isValue ? group.parent! : group;
  const table = query.text === "(" ? tableOf(query) : undefined;
  if (!table) return undefined;
  const item = isValue ? { position: first.item, alias: `col${first.item}` } : selectItem(first, last);
  if (!item || !isValue && unitesByName(query)) return undefined;
  const position = item.position! >= 0 ? item.position : undefined;
  const listed = table.names && namesIn(table.names);
  const name = listed && position === undefined ? undefined : listed?.[position!] ?? item.alias;
  return { query, ...table, name, position };
}

/** Every node of a statement outside `skipped`. */
export function nodesOutside(group: Node, skipped: readonly (Node | undefined)[]): Node[] {
  return group.children.flatMap((node) => skipped.includes(node) ? [] : [node, ...nodesOutside(node, skipped)]);
}

/** The expressions among `nodes` that may read a column, as their first and last nodes. */
export function referencesTo(column: DerivedColumn, nodes: readonly Node[]): [Node, Node][] {
  const tables = new Set([column.table]);
  // A CTE may be given an alias where it is read.
  for (const node of column.isCte ? nodes : []) {
    if (node.token.value !== column.table || !startsTable(node)) continue;
    tables.add(beside(node, textBeside(node, 1) === "as" ? 2 : 1)?.token.value);
  }
  return nodes.flatMap((node): [Node, Node][] => {
    if (!isWord(node) || node.token.value !== column.name || startsClause(node)) return [];
    if (textBeside(node, -1) === ".") {
      return tables.has(beside(node, -2)?.token.value) ? [[beside(node, -2)!, node]] : [];
    }
    return namesOtherThing(node) ? [] : [[node, node]];
  });
}

// An alias, a function, a table, or a column that is being written.
function namesOtherThing(node: Node): boolean {
  const group = node.parent!;
  if (
    textBeside(node, -1) === "as" || /^[(.]$/.test(textBeside(node, 1)!) || /^(into|from|join|using)$/.test(node.clause)
  ) {
    return true;
  }
  const isAssigned = (target: Node): boolean =>
    target.clause === "set" && /^(set|,)$/.test(textBeside(target, -1)!) && textBeside(target, 1) === "=";
  if (isAssigned(node)) return true;
  const isList = group.parent !== undefined && isColumnList(group);
  return isList &&
    (isAssigned(group) || /^(into|using)$/.test(group.clause) || /^(insert|conflict)$/.test(textBeside(group, -1)!));
}
