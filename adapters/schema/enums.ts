// ALTER TYPE. DuckDB cannot change an enum, and each column has its own copy of the labels. So the type is made again,
// and the tables that use it are rebuilt.
import { foldCase, quoteName, quoteText } from "../../lib/names.ts";
import { is, isName, type Token, tokenize } from "../../lib/syntax/lexer.ts";
import { DuckDBError } from "../../mod.ts";
import { applyEdits, isAny, SqlReader, stringValue } from "../shared/sql-reader.ts";
import { unsupported } from "../shared/unsupported.ts";
import { type Catalog, type Enum, resolve, type View } from "./catalog.ts";
import { mentions } from "./expressions.ts";
import { rebuild } from "./rebuild.ts";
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
    const from = reader.string(), to = (reader.expect("to"), unused(reader.string()));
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

const COMPARISON = ["=", "!", "<", ">", "in", "not", "is", "distinct", "from", "between", "and"];

// The column that a string is compared with, as DuckDB writes `(c = 'a')`, `('a' = c)` and `(c IN ('a', 'b'))`.
function comparedName(tokens: readonly Token[], at: number): string | undefined {
  let before = at - 1, after = at + 1;
  while (tokens[before]?.kind === "string" || is(tokens[before], ",")) before--;
  if (is(tokens[before], "(") && is(tokens[before - 1], "in")) before--;
  const operator = before;
  while (isAny(tokens[before], ...COMPARISON) || tokens[before]?.kind === "string") before--;
  if (before < operator) return isName(tokens[before]) ? tokens[before].value : undefined;
  while (isAny(tokens[after], "=", "!", "<", ">")) after++;
  if (after === at + 1) return undefined;
  while (is(tokens[after + 1], ".")) after += 2;
  return is(tokens[after + 1], ")") ? tokens[after].value : undefined;
}

/** Rewrites the SQL that uses an enum. */
class Rewriter {
  readonly #old: Enum;
  readonly #change: Change;
  readonly #typed: ReadonlySet<Column>;

  constructor(old: Enum, change: Change, typed: ReadonlySet<Column>) {
    this.#old = old;
    this.#change = change;
    this.#typed = typed;
  }

  /** `columns` are those that the SQL can see. Without them it is a value of the enum, such as a default. */
  rewrite(sql: string, owner: string, columns?: readonly Column[]): string {
    const { schema, name, renamed } = this.#change, tokens = tokenize(sql), casts = castsTo(tokens, this.#old);
    const edits = samePlace(this.#old, this.#change) ? [] : casts.map(([first, last]) => ({
      start: tokens[first].start,
      end: tokens[last].end,
      text: pathSql([schema, name]),
    }));
    const usesEnum = columns?.some((column) => this.#typed.has(column) && mentions(sql, column.name));
    tokens.forEach((token, at) => {
      if (!renamed || stringValue(token) !== renamed[0]) return;
      let isLabel = !columns || casts.some(([first]) => first === at + 2);
      if (!isLabel && columns) {
        const compared = comparedName(tokens, at), named = columns.filter(({ name }) => foldCase(name) === compared);
        const verdicts = new Set(named.map((column) => this.#typed.has(column)));
        // A string that is left as it is would silently match nothing.
        if (verdicts.size !== 1 && usesEnum) {
          throw unsupported(
            `Cannot tell whether '${renamed[0]}' in ${owner} is the label of "${name}". ` +
              "Drop that first, and create it again after the label is renamed.",
          );
        }
        isLabel = verdicts.has(true);
      }
      if (isLabel) edits.push({ ...token, text: quoteText(renamed[1]) });
    });
    return applyEdits(sql, edits);
  }
}

// A column's value as text, or as lists of text, with the label renamed.
function relabelled(value: string, type: string, [from, to]: readonly [string, string]): string {
  const [, item] = /^(.+)\[\d*\]$/s.exec(type) ?? [], name = `item${type.length}`;
  if (item) return `[${relabelled(name, item, [from, to])} for ${name} in ${value}]`;
  if (type !== "VARCHAR") return value;
  return `case ${value} when ${quoteText(from)} then ${quoteText(to)} else ${value} end`;
}

// The columns of the tables that a view may read, directly or through other views.
function columnsUnder(view: View, tables: readonly Table[], views: readonly View[]): Column[] {
  const reached = new Set([view]);
  for (const { sql } of reached) for (const other of views) if (mentions(sql, other.name)) reached.add(other);
  return tables.filter(({ name }) => [...reached].some(({ sql }) => mentions(sql, name))).flatMap((one) => one.columns);
}

/** Carries out what follows the name in ALTER TYPE. */
export async function alterEnum(catalog: Catalog, old: Enum, enums: readonly Enum[], reader: SqlReader): Promise<void> {
  const { session, tables } = catalog, change = readChange(reader, old);
  reader.end();
  if (change === old) return;
  const typed = new Set(tables.flatMap((table) => table.columns.filter((one) => hasType(table, one, old, enums))));
  const rewriter = new Rewriter(old, change, typed);

  for (const table of tables) {
    const rewrite = (sql: string, isValue = false): string => {
      if (castsTo(tokenize(sql), old).length > 0) catalog.changed.add(table);
      return rewriter.rewrite(sql, `a definition of table "${table.name}"`, isValue ? undefined : table.columns);
    };
    for (const constraint of table.constraints) constraint.check &&= rewrite(constraint.check);
    for (const index of table.indexes) index.keys = rewrite(index.keys);
    for (const column of table.columns) {
      column.default &&= rewrite(column.default, typed.has(column));
      column.generated &&= rewrite(column.generated);
      if (!typed.has(column)) continue;
      const asText = column.type.replaceAll(enumSql(old.labels), "VARCHAR");
      const value = `cast(${quoteName(column.name)} as ${asText})`;
      column.source = change.renamed ? relabelled(value, asText, change.renamed) : value;
      column.type = column.type.replaceAll(enumSql(old.labels), () => enumSql(change.labels));
      column.enum = change;
      catalog.changed.add(table);
    }
  }
  const views = await catalog.views();
  const queries = views.map((view) =>
    rewriter.rewrite(partsOf(view).query, `the view "${view.name}"`, columnsUnder(view, tables, views))
  );

  await rebuild(catalog, async () => {
    await session.run(`drop type ${placeSql(old)}`);
    await session.run(`${createSql("type", change)} as ${enumSql(change.labels)}`);
    await session.comment(`type ${placeSql(change)}`, old.comment ?? undefined);
  });
  for (const [at, view] of views.entries()) {
    if (queries[at] !== partsOf(view).query) await replaceQuery(catalog, view, queries[at]);
  }
}
