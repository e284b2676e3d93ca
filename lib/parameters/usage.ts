// Tells from a statement's text how each parameter is used. The same value may need different treatment: 1.005 is
// rounded when it is stored in a DECIMAL(10, 2), but not when it is compared with one.
import { foldCase } from "../names.ts";
import { type DerivedColumn, derivedColumn, nodesOutside, referencesTo, startsTable } from "./derived-columns.ts";
import { type ColumnSource, isWholeItem, storedIn, takenWhole, type Target, targetOf } from "./stored-columns.ts";
import { beside, isOperator, isWord, itemsOf, type Node, startsClause, textBeside, tokenTree } from "./token-tree.ts";

/** What is done with a value. "tested" is IS NULL, and "other" is anything that the text does not make plain. */
export type Role = "stored" | "cast" | "compared" | "tested" | "other";

/** A type written in a cast. */
export interface CastSource {
  readonly kind: "cast";
  readonly type: string;
}

/** A range of the text. With a parameter in its place, between `before` and `after`, the engine reports the type. */
export interface ProbeSource {
  readonly kind: "probe";
  readonly start: number;
  readonly end: number;
  readonly before: string;
  readonly after: string;
  /** The parameter is a list of values of the type reported, as in `= ANY(?)`. */
  readonly isList: boolean;
}

/** Where the type that a parameter is meant for can be learned. */
export type TypeSource = ColumnSource | CastSource | ProbeSource;

/** One place where a parameter stands. */
export interface Usage {
  /** The parameter's name in lower case: "1" for `$1`. */
  readonly name: string;
  readonly node: Node;
  readonly role: Role;
  readonly source: TypeSource | undefined;
  /** The way from the source's type to the parameter's, through `[?]` (as `undefined`) and `{ field: ? }`. */
  readonly path: readonly (string | undefined)[];
  /** Whether the parameter is the whole operand, and not one choice of a COALESCE or CASE, or part of a list. */
  readonly direct: boolean;
  /** Whether it is a list whose items are used one by one, as in `= ANY(?)` and `SELECT unnest(?)`. */
  readonly isList: boolean;
  /** Whether it makes a column of a subquery, and its role is that of the column. */
  readonly derived: boolean;
  /** The table function that it is an argument of. */
  readonly tableFunction: string | undefined;
  /** The table that the statement writes to. */
  readonly target: Target | undefined;
}

const COMPARISON = /^(=|==|<>|!=|<|>|<=|>=)$/;
// Keywords that an expression may follow. Before a bracket, any other word is a function or takes a list.
const BEFORE_EXPRESSION = /^(,|and|or|not|when|then|else|case|between|by|distinct|from)$/;
const CHOOSING_FUNCTION = /^(coalesce|ifnull|greatest|least)$/;
const COMPARING_FUNCTION = /^((list|array)_(contains|has|has_any|has_all|position|indexof)|contains|nullif)$/;

const matches = (pattern: RegExp, node: Node | undefined): boolean => node !== undefined && pattern.test(node.text);
const startsExpression = (before: Node | undefined): boolean =>
  !before || startsClause(before) || BEFORE_EXPRESSION.test(before.text);
const endsOperand = (after: Node | undefined): boolean => !isOperator(after) && !matches(/^([[.]|collate|at)$/, after);
const fillsGroup = (first: Node, last: Node): boolean => first.index === 0 && !beside(last, 1);

// Whether a bracket only groups, rather than holding a function's arguments, a subscript or a row of VALUES.
function standsAlone(group: Node): boolean {
  const before = beside(group, -1);
  return group.clause !== "values" && (startsExpression(before) || isOperator(before));
}

// The subquery around `SELECT unnest(list)`, `FROM unnest(list)` or `SELECT * FROM unnest(list)`.
function unnestingQuery(group: Node): Node | undefined {
  const query = group.parent!;
  if (query.text !== "(" || group.index > 4 || beside(group, 1)) return undefined;
  const words = query.children.slice(0, group.index).map(({ text }) => text).join(" ");
  return /^(select|from|select \* from) unnest$/.test(words) ? query : undefined;
}

interface Enclosing {
  readonly first: Node;
  readonly last: Node;
  /** Set if it is a list or a struct that holds the value. */
  readonly step?: [string | undefined];
}

// `unnest(?)` in a select list.
function isUnnested(node: Node): boolean {
  const group = node.parent!;
  return fillsGroup(node, node) && group.clause === "select" && textBeside(group, -1) === "unnest";
}

/** The next larger expression whose value is, or holds, that of the given one. */
export function enclosing(first: Node, last: Node): Enclosing | undefined {
  const group = first.parent!;
  const opener = beside(group, -1);
  if (group.text === "case") {
    const isResult = matches(/^(then|else)$/, beside(first, -1)) &&
      /^(when|else|undefined)$/.test(`${textBeside(last, 1)}`);
    return isResult ? { first: group, last: group } : undefined;
  }
  if (group.text === "{") {
    const key = beside(first, -2)?.token;
    if (!key || textBeside(first, -1) !== ":" || !isWholeItem(beside(first, -2)!, last)) return undefined;
    return { first: group, last: group, step: [key.kind === "string" ? key.value.slice(1, -1) : key.value] };
  }
  const isScalarQuery = group.text === "(" && first.clause === "select" && first.index === 1 && !beside(last, 1);
  if (isScalarQuery) return startsExpression(opener) || isOperator(opener) ? { first: group, last: group } : undefined;
  if (first.clause !== "" || !isWholeItem(first, last)) return undefined;
  if (group.text === "[") {
    if (opener?.text === "array") return { first: opener, last: group, step: [undefined] };
    const isList = startsExpression(opener) || isOperator(opener) || opener!.text === "in";
    return isList ? { first: group, last: group, step: [undefined] } : undefined;
  }
  if (group.text !== "(") return undefined;
  if (matches(CHOOSING_FUNCTION, opener) || opener?.text === "if" && first.item > 0) {
    return { first: opener!, last: group };
  }
  const isInValues = group.clause === "values" && textBeside(group.parent!, -1) === "in";
  return fillsGroup(first, last) && (standsAlone(group) || isInValues) ? { first: group, last: group } : undefined;
}

function followsComparison(first: Node): boolean {
  const before = beside(first, -1);
  if (matches(COMPARISON, before) || before?.text === "between") return true;
  if (before?.text === "from") return !startsClause(before);
  if (before?.text !== "and") return false;
  let earlier = beside(before, -1);
  while (earlier && !startsClause(earlier) && !matches(/^(between|and|or|,)$/, earlier)) earlier = beside(earlier, -1);
  return earlier?.text === "between";
}

function isOperandOfComparison(first: Node, last: Node): boolean {
  const [before, after, group] = [beside(first, -1), beside(last, 1), first.parent!];
  if (followsComparison(first)) return endsOperand(after);
  if (group.text === "case" && before?.text === "when" && after?.text === "then") return before.index > 0;
  if (group.text === "(" && matches(COMPARING_FUNCTION, beside(group, -1)) && isWholeItem(first, last)) {
    return textBeside(group, -1) !== "nullif" || first.item > 0;
  }
  const words = [1, 2, 3].map((distance) => textBeside(last, distance)).join(" ");
  return startsExpression(before) &&
    (matches(COMPARISON, after) || /^((not )?(in|between)|is (not )?distinct)\b/.test(words));
}

class UsageFinder {
  readonly #target: Target | undefined;
  // All the items of one IN list share a source, so that a long list is probed as one parameter.
  readonly #probes = new Map<string, ProbeSource>();

  // All the rows of one VALUES list share the role of their column.
  readonly #derived = new Map<string, [Role, TypeSource] | undefined>();

  constructor(readonly sql: string, readonly root: Node) {
    this.#target = targetOf(root, sql);
  }

  usageOf(node: Node): Usage {
    const name = foldCase(node.token.value.slice(1));
    const place = { name, node, tableFunction: tableFunctionOf(node), target: this.#target };
    const path: (string | undefined)[] = [];
    let direct = true, unnested = false;
    for (let range = { first: node, last: node }; place.tableFunction === undefined;) {
      const { first, last } = range;
      const own = this.#roleOf(first, last), [role, source] = own ?? this.#derivedRole(first, last) ?? [];
      const isList = unnested || source?.kind === "probe" && source.isList;
      if (role) return { ...place, role, source, path, direct: direct && own !== undefined, isList, derived: !own };
      const unnests: boolean = first === node && isUnnested(node);
      const outer: Enclosing | undefined = unnests
        ? { first: beside(node.parent!, -1)!, last: node.parent! }
        : enclosing(first, last);
      if (!outer || unnested && outer.step) break;
      if (outer.step) path.unshift(...outer.step);
      unnested ||= unnests;
      direct &&= outer.first.text === "(";
      range = outer;
    }
    // Nothing gives a type to a bare item of a SELECT or of VALUES.
    const clause = node.clause || node.parent!.clause;
    const untyped = place.tableFunction !== undefined ||
      isWholeItem(node, node) && (node.clause === "select" || clause === "values" && !isWord(beside(node.parent!, -1)));
    const source = untyped ? undefined : this.#probe(node, node);
    return { ...place, role: "other", source, path: [], direct: true, isList: false, derived: false };
  }

  // A column of a subquery has a role if everything that reads it stores it or compares it.
  #derivedRole(first: Node, last: Node): [Role, TypeSource] | undefined {
    const column = derivedColumn(first, last);
    if (!column) return undefined;
    const id = `${column.query.start} ${column.position} ${column.name}`;
    if (!this.#derived.has(id)) this.#derived.set(id, this.#roleOfColumn(column));
    return this.#derived.get(id);
  }

  #roleOfColumn(column: DerivedColumn): [Role, TypeSource] | undefined {
    const target = this.#target, nodes = nodesOutside(this.root, [column.query, column.names]);
    const uses = referencesTo(column, nodes).map(([first, last]) => {
      for (let range = { first, last };;) {
        const found = this.#roleOf(range.first, range.last), outer = enclosing(range.first, range.last);
        if (found || !outer || outer.step) return found ?? [];
        range = outer;
      }
    });
    if (uses.some(([role]) => role === undefined)) return undefined;
    const tables = column.isCte
      ? nodes.filter((node) => node.token.value === column.table && startsTable(node))
      : [column.query];
    const columns = [
      ...uses.flatMap(([, source]) => source?.kind === "column" ? source.columns : []),
      ...target ? tables.flatMap((table) => takenWhole(table, column, target)) : [],
    ];
    if (columns.includes(undefined)) return undefined;
    if (columns.length > 0) {
      const isCastToo = uses.some(([role]) => role === "cast");
      return isCastToo ? undefined : ["stored", { kind: "column", table: target!.table, columns: columns as string[] }];
    }
    // With `*`, or with no SELECT at all, the column is part of a result, whose type must not change.
    const hasSelect = (table: Node): boolean =>
      table.parent!.children.some(({ text }) => /^(select|set|delete|merge)$/.test(text));
    if (!tables.every(hasSelect) || nodes.some((node) => node.text === "*" && node.clause === "select")) {
      return undefined;
    }
    const [only, ...others] = uses.filter(([role]) => role !== "tested");
    const isList = only?.[1]?.kind === "probe" && only[1].isList;
    return only && others.length === 0 && !isList ? only as [Role, TypeSource] : undefined;
  }

  #roleOf(first: Node, last: Node): [Role, TypeSource | undefined] | undefined {
    const type = this.#castType(first, last);
    if (type) return ["cast", { kind: "cast", type }];
    const column = storedIn(first, last, this.#target);
    if (column) return ["stored", column];
    const probe = this.#listProbe(first, last) ?? this.#rowProbe(first, last) ??
      (isOperandOfComparison(first, last) ? this.#probe(first, last) : undefined);
    if (probe) return ["compared", probe];
    const tested = /^(is (not )?null|isnull|notnull)\b/.test([1, 2, 3].map((at) => textBeside(last, at)).join(" "));
    return tested && startsExpression(beside(first, -1)) ? ["tested", undefined] : undefined;
  }

  #castType(first: Node, last: Node): string | undefined {
    const group = first.parent!;
    let end = beside(last, 2);
    if (!end) return undefined;
    const { start } = end;
    if (textBeside(last, 1) === "as" && first.index === 0 && matches(/^(try_)?cast$/, beside(group, -1))) {
      return this.sql.slice(start, group.end - 1);
    }
    if (textBeside(last, 1) !== "::") return undefined;
    const continuesType = /^([([.]|with|without|time|zone|precision|varying|array)$/;
    while (matches(continuesType, beside(end, 1)) || end.text === "." && beside(end, 1)) end = beside(end, 1)!;
    return this.sql.slice(start, end.end);
  }

  // `x = ANY(?)`, `x IN ?`, `x IN (SELECT unnest(?))`, and an item of `x IN (?, ?)`.
  #listProbe(first: Node, last: Node): ProbeSource | undefined {
    if (textBeside(first, -1) === "in" && first.text !== "(" && endsOperand(beside(last, 1))) {
      return this.#probe(first, last, " (", ")", true);
    }
    if (first.parent!.text !== "(" || !isWholeItem(first, last)) return undefined;
    const query = fillsGroup(first, last) ? unnestingQuery(first.parent!) : undefined;
    const group = query ?? first.parent!;
    const opener = beside(group, -1);
    if (first.clause !== "" && first.clause !== "values") return undefined;
    if (opener?.text === "in") return this.#probe(group, group, "(", ")", query !== undefined);
    const quantified = matches(/^(any|all|some)$/, opener) && matches(COMPARISON, beside(group, -2));
    return quantified && fillsGroup(first, last) ? this.#probe(opener!, group, " ", " ", true) : undefined;
  }

  // `(a, b) > (?, ?)` and `(a, b) IN ((?, ?), (?, ?))`.
  #rowProbe(first: Node, last: Node): ProbeSource | undefined {
    const row = first.parent!;
    if (row.text !== "(" || first.clause !== "" || !isWholeItem(first, last) || fillsGroup(first, last)) return;
    const inList = row.parent!.text === "(" && textBeside(row.parent!, -1) === "in" && isWholeItem(row, row);
    const right = inList ? row.parent! : row;
    if (!inList && !matches(COMPARISON, beside(row, -1))) return undefined;
    const left = beside(right, textBeside(right, -2) === "not" ? -3 : -2);
    const item = left?.text === "(" && standsAlone(left) ? itemsOf(left)[first.item] : undefined;
    if (!item?.length) return undefined;
    return this.#probe(left!, right, `(${this.sql.slice(item[0].start, item.at(-1)!.end)}) = `, " ");
  }

  #probe({ start }: Node, { end }: Node, before = " ", after = " ", isList = false): ProbeSource {
    const id = `${start} ${end} ${before}`;
    if (!this.#probes.has(id)) this.#probes.set(id, { kind: "probe", start, end, before, after, isList });
    return this.#probes.get(id)!;
  }
}

function tableFunctionOf(parameter: Node): string | undefined {
  let node = parameter;
  while (node.clause === "" && node.parent) node = node.parent;
  const name = beside(node, -1);
  const isCall = node.text === "(" && isWord(name) && !startsClause(name);
  if (!isCall || !/^(from|join|using|call)$/.test(node.clause)) return undefined;
  const isListQuery = unnestingQuery(node) && matches(/^(in|any|all|some)$/, beside(node.parent!, -1));
  return isListQuery ? undefined : name!.token.value;
}

/** Whether a parameter stands beside `||` or LIKE, where a string is used as the text that it is. */
export function isTextOperand({ node }: Usage): boolean {
  return [-1, 1].some((distance) => matches(/^(\|\||i?like|glob)$/, beside(node, distance)));
}

/** Every place where a parameter stands in one statement, in order. */
export function findUsages(sql: string): Usage[] {
  const { root, parameters } = tokenTree(sql);
  const finder = new UsageFinder(sql, root);
  return parameters.map((node) => finder.usageOf(node));
}
