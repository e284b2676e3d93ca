// `onConflict`, with the outcome of inserting the rows one at a time, however they fall into batches.
//
// The engine's ON CONFLICT will not do. It first keeps one arbitrary row for each key, counting NULL as a key, and
// loses their order. It also compares by collation and by an index's columns, while the index itself compares the
// bytes of its expressions. So the rows go to a temporary table, with their defaults, and are sorted out from there.
import type { Steps } from "../../ffi/steps.ts";
import { foldCase, quoteName } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import { lookUp } from "../sql/lookup.ts";
import { defaultOf, ROWS_TABLE, type Values } from "./insert-sql.ts";
import { type Key, type KeyPart, uniqueKeys } from "./keys.ts";
import type { Target } from "./target.ts";

const STAGE = "temp.main.duckdb_ffi_staged_rows";
// A dropped table keeps its memory until the transaction ends, but a dropped column does not. So each row is
// packed into one column, and a spare column lets that one be dropped.
const RELEASE = `ALTER TABLE ${STAGE} DROP COLUMN packed; DROP TABLE ${STAGE}`;

const bytesOf = ({ isText }: KeyPart, sql: string): string => isText ? `(${sql} COLLATE "binary")` : sql;

// The statements on the staged rows. Its own names share a prefix that no column of the table has.
class Statements {
  readonly #prefix: string;
  readonly #position: string;
  readonly #names: string[];

  constructor(readonly target: Target, readonly keys: readonly Key[]) {
    const taken = [...target.columns, ...target.generated].map(({ name }) => foldCase(name));
    let prefix = "staged_";
    while (taken.some((name) => name.startsWith(prefix))) prefix += "_";
    this.#prefix = prefix;
    this.#position = `${prefix}position`;
    this.#names = target.columns.map(({ name }) => quoteName(name));
  }

  create(): string {
    return `CREATE OR REPLACE TEMPORARY TABLE ${STAGE} AS
      SELECT ${this.#packed(this.#names, "0::BIGINT")} AS packed, false AS spare FROM ${this.target.sql} LIMIT 0`;
  }

  fill(values: Values): string {
    const all = this.target.columns.map((column) => values.get(column) ?? defaultOf(column));
    return `INSERT INTO ${STAGE} (packed) SELECT ${this.#packed(all, "row_number() OVER ()")} FROM ${ROWS_TABLE}`;
  }

  /** Overwrites the table's rows with the last staged row of their key, if there is anything but the key to them. */
  update(): string | undefined {
    const changes = this.#names.flatMap((name, index) =>
      this.keys[0].some(({ sql }) => sql === name) ? [] : [`${name} = ${this.#value(index)}`]
    );
    if (changes.length === 0) return;
    return `UPDATE ${this.target.sql} AS ${this.#prefix}target SET ${changes}
      FROM (SELECT * FROM ${this.#rows()} QUALIFY ${this.#position} = ${this.#leader(0, "max")}) WHERE ${
      this.#match(0)
    }`;
  }

  /** The new rows that share a key with another, in order, with the position that stands for each of their keys. */
  rivals(): string {
    const shared = this.keys.map((_, key) => `${this.#leader(key, "min")} <> ${this.#leader(key, "max")}`);
    return `SELECT ${this.#position}::INTEGER AS position,
        [${this.keys.map((_, key) => this.#leader(key, "min"))}]::INTEGER[] AS keys
      FROM ${this.#newRows()} QUALIFY ${shared.join(" OR ")} ORDER BY 1 ASC`;
  }

  remove(positions: readonly number[]): string {
    return `DELETE FROM ${STAGE} WHERE packed.${this.#position} IN (SELECT unnest('[${positions}]'::BIGINT[]))`;
  }

  /** Adds the new rows in their order. With `pick`, only the first or last of each key. */
  insert(pick: "min" | "max" | undefined): string {
    return `INSERT INTO ${this.target.sql} (${this.#names})
      SELECT ${this.#names.map((_, index) => this.#value(index))} FROM ${this.#newRows()}
      ${pick ? `QUALIFY ${this.#position} = ${this.#leader(0, pick)}` : ""} ORDER BY ${this.#position} ASC`;
  }

  #packed(values: readonly string[], position: string): string {
    return `{${this.#names.map((name, index) => `${name}: ${values[index]}`)}, ${this.#position}: ${position}}`;
  }

  #value(column: number): string {
    return `${this.#prefix}value_${column}`;
  }

  #part(key: number, part: number): string {
    return `${this.#prefix}key_${key}_${part}`;
  }

  // The staged rows and their keys, under names that leave the columns' own to the table.
  #rows(): string {
    const values = this.#names.map((name, index) => `${name} AS ${this.#value(index)}`);
    const parts = this.keys.flatMap((parts, key) => parts.map(({ sql }, at) => `${sql} AS ${this.#part(key, at)}`));
    // An index may be on a generated column.
    const keyText = foldCase(this.keys.flat().map(({ sql }) => sql.replaceAll('""', '"')).join());
    const needed = this.target.generated.some(({ name }) => keyText.includes(foldCase(name)));
    const generated = needed ? this.target.generated.map(({ name, sql }) => `${sql} AS ${quoteName(name)}`) : [];
    return `(SELECT ${[this.#position, ...values, ...parts]}
      FROM (SELECT ${["*", ...generated]} FROM (SELECT packed.* FROM ${STAGE})))`;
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
  #leader(key: number, pick: "min" | "max"): string {
    const parts = this.keys[key].map((part, at) => bytesOf(part, this.#part(key, at)));
    return `CASE WHEN ${parts.map((part) => `${part} IS NULL`).join(" OR ")} THEN ${this.#position}
      ELSE ${pick}(${this.#position}) OVER (PARTITION BY ${parts}) END`;
  }
}

interface Rival {
  readonly position: number;
  readonly keys: readonly number[];
}

// With several keys, a row that loses on one must not claim its others. Only a pass in order can tell.
function losers(rivals: readonly Rival[], keyCount: number): number[] {
  const claimed = Array.from({ length: keyCount }, () => new Set<number>());
  return rivals.flatMap(({ position, keys }) => {
    if (keys.some((key, index) => claimed[index].has(key))) return [position];
    keys.forEach((key, index) => claimed[index].add(key));
    return [];
  });
}

/**
 * Writes a batch of rows, within a transaction, and gives how many of them were new.
 * `send` runs a statement that sees the rows.
 */
export function* writeResolved(
  execution: Execution,
  target: Target,
  onConflict: "ignore" | "replace",
  values: Values,
  send: (statement: string) => Steps<void>,
): Steps<number> {
  const { session } = execution;
  const keys = yield* uniqueKeys(session, target, onConflict);
  const statements = new Statements(target, keys);
  const run = <Row = { Count: bigint }>(statement: string): Steps<Row[]> => {
    execution.cancellation.throwIfCancelled();
    return lookUp<Row>(session.native, statement);
  };
  const tidy = (statement: string): Steps<void> => execution.shield(session.native.run(statement));
  let touched = false;
  try {
    yield* run(statements.create());
    yield* send(statements.fill(values));
    const update = onConflict === "replace" && statements.update();
    if (update) touched = (yield* run(update))[0].Count > 0n;
    const lost = keys.length > 1 ? losers(yield* run<Rival>(statements.rivals()), keys.length) : [];
    if (lost.length > 0) yield* run(statements.remove(lost));
    const pick = keys.length > 1 ? undefined : onConflict === "ignore" ? "min" : "max";
    const [{ Count: added }] = yield* run(statements.insert(pick));
    touched = true;
    yield* tidy(RELEASE);
    return Number(added);
  } catch (error) {
    if (touched) session.transaction.requireRollback(error);
    try {
      yield* tidy(`DROP TABLE IF EXISTS ${STAGE}`);
    } catch {
      // The transaction is aborted, and its rollback will take the table away.
    }
    throw error;
  }
}
