// The sequences of serial and identity columns, and changes to any sequence.
import { quoteText } from "../../lib/names.ts";
import { DuckDBError } from "../../mod.ts";
import { SqlReader } from "../shared/sql-reader.ts";
import { ADVICE, unsupported } from "../shared/unsupported.ts";
import type { Catalog } from "./catalog.ts";
import { rebuild } from "./rebuild.ts";
import { readSequenceOptions, type SequenceOptions, sequenceSql, withDefaults } from "./sequence-options.ts";
import { type Column, createSql, freeName, pathSql, type Place, placeSql, samePlace, type Table } from "./table.ts";

/** The call that takes a sequence's next value, wherever it runs. */
export const nextValueSql = (sequence: Place): string => `nextval(${quoteText(placeSql(sequence))})`;

/** The same as a stored default. That names no catalog, since the file may be opened under another name. */
export function defaultSql({ catalog, schema, name }: Place): string {
  return `nextval(${quoteText(pathSql(catalog === "temp" || schema === "main" ? [name] : [schema, name]))})`;
}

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
  Object.assign(column, { sequence: sequence.name, default: defaultSql(sequence), notNull: true });
}

export async function dropSequences(catalog: Catalog, sequences: readonly Place[]): Promise<void> {
  for (const sequence of sequences) await catalog.session.run(`drop sequence if exists ${placeSql(sequence)}`);
}

/**
 * Prepares to replace a sequence by one with other options, or at another place, that goes on from the same value.
 * Gives the step that does so, for when no table depends on it.
 */
export async function replacement(
  catalog: Catalog,
  from: Place,
  changes: SequenceOptions,
  to = from,
): Promise<() => Promise<void>> {
  const { session } = catalog, entry = (await catalog.sequences()).find((one) => samePlace(one, from));
  if (!entry) throw new DuckDBError("Catalog", `Sequence with name ${from.name} does not exist`);
  // DuckDB writes the name without quotes, and the next value as the start.
  const old = withDefaults(readSequenceOptions(new SqlReader(entry.sql.slice(entry.sql.lastIndexOf("INCREMENT"), -1))));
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
  return async () => {
    await session.run(`drop sequence ${placeSql(from)}`);
    await session.run(`${createSql("sequence", to)} ${sequenceSql(options)}`);
    await session.comment(`sequence ${placeSql(to)}`, entry.comment ?? undefined);
    if (takesOne) await session.run(`select ${nextValueSql(to)}`);
  };
}

/** Changes a sequence's options, and so rebuilds the tables whose defaults use it. */
export async function alterSequence(catalog: Catalog, sequence: Place, changes: SequenceOptions): Promise<void> {
  const name = sequence.name.toLowerCase();
  for (const table of catalog.tables) {
    if (table.columns.some((column) => column.default?.toLowerCase().includes(name))) catalog.changed.add(table);
  }
  await rebuild(catalog, await replacement(catalog, sequence, changes));
}
