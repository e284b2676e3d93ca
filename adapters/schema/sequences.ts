// The sequences of serial and identity columns, and changes to any sequence.
import { quoteText } from "../../lib/names.ts";
import { is, type Token, tokenize } from "../../lib/syntax/lexer.ts";
import { DuckDBError } from "../../mod.ts";
import { applyEdits, isAny, SqlReader, stringValue } from "../shared/sql-reader.ts";
import { ADVICE, unsupported } from "../shared/unsupported.ts";
import { type Catalog, resolve } from "./catalog.ts";
import { rebuild } from "./rebuild.ts";
import {
  readSequenceOptions,
  type SequenceOptions,
  sequenceSql,
  storedOptions,
  withDefaults,
} from "./sequence-options.ts";
import {
  type Column,
  createSql,
  freeName,
  pathSql,
  type Place,
  placeSql,
  sameName,
  samePlace,
  type Table,
} from "./table.ts";

/** The call that takes a sequence's next value, wherever it runs. */
export const nextValueSql = (sequence: Place): string => `nextval(${quoteText(placeSql(sequence))})`;

// A stored default names no catalog, since the file may be opened under another name.
const storedName = ({ catalog, schema, name }: Place): string =>
  quoteText(pathSql(catalog === "temp" || schema === "main" ? [name] : [schema, name]));

/** The sequences that a table's columns own. */
export const sequencesOf = (table: Place, columns: readonly Column[]): Place[] =>
  columns.flatMap(({ sequence }) => sequence ? { catalog: table.catalog, schema: table.schema, name: sequence } : []);

/** Creates a column's sequence, and makes that its default. */
export async function addIdentity(
  catalog: Catalog,
  table: Table,
  column: Column,
  options: SequenceOptions,
): Promise<void> {
  const taken = (await catalog.sequences()).filter((other) => samePlace(other, { ...table, name: other.name }));
  // nextval cannot read a name that holds a quote.
  const wanted = (options.name ?? `${table.name}_${column.name}_seq`).replaceAll('"', "");
  const sequence = { ...table, name: freeName(wanted, taken.map(({ name }) => name)) };
  await catalog.session.run(`${createSql("sequence", sequence)} ${sequenceSql({ type: column.type, ...options })}`);
  Object.assign(column, { sequence: sequence.name, default: `nextval(${storedName(sequence)})`, notNull: true });
}

/** The columns whose defaults use a sequence, each with the strings that name it there. */
async function usersOf(catalog: Catalog, sequence: Place): Promise<{ table: Table; column: Column; names: Token[] }[]> {
  const all = await catalog.sequences();
  return catalog.tables.filter(({ isDropped }) => !isDropped).flatMap((table) =>
    table.columns.flatMap((column) => {
      const names = tokenize(column.default ?? "").filter((token, at, tokens) => {
        if (!is(tokens[at - 1], "(") || !isAny(tokens[at - 2], "nextval", "currval")) return false;
        const path = stringValue(token)?.match(/("[^"]*"|[^."])+/g)?.map((part) => part.replaceAll('"', "")) ?? [];
        const [name = "", schema = (table.stored ?? table).schema] = path.reverse();
        const mayBeTemporary = table.catalog === "temp";
        const found = resolve(all, { catalog: catalog.name, schemas: [schema, "main"], name, mayBeTemporary });
        return found && samePlace(found, sequence);
      });
      return names.length > 0 ? { table, column, names } : [];
    })
  );
}

/** Drops the sequences of columns that are gone, except those that another column still uses. */
export async function dropSequences(catalog: Catalog, sequences: readonly Place[]): Promise<void> {
  for (const sequence of sequences) {
    if ((await usersOf(catalog, sequence)).length > 0) continue;
    await catalog.session.run(`drop sequence if exists ${placeSql(sequence)}`);
  }
}

/**
 * Prepares to replace a sequence by one with other options, or at another place, that goes on from the same value.
 * The tables that use it are changed to match. Gives the step that replaces it, for their rebuild.
 */
export async function replacement(
  catalog: Catalog,
  from: Place,
  changes: SequenceOptions,
  to = from,
): Promise<() => Promise<void>> {
  const { session } = catalog, entry = (await catalog.sequences()).find((one) => samePlace(one, from));
  if (!entry) throw new DuckDBError("Catalog", `Sequence with name ${from.name} does not exist`);
  const old = withDefaults(readSequenceOptions(new SqlReader(storedOptions(entry.sql))));
  const restart = changes.restart === null ? changes.start : changes.restart;
  if (changes.restart === null && restart === undefined) throw unsupported(ADVICE.restart);
  // The last value is taken once more, so that the next follows it by the new step.
  // DuckDB counts on past a limit, with each call that fails there.
  const counted = old.start - old.increment, { minvalue, maxvalue } = old;
  const last = counted > maxvalue ? maxvalue : counted < minvalue ? minvalue : counted;
  const takesOne = entry.isUsed && restart === undefined && (last === counted || !old.cycle);
  // A limit that was only its old type's follows the new type.
  const isTypeLimit = [16n, 32n, 64n].some((bits) => maxvalue === 2n ** (bits - 1n) - 1n);
  const options = {
    ...old,
    ...changes.type && isTypeLimit && { maxvalue: null },
    ...changes,
    start: restart ?? (takesOne ? last : old.start),
  };
  for (const { table, column, names } of await usersOf(catalog, from)) {
    column.default = applyEdits(column.default!, names.map((name) => ({ ...name, text: storedName(to) })));
    catalog.changed.add(table);
  }
  for (const table of catalog.tables.filter(({ schema }) => sameName(schema, from.schema))) {
    for (const column of table.columns.filter((one) => sequencesOf(table, [one]).some((own) => samePlace(own, from)))) {
      column.sequence = sameName(to.schema, table.schema) ? to.name : undefined;
      catalog.changed.add(table);
    }
  }
  return async () => {
    await session.run(`drop sequence ${placeSql(from)}`);
    await session.run(`${createSql("sequence", to)} ${sequenceSql(options)}`);
    await session.comment(`sequence ${placeSql(to)}`, entry.comment ?? undefined);
    if (takesOne) await session.run(`select ${nextValueSql(to)}`);
  };
}

/** Changes a sequence's options or its place, and so rebuilds the tables whose defaults use it. */
export async function alterSequence(catalog: Catalog, from: Place, changes: SequenceOptions, to = from): Promise<void> {
  await rebuild(catalog, await replacement(catalog, from, changes, to));
}
