// ALTER TYPE. DuckDB cannot change an enum, and each column has its own copy of the labels. So the type is made again,
// and the tables that use it are rebuilt.
import { foldCase, quoteName, quoteText } from "../../lib/names.ts";
import { is, isName, type Token, tokenize } from "../../lib/syntax/lexer.ts";
import { DuckDBError } from "../../mod.ts";
import { applyEdits, type Edit, isAny, SqlReader, stringValue } from "../shared/sql-reader.ts";
import { unsupported } from "../shared/unsupported.ts";
import { type Catalog, type Enum, resolve, type View } from "./catalog.ts";
import { mentions } from "./expressions.ts";
import { meetEnum } from "./labels.ts";
import { rebuild } from "./rebuild.ts";
import type { SchemaSession } from "./session.ts";
import { type Column, createSql, pathSql, type Place, placeSql, samePlace, type Table } from "./table.ts";
import { partsOf, replaceQuery } from "./views.ts";

/** What an enum becomes. */
interface Change extends Enum {
  readonly renamed?: readonly [from: string, to: string];
}

// Only to spare a look-up.
const COMMON_TYPE =
  /^(text|varchar|(big|small)?int|integer|boolean|uuid|date|timestamp(tz)?|json|numeric|real|double)\b/i;

const enumSql = (labels: readonly string[]): string => `ENUM(${labels.map(quoteText).join(", ")})`;

/** Records which enum a column's type names, if any. */
export async function noteEnum(catalog: Catalog, table: Table, column: Column): Promise<void> {
  column.enum = undefined;
  if (!column.type || COMMON_TYPE.test(column.type)) return;
  const path = new SqlReader(column.type).path(), location = await catalog.session.locate(path);
  if (!location) return;
  const schemas = path.length === 1 ? [table.schema, ...location.schemas] : location.schemas;
  column.enum = resolve(await catalog.enums(), { ...location, catalog: table.catalog, schemas });
}

function readChange(reader: SqlReader, old: Enum): Change {
  const { labels } = old;
  function positionOf(label: string): number {
    if (labels.includes(label)) return labels.indexOf(label);
    throw new DuckDBError("InvalidInput", `Enum "${old.name}" has no label '${label}'. It has: ${labels.join(", ")}`);
  }
  function unused(label: string): string {
    if (labels.includes(label)) throw new DuckDBError("Catalog", `Enum "${old.name}" already has the label '${label}'`);
    return label;
  }
  if (reader.take("rename to")) return { ...old, name: reader.name() };
  if (reader.take("set schema")) return { ...old, schema: reader.name() };
  if (reader.take("rename value")) {
    const from = reader.string(), to = unused(reader.after("to").string());
    return { ...old, labels: labels.with(positionOf(from), to), renamed: [from, to] };
  }
  reader.expect("add value");
  const ifMissing = reader.take("if not exists"), label = reader.string(), side = reader.take("before", "after");
  const position = side ? positionOf(reader.string()) + Number(side === "after") : labels.length;
  return ifMissing && labels.includes(label) ? old : { ...old, labels: labels.toSpliced(position, 0, unused(label)) };
}

// A column that raw SQL made has no note, and is known by its labels alone.
function hasType(table: Table, column: Column, type: Enum, enums: readonly Enum[]): boolean {
  const fitting = enums.filter(({ labels }) => column.type.includes(enumSql(labels)));
  if (!fitting.includes(type)) return false;
  const noted = fitting.find((other) => column.enum && samePlace(other, column.enum));
  if (noted || fitting.length === 1) return (noted ?? type) === type;
  throw unsupported(
    `DuckDB does not record which of the enums ${
      fitting.map(({ name }) => `"${name}"`).join(" and ")
    } is the type of ` +
      `"${table.name}"."${column.name}". Say so first, in a migration, with ALTER COLUMN … SET DATA TYPE.`,
  );
}

// The type's name in a cast, as DuckDB writes one: `CAST(x AS schema.name)`.
function castsTo(tokens: readonly Token[], type: Place): [first: number, last: number][] {
  return tokens.flatMap((token, last) => {
    if (!isName(token) || token.value !== foldCase(type.name) || !isAny(tokens[last + 1], ")", "[")) return [];
    const isQualified = is(tokens[last - 1], "."), first = isQualified ? last - 2 : last;
    if (isQualified && tokens[first].value !== foldCase(type.schema)) return [];
    return is(tokens[first - 1], "as") ? [[first, last] as [number, number]] : [];
  });
}

/** An enum that is being changed, and who uses it. */
interface Alteration {
  readonly session: SchemaSession;
  readonly old: Enum;
  readonly change: Change;
  /** The columns of this type. */
  readonly typed: readonly Column[];
  /** The columns of another enum that has the same labels. The engine cannot tell them apart. */
  readonly twins: readonly Column[];
}

/** The edits for a query that names the type, or its renamed label. `owner` says whose query it is. */
async function editsFor(
  { session, old, change, typed, twins }: Alteration,
  query: string,
  owner: string,
): Promise<Edit[]> {
  const tokens = tokenize(query), casts = castsTo(tokens, old), { renamed } = change;
  if (!renamed) return renamedCasts(query, old, change);
  const strings = tokens.filter((token) => stringValue(token) === renamed[0]);
  const uses = (columns: readonly Column[]): boolean => columns.some(({ name }) => mentions(query, name));
  const verdicts = strings.length > 0 ? await meetEnum(session, query, strings, old.labels) : [];
  return strings.filter((token, n) => {
    const at = tokens.indexOf(token);
    if (is(tokens[at + 1], "as") && is(tokens[at - 2], "cast")) return casts.some(([first]) => first === at + 2);
    if (verdicts[n] === false || verdicts[n] && !uses(twins)) return verdicts[n];
    if (!uses(typed)) return false;
    throw unsupported(
      `Cannot tell whether '${renamed[0]}' in ${owner} is the label of "${old.name}". ` +
        "Drop that first, and create it again after the label is renamed.",
    );
  }).map((token) => ({ ...token, text: quoteText(renamed[1]) }));
}

function renamedCasts(sql: string, from: Place, to: Place): Edit[] {
  const tokens = tokenize(sql), text = pathSql([to.schema, to.name]);
  if (samePlace(from, to)) return [];
  return castsTo(tokens, from).map(([first, last]) => ({ start: tokens[first].start, end: tokens[last].end, text }));
}

// In the default of a column of the type, every such string is the label.
function rewriteDefault({ old, change }: Alteration, sql: string): string {
  const [from, to] = change.renamed ?? [];
  const labels = tokenize(sql).filter((token) => from !== undefined && stringValue(token) === from);
  return applyEdits(sql, [
    ...renamedCasts(sql, old, change),
    ...labels.map((token) => ({ ...token, text: quoteText(to!) })),
  ]);
}

// A column's value as text, or as lists of text, with the label renamed.
function relabelled(value: string, type: string, [from, to]: readonly [string, string]): string {
  const [, item] = /^(.+)\[\d*\]$/s.exec(type) ?? [], name = `item${type.length}`;
  if (item) return `[${relabelled(name, item, [from, to])} for ${name} in ${value}]`;
  if (type !== "VARCHAR") return value;
  return `case ${value} when ${quoteText(from)} then ${quoteText(to)} else ${value} end`;
}

/** Carries out what follows the name in ALTER TYPE. */
export async function alterEnum(catalog: Catalog, old: Enum, enums: readonly Enum[], reader: SqlReader): Promise<void> {
  const { session, tables } = catalog, change = readChange(reader, old);
  reader.end();
  if (change === old) return;
  const alike = tables.flatMap((table) => table.columns.filter(({ type }) => type.includes(enumSql(old.labels))));
  const typed = tables.flatMap((table) => table.columns.filter((column) => hasType(table, column, old, enums)));
  const alteration = { session, old, change, typed, twins: alike.filter((column) => !typed.includes(column)) };

  for (const table of tables) {
    const rewrite = async (sql: string): Promise<string> => {
      if (castsTo(tokenize(sql), old).length > 0) catalog.changed.add(table);
      const head = "select ", tail = ` from ${placeSql(table)}`, query = head + sql + tail;
      const edits = await editsFor(alteration, query, `a check, index or generated column of table "${table.name}"`);
      return applyEdits(query, edits).slice(head.length, -tail.length);
    };
    for (const constraint of table.constraints) constraint.check &&= await rewrite(constraint.check);
    for (const index of table.indexes) index.keys = await rewrite(index.keys);
    for (const column of table.columns) {
      column.generated &&= await rewrite(column.generated);
      column.default &&= typed.includes(column)
        ? rewriteDefault(alteration, column.default)
        : await rewrite(column.default);
      if (!typed.includes(column)) continue;
      const asText = column.type.replaceAll(enumSql(old.labels), "VARCHAR");
      const value = `cast(${quoteName(column.name)} as ${asText})`;
      column.source = change.renamed ? relabelled(value, asText, change.renamed) : value;
      column.type = column.type.replaceAll(enumSql(old.labels), () => enumSql(change.labels));
      column.enum = change;
      catalog.changed.add(table);
    }
  }
  const queries = new Map<View, string>();
  for (const view of await catalog.views()) {
    const { query } = partsOf(view), edits = await editsFor(alteration, query, `the view "${view.name}"`);
    if (edits.length > 0) queries.set(view, applyEdits(query, edits));
  }

  await rebuild(catalog, async () => {
    await session.run(`drop type ${placeSql(old)}`);
    await session.run(`${createSql("type", change)} as ${enumSql(change.labels)}`);
    await session.comment(`type ${placeSql(change)}`, old.comment ?? undefined);
  });
  for (const [view, query] of queries) await replaceQuery(catalog, view, query);
}
