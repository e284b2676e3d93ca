// Reads the first rows of a result, and has the engine print their values.
import { sharingTypes } from "../../ffi/handles/logical-type.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { listOf, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { codecOf } from "../codecs/table.ts";
import type { OpenStatement } from "../query/open-statement.ts";
import { drainChunk } from "../query/results.ts";
import type { Session } from "../session/session.ts";
import { RowDecoder } from "../vectors/rows.ts";

/** The start of a result. */
export interface FirstRows {
  readonly columns: readonly ColumnSpec[];
  readonly rows: unknown[][];
  /** Whether the result has more. */
  readonly more: boolean;
}

/** Reads up to `most` rows, without losing anything of their values. */
export function* readFirst(statement: OpenStatement, most: number): Steps<FirstRows> {
  const columns = statement.result.columns(), decoder = new RowDecoder(columns, "lossless", true);
  const rows: unknown[][] = [];
  // One row more than is shown tells whether there are more, even on a pool that allows no more.
  most = Math.min(most, statement.maxRows);
  statement.maxRows = Infinity;
  for (let chunk; rows.length <= most && (chunk = yield* statement.fetch());) {
    yield* drainChunk(chunk, decoder, rows, rows.length, most + 1 - rows.length);
  }
  return { columns, rows: rows.slice(0, most), more: rows.length > most };
}

/** Values as the engine casts them to text on this connection, whose `TimeZone` it follows. */
export function* printed({ native }: Session, spec: TypeSpec, values: unknown[]): Steps<(string | null)[]> {
  if (spec.id === TypeId.VARCHAR && !spec.alias || values.every((value) => value === null)) return values as string[];
  const list = codecOf(listOf(spec)).builder(false).reserve(1);
  list.set(0, values);
  // A user's macro would take the place of a built-in function of its name.
  const prepared = (yield* native.prepare("SELECT system.main.list_transform($1, lambda item: item::VARCHAR)"))!;
  try {
    prepared.bind(0, sharingTypes(() => list.toValue(0)));
    const result = yield* prepared.execute(false), rows: [(string | null)[]][] = [];
    try {
      yield* drainChunk((yield* result.fetch())!, new RowDecoder(result.columns(), "exact", true), rows, 0);
      return rows[0][0];
    } finally {
      result.destroy();
    }
  } finally {
    prepared.destroy();
  }
}
