// In Postgres a view holds on to its tables and columns, whatever they are called later. DuckDB keeps the view's text,
// and looks its names up at each use. So where a change would alter what a view means, the view is rewritten.
import { foldCase, quoteName } from "../../lib/names.ts";
import { is, nextToken, tokenize } from "../../lib/syntax/lexer.ts";
import { applyEdits, type Edit, SqlReader } from "../shared/sql-reader.ts";
import { type Catalog, resolve, type View } from "./catalog.ts";
import { mentions } from "./expressions.ts";
import { viewNotes, writtenQuery } from "./notes.ts";
import { createSql, findColumn, pathSql, type Place, placeSql, sameName, samePlace } from "./table.ts";
import { nodesIn } from "./trees.ts";

/** One place where a view reads a table. */
export interface Use {
  /** Where the table's name stands in the view's query. */
  readonly start: number;
  readonly end: number;
  readonly hasAlias: boolean;
  /** The names, in lower case, that the enclosing query may be taking from the table. */
  readonly names: ReadonlySet<string>;
  /** Whether it takes all columns, as `*` does. */
  readonly takesAll: boolean;
}

/** A view that reads some table. */
export interface Reader {
  readonly view: View;
  readonly uses: readonly Use[];
}

// The parts of the engine's syntax tree that matter here.
interface Node {
  readonly type?: unknown;
  readonly ref_type?: string;
  readonly query_location: number;
  readonly catalog_name: string;
  readonly schema_name: string;
  readonly table_name: string;
  readonly alias: string;
  readonly relation_name: string;
  readonly column_names?: string[];
  readonly column_name_alias?: string[];
  readonly using_columns?: string[];
  readonly select_list?: Node[];
  readonly from_table?: Node;
  readonly cte_map?: { readonly map?: { readonly key: string }[] };
}

/** A view's list of column names, if it has one, and its query. */
export function partsOf({ sql }: View): { columns: string; query: string } {
  const reader = new SqlReader(sql);
  reader.until("(", "as");
  const columns = reader.until("as");
  reader.take("as");
  return { columns, query: reader.until(";") };
}

// `hasColumn` says whether an item of FROM is known to have a column.
function useOf(query: string, table: Node, select: Node, hasColumn: (from: Node, name: string) => boolean): Use {
  // The engine counts bytes.
  const start = new TextDecoder().decode(new TextEncoder().encode(query).subarray(0, table.query_location)).length;
  let { end } = nextToken(query, start)!;
  for (let dot; is(dot = nextToken(query, end), ".");) end = nextToken(query, dot!.end)!.end;

  const alias = foldCase(table.alias || table.table_name), names = new Set<string>();
  const nodes = [...nodesIn<Node>(select)];
  const aliases = nodes.filter(([node]) => node.table_name || node.type === "SUBQUERY")
    .map(([node]) => foldCase(node.alias || (node.table_name ?? "")));
  let takesAll = Boolean(table.column_name_alias?.length);
  for (const [node, outer] of nodes) {
    const path = node.column_names?.map(foldCase) ?? [], [first] = path;
    const subqueries = outer.slice(1).filter(({ type }) => type === "SELECT_NODE");
    // A bare name is first a subquery's own column, and in ORDER BY one of the result's.
    const results = outer.at(-2)?.type === "ORDER_MODIFIER" && outer.at(-3)?.select_list || [];
    const isOthers = path.length === 1
      ? results.some((one) => sameName(one.alias, first)) ||
        subqueries.at(-1)?.from_table && hasColumn(subqueries.at(-1)!.from_table!, first)
      : aliases.includes(first) && first !== alias;
    if (isOthers) continue;
    for (const name of [...path, ...node.using_columns ?? []]) names.add(foldCase(name));
    const isAll = node.ref_type === "NATURAL" || node.type === "STAR" && !node.relation_name;
    takesAll ||= isAll && subqueries.length === 0 || `${path}` === alias ||
      node.type === "STAR" && sameName(node.relation_name, alias);
  }
  return { start, end, hasAlias: Boolean(table.alias), names, takesAll };
}

/** The views that read a table, or another view. */
export async function readersOf(catalog: Catalog, target: Place): Promise<Reader[]> {
  const readers: Reader[] = [], views = await catalog.views();
  const stored = [...catalog.tables.flatMap((table) => table.stored ?? []), ...views];
  for (const view of views.filter((view) => mentions(partsOf(view).query, target.name))) {
    const { query } = partsOf(view);
    const tree = await catalog.session.json("json_serialize_sql($1::VARCHAR)", query);
    const sources = new Map<Node, { found: Place; select: Node }>();
    for (const [node, outer] of nodesIn<Node>(tree)) {
      if (node.type !== "BASE_TABLE") continue;
      const { schema_name: schema, table_name: name } = node;
      if (!schema && outer.some(({ cte_map }) => cte_map?.map?.some(({ key }) => sameName(key, name)))) continue;
      const schemas = !schema ? [view.schema, "main"] : sameName(schema, catalog.name) ? [schema, "main"] : [schema];
      const mayBeTemporary = !schema && view.catalog === "temp";
      const found = resolve(stored, { catalog: node.catalog_name || catalog.name, schemas, name, mayBeTemporary });
      if (found) sources.set(node, { found, select: outer.findLast(({ type }) => type === "SELECT_NODE") ?? node });
    }
    const hasColumn = (from: Node, name: string): boolean =>
      sources.has(from) && !from.column_name_alias?.length &&
      catalog.tables.some((table) => table.stored === sources.get(from)!.found && findColumn(table, name));
    const uses = [...sources].filter(([, { found }]) => samePlace(found, target))
      .map(([node, { select }]) => useOf(query, node, select, hasColumn));
    if (uses.length > 0) readers.push({ view, uses });
  }
  return readers;
}

const replaceSql = (view: View, query: string): string =>
  `${createSql("view", view).replace("create", "create or replace")} ${partsOf(view).columns} as ${query}`;

/** Gives a view another query. Its comments stay. */
export async function replaceQuery(catalog: Catalog, view: View, query: string): Promise<void> {
  const { session } = catalog, name = placeSql(view);
  await session.run(replaceSql(view, query));
  await session.comment(`view ${name}`, view.comment ?? undefined);
  for (const column of view.columns) await session.comment(`column ${name}.${quoteName(column.name)}`, column.comment);
}

// Whether a view would work with this query. It is only planned, since in DuckDB 2.0 any error aborts the transaction.
async function works({ session }: Catalog, view: View, query: string): Promise<boolean> {
  const plan = await session.json("json_serialize_plan($1::VARCHAR, optimize := false)", replaceSql(view, query));
  return !["binder", "catalog"].includes((plan as { error_type?: string }).error_type ?? "");
}

/** Puts other SQL for a table in the views that read it, under the table's old name. */
async function redirect(
  catalog: Catalog,
  readers: readonly Reader[],
  old: Place,
  source: (use: Use, written: string) => string | undefined,
): Promise<void> {
  const { session } = catalog;
  for (const { view, uses } of readers) {
    const { query } = partsOf(view);
    const edits = uses.flatMap((use): Edit | [] => {
      const text = source(use, query.slice(use.start, use.end));
      return text ? { ...use, text: use.hasAlias ? text : `${text} as ${quoteName(old.name)}` } : [];
    });
    if (edits.length === 0) continue;
    // An alias has no schema, so `schema.table.column` loses its first part.
    const schemas = tokenize(query).flatMap(({ value, start }, at, tokens) => {
      const isPath = value === foldCase(old.schema) && tokens[at + 2]?.value === foldCase(old.name) &&
        is(tokens[at + 1], ".") && is(tokens[at + 3], ".");
      return isPath ? { start, end: tokens[at + 2].start, text: "" } : [];
    });
    const rewritten = applyEdits(query, [...edits, ...schemas]);
    // A view that is already broken must not keep its table from changing.
    if (!await works(catalog, view, rewritten)) continue;
    await replaceQuery(catalog, view, rewritten);
    const { sql } = (await catalog.views()).find((one) => samePlace(one, view))!;
    await session.setNotes(view, viewNotes(writtenQuery(view.sql, await session.notes(view)) ?? query, sql));
  }
}

/** Has views read a table at its new place. */
export function followTable(catalog: Catalog, readers: readonly Reader[], from: Place, to: Place): Promise<void> {
  return redirect(catalog, readers, from, () => pathSql(to.catalog === "temp" ? [to.name] : [to.schema, to.name]));
}

/**
 * Has views go on seeing a table's `columns`, after one of them was renamed, or a column was added. `changed` has
 * the name that came, and the one that went.
 */
export function keepColumns(
  catalog: Catalog,
  readers: readonly Reader[],
  table: Place,
  columns: readonly string[],
  changed: { readonly from?: string; readonly to: string },
): Promise<void> {
  const { from, to } = changed;
  return redirect(catalog, readers, table, ({ names, takesAll }, written) => {
    const isUsed = (name: string): boolean => takesAll || names.has(foldCase(name));
    if (!isUsed(to) && !(from && isUsed(from))) return undefined;
    const list = columns.filter(isUsed).map((name) => (name === from ? `${quoteName(to)} as ` : "") + quoteName(name));
    return `(select ${list.join(", ") || "1"} from ${written})`;
  });
}

/** Drops views, and those that read them. */
export async function dropViews(catalog: Catalog, views: readonly Place[]): Promise<void> {
  for (const view of views) {
    const readers = await readersOf(catalog, view);
    await catalog.session.run(`drop view if exists ${placeSql(view)}`);
    await catalog.session.setNotes(view, undefined);
    await dropViews(catalog, readers.map(({ view }) => view));
  }
}

/**
 * Gives views their written queries again, where they had followed something that has now been dropped. Postgres would
 * refuse that drop. With DuckDB it is the way to replace a table or a column: rename it, make another, and drop it.
 */
export async function restoreViews(catalog: Catalog, views: readonly View[]): Promise<void> {
  const { session } = catalog;
  for (const view of views) {
    const query = writtenQuery(view.sql, await session.notes(view));
    if (!query || await works(catalog, view, partsOf(view).query) || !await works(catalog, view, query)) continue;
    await replaceQuery(catalog, view, query);
    await session.setNotes(view, undefined);
  }
}
