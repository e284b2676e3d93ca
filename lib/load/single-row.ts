// One row is written by a prepared INSERT with parameters. The statement that reads chunks cannot be prepared, and
// parsing and planning it costs more than the rest of a one-row insert.
import { sharingTypes } from "../../ffi/handles/logical-type.ts";
import type { Steps } from "../../ffi/steps.ts";
import { containsType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { quoteName } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import { writing } from "../session/failed-commit.ts";
import { releasePlan, takePlan } from "../session/plans.ts";
import { checkTakesEmptyRow } from "./insert-sql.ts";
import type { RowBuffer } from "./row-buffer.ts";
import type { Target } from "./target.ts";

// Each item of a list is a C call as a parameter, so beyond this size a chunk is faster.
const MAX_LIST_BYTES = 2048;

// As parameters these go through a cast, which may not keep every byte.
const needsCast = ({ id }: TypeSpec): boolean => id === TypeId.GEOMETRY || id === TypeId.VARIANT;
const hasItems = ({ id }: TypeSpec): boolean => id === TypeId.LIST || id === TypeId.ARRAY || id === TypeId.MAP;

/** Whether the builders hold one row that {@linkcode insertBoundRow} should write. */
export function canBindRow({ count, builders }: RowBuffer): boolean {
  return count === 1 &&
    builders.every(({ codec: { spec }, extraBytes }) =>
      !containsType(spec, needsCast) && (extraBytes <= MAX_LIST_BYTES || !containsType(spec, hasItems))
    );
}

/** Writes the one row in the builders. */
export function* insertBoundRow(execution: Execution, target: Target, buffer: RowBuffer): Steps<void> {
  const given = [...buffer.fields.keys()].filter((field) => !buffer.omitted[field]?.[0]);
  if (given.length === 0) checkTakesEmptyRow(target);
  const names = given.map((field) => quoteName(buffer.fields[field].column.name));
  const text = given.length > 0
    ? `INSERT INTO ${target.sql} (${names}) VALUES (${given.map(() => "?")})`
    : `INSERT INTO ${target.sql} DEFAULT VALUES`;
  const plan = (yield* takePlan(execution, text))!;
  try {
    execution.cancellation.throwIfCancelled();
    sharingTypes(() => given.forEach((field, index) => plan.prepared.bind(index, buffer.builders[field].toValue(0))));
    (yield* writing(execution, text, () => plan.prepared.execute(false), (result) => result.destroy())).destroy();
  } finally {
    releasePlan(execution, text, plan);
  }
}
