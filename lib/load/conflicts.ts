// Implements `onConflict`. The result is that of inserting the rows one at a time, however they fall into batches.
//
// The engine's ON CONFLICT gives other results. It first keeps one arbitrary row for each key, treating NULL as a key,
// and loses the rows' order. It also compares by collation and by an index's columns, whereas the index compares the
// bytes of its expressions. So the rows go to a temporary table, with their defaults, and conflicts are resolved there.
import type { Steps } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import { DuckDBError } from "../errors.ts";
import { foldCase, quoteName } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import { lookUp } from "../lookup.ts";
import { defaultOf, insertSql, listOf, type Values } from "./insert-sql.ts";
import { type Key, type KeyPart, uniqueKeys } from "./keys.ts";
import type { Target } from "./target.ts";

const STAGE = "temp.main.duckdb_ffi_staged_rows";
// A dropped table keeps its memory until the transaction ends, but a dropped column does not. So each row is
// packed into one column, and a second column exists only because a table's last column cannot be dropped.
const RELEASE = `ALTER TABLE ${STAGE} DROP COLUMN packed; DROP TABLE ${STAGE}`;

const bytesOf = ({ isText }: KeyPart, sql: string): string => isText ? `(${sql} COLLATE "binary")` : sql;

type Table = Pick<Target, "sql" | "columns" | "generated">;

// Builds the SQL for the staged rows. The names that it adds have a prefix that no column of the table has.
class Statements {
  readonly #prefix: string;
  readonly #position: string;
  readonly #names: string[];
  readonly target: Table;
  readonly keys: readonly Key[];

  constructor(target: Table, keys: readonly Key[]) {
    this.target = target;
    this.keys = keys;
    const taken = [...target.columns, ...target.generated].map(({ name }) => foldCase(name));
    let prefix = "staged_";
    while (taken.some((name) => name.startsWith(prefix))) prefix += "_";
    this.#prefix = prefix;
    this.#position = `${prefix}position`;
    this.#names = target.columns.map(({ name }) => quoteName(name));
  }

  // The columns are declared: in DuckDB 2.0, a table from an empty CREATE TABLE … AS loses a large INSERT's rows.
  create(): string {
    const fields = this.target.columns.map(({ spec }, index) => `${this.#names[index]} ${codecOf(spec).sql()}`);
    return `CREATE OR REPLACE TEMPORARY TABLE ${STAGE} (packed STRUCT(${fields}, ${this.#position} BIGINT), unused BOOLEAN)`;
  }

  fill(values: Values, source: string): string {
    const fields = this.target.columns.map((column, index) =>
      `${this.#names[index]} := ${values.get(column) ?? defaultOf(column)}`
    );
    return `INSERT INTO ${STAGE} (packed)
      SELECT system.main.struct_pack(${fields}, ${this.#position} := system.main.row_number() OVER ()) FROM ${source}`;
  }

  /** Overwrites each existing row with the last staged row of its key. Not needed if all columns are in the key. */
  update(): string | undefined {
    const changes = this.#names.flatMap((name, index) =>
      this.keys[0].some(({ sql }) => sql === name) ? [] : [`${name} = ${this.#value(index)}`]
    );
    if (changes.length === 0) return;
    return `UPDATE ${this.target.sql} AS ${this.#prefix}target SET ${changes}
      FROM (SELECT * FROM ${this.#rows()} QUALIFY ${this.#position} = ${this.#positionOfKey(0, "max")}) WHERE ${
      this.#match(0)
    }`;
  }

  /** The new rows that share a key with another, in order. Each key is given as the position of its first row. */
  duplicates(): string {
    const shared = this.keys.map((_, key) =>
      `${this.#positionOfKey(key, "min")} <> ${this.#positionOfKey(key, "max")}`
    );
    return `SELECT ${this.#position}::INTEGER AS position,
        ${listOf(...this.keys.map((_, key) => this.#positionOfKey(key, "min")))}::INTEGER[] AS keys
      FROM ${this.#newRows()} QUALIFY ${shared.join(" OR ")} ORDER BY 1 ASC`;
  }

  remove(positions: readonly number[]): string {
    const position = `system.main.struct_extract(packed, '${this.#position}')`;
    return `DELETE FROM ${STAGE} WHERE ${position} IN (SELECT system.main.unnest('[${positions}]'::BIGINT[]))`;
  }

  /** Adds the new rows in their order. With `pick`, only the first or last of each key. */
  insert(pick: "min" | "max" | undefined): string {
    return `INSERT INTO ${this.target.sql} (${this.#names})
      SELECT ${this.#names.map((_, index) => this.#value(index))} FROM ${this.#newRows()}
      ${pick ? `QUALIFY ${this.#position} = ${this.#positionOfKey(0, pick)}` : ""} ORDER BY ${this.#position} ASC`;
  }

  #value(column: number): string {
    return `${this.#prefix}value_${column}`;
  }

  #part(key: number, part: number): string {
    return `${this.#prefix}key_${key}_${part}`;
  }

  // The staged rows and their keys. They are renamed, so that in a join a column's own name means the table's.
  #rows(): string {
    const values = this.#names.map((name, index) => `${name} AS ${this.#value(index)}`);
    const parts = this.keys.flatMap((parts, key) => parts.map(({ sql }, at) => `${sql} AS ${this.#part(key, at)}`));
    // An index may be on a generated column.
    const keyText = foldCase(this.keys.flat().map(({ sql }) => sql.replaceAll('""', '"')).join());
    const needed = this.target.generated.some(({ name }) => keyText.includes(foldCase(name)));
    const generated = needed ? this.target.generated.map(({ name, sql }) => `${sql} AS ${quoteName(name)}`) : [];
    return `(SELECT ${[this.#position, ...values, ...parts]}
      FROM (SELECT ${["*", ...generated]} FROM (SELECT system.main.unnest(packed) FROM ${STAGE})))`;
  }

  #newRows(): string {
    const joins = this.keys.map((_, key) =>
      `NOT EXISTS (SELECT 1 FROM ${this.target.sql} AS ${this.#prefix}target WHERE ${this.#match(key)})`
    );
    return `${this.#rows()} WHERE ${joins.join(" AND ")}`;
  }

  #match(key: number): string {
    return this.keys[key].map((part, at) => `${bytesOf(part, part.sql)} = ${bytesOf(part, this.#part(key, at))}`)
      .join(" AND ");
  }

  // The position of the first or last row with a row's key. A key with a NULL in it equals no other.
  #positionOfKey(key: number, pick: "min" | "max"): string {
    const parts = this.keys[key].map((part, at) => bytesOf(part, this.#part(key, at)));
    return `CASE WHEN ${parts.map((part) => `${part} IS NULL`).join(" OR ")} THEN ${this.#position}
      ELSE system.main.${pick}(${this.#position}) OVER (PARTITION BY ${parts}) END`;
  }
}

interface Duplicate {
  readonly position: number;
  readonly keys: readonly number[];
}

// With several keys, a row that is skipped for one must not block later rows on its others. That takes a pass in order.
function rowsToSkip(duplicates: readonly Duplicate[], keyCount: number): number[] {
  const used = Array.from({ length: keyCount }, () => new Set<number>());
  return duplicates.flatMap(({ position, keys }) => {
    if (keys.some((key, index) => used[index].has(key))) return [position];
    keys.forEach((key, index) => used[index].add(key));
    return [];
  });
}

/** Runs a statement that reads some rows, given the SQL for them. */
export type Send = (statement: (source: string) => string) => Steps<void>;

/** Writes a batch of rows, within a transaction, and returns how many of them were new, if any could conflict. */
export function* writeResolved(
  execution: Execution,
  target: Target,
  onConflict: "ignore" | "replace",
  values: Values,
  send: Send,
): Steps<number | undefined> {
  const { session } = execution;
  // A default that we cannot read applies only if its column is left out, and so cannot be compared or restored.
  const hidden = target.columns.filter((column) => target.hidesDefaults && !values.has(column));
  if (hidden.length > 0 && onConflict === "replace") {
    throw new DuckDBError(
      "NotImplemented",
      `Cannot use onConflict "replace" on table "${target.name.table}" with a row that leaves out column ` +
        `"${hidden[0].name}": its catalog does not tell the default. Give every column a value.`,
    );
  }
  const keys = (yield* uniqueKeys(session, target, onConflict))
    .filter((key) => !key.some(({ sql }) => hidden.some(({ name }) => quoteName(name) === sql)));
  if (keys.length === 0) return void (yield* send((source) => insertSql(target, values, source)));
  const statements = new Statements(
    { ...target, columns: target.columns.filter((one) => !hidden.includes(one)) },
    keys,
  );
  const run = <Row extends object>(statement: string): Steps<Row[]> => {
    execution.cancellation.throwIfCancelled();
    return lookUp<Row>(session.native, statement);
  };
  // With a trigger, the count's column has another name.
  const countOf = ([row]: object[]): number => Number(Object.values(row)[0]);
  const cleanUp = (statement: string): Steps<void> => execution.shield(session.native.run(statement));
  let tableChanged = false;
  try {
    yield* run(statements.create());
    yield* send((source) => statements.fill(values, source));
    const update = onConflict === "replace" && statements.update();
    if (update) tableChanged = countOf(yield* run(update)) > 0;
    const skipped = keys.length > 1 ? rowsToSkip(yield* run<Duplicate>(statements.duplicates()), keys.length) : [];
    if (skipped.length > 0) yield* run(statements.remove(skipped));
    const pick = keys.length > 1 ? undefined : onConflict === "ignore" ? "min" : "max";
    const added = countOf(yield* run(statements.insert(pick)));
    tableChanged = true;
    yield* cleanUp(RELEASE);
    return added;
  } catch (error) {
    if (tableChanged) session.transaction.requireRollback(error);
    try {
      yield* cleanUp(`DROP TABLE IF EXISTS ${STAGE}`);
    } catch {
      // The transaction is aborted, and its rollback will drop the table.
    }
    throw error;
  }
}
