// The bind step: reads a table function's arguments and decides its columns, when the engine plans a statement.
import type { TableBind, TableCall } from "../../ffi/handles/table-function.ts";
import { containsType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { isNumberArray } from "../codecs/codec.ts";
import { hasToJson, withJsonKept } from "../codecs/equivalents.ts";
import { Slice } from "../codecs/slice.ts";
import { codecOf } from "../codecs/table.ts";
import { isPlainObject } from "../describe.ts";
import { DuckDBError } from "../errors.ts";
import { argumentDecoder, decodeArgument, nullRefused, type Parameter } from "./definition.ts";
import { checkColumns, checkEstimate, type TableColumn, type TableSpec } from "./table-definition.ts";

interface Arguments {
  readonly args: unknown[];
  readonly named: Record<string, unknown>;
}

/** One call of a table function in a statement: its arguments, and the columns that they gave. */
export interface Binding extends Arguments {
  readonly spec: TableSpec;
  readonly columns: readonly TableColumn[];
  /** Set if the binding itself fills the chunks, for `insert`. That does not count as a use of a function. */
  readonly feed?: (request: TableCall, projection: readonly number[]) => Promise<void> | void;
}

/** A deep copy of plain data. Instances of other classes are shared, and so is a cycle, which writing will refuse. */
export function copyOf(value: unknown, parents: readonly unknown[] = []): unknown {
  if (typeof value !== "object" || parents.includes(value)) return value;
  const path = [...parents, value], copy = (part: unknown): unknown => copyOf(part, path);
  if (Array.isArray(value)) return value.map(copy);
  // A Buffer's slice() would share its memory.
  if (isNumberArray(value)) return value instanceof Uint8Array ? new Uint8Array(value) : value.slice();
  if (value instanceof Date) return new Date(value);
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [copy(key), copy(item)]));
  if (hasToJson(value)) return withJsonKept(value, copy);
  return isPlainObject(value) ? Object.fromEntries(Object.entries(value).map(([k, v]) => [k, copy(v)])) : value;
}

/** A copy of the arguments. One call may be scanned many times, and users' code may change what it is given. */
export function argumentsOf({ args, named }: Arguments): Arguments {
  return copyOf({ args, named }) as Arguments;
}

const LOCAL_TIMES: number[] = [
  TypeId.DATE,
  TypeId.TIMESTAMP,
  TypeId.TIMESTAMP_S,
  TypeId.TIMESTAMP_MS,
  TypeId.TIMESTAMP_NS,
];

// The engine casts every argument to its declared type, except a LIST.
function castNeeded(declared: TypeSpec, actual: TypeSpec): TypeSpec | undefined {
  if (declared.id !== TypeId.LIST || codecOf(declared).sql() === codecOf(actual).sql()) return undefined;
  // The C API's cast ignores the connection's time zone. So such a list is not cast, and is refused as the wrong type.
  const needsZone = containsType(declared, ({ id }) => id === TypeId.TIMESTAMP_TZ) &&
    containsType(actual, ({ id }) => LOCAL_TIMES.includes(id));
  return needsZone ? undefined : declared;
}

/** Reads a call's arguments, and decides its columns. With `estimates`, it also tells the engine how many rows to expect. */
export function bindTable(spec: TableSpec, request: TableBind, estimates: boolean): Binding {
  function argument(which: number | string, parameter: Parameter): unknown {
    const what = `parameter ${typeof which === "number" ? which + 1 : `"${which}"`} of function "${spec.name}"`;
    const value = request.argument(
      which,
      (actual) => castNeeded(parameter.spec, actual),
      (vector, actual) =>
        decodeArgument(argumentDecoder(parameter.spec, actual, what), new Slice(vector, 0, 1), what)[0],
    );
    if (value !== null || parameter.nullable) return value;
    if (typeof which === "number") throw nullRefused(what);
    throw new DuckDBError(
      "InvalidInput",
      `Missing or NULL: ${what}. Declare it with t.nullable() to make it optional.`,
    );
  }
  const given = {
    args: spec.parameters.map((parameter, index) => argument(index, parameter)),
    named: Object.fromEntries([...spec.named].map(([name, parameter]) => [name, argument(name, parameter)])),
  };
  const evaluate = (fn: (args: unknown[], context: object) => unknown): unknown => {
    const { args, named } = argumentsOf(given);
    return fn(args, { named });
  };
  try {
    const { label, columns: declared, estimatedRows } = spec;
    const readsItems = !spec.batched && !spec.write;
    const columns = typeof declared === "function" ? checkColumns(evaluate(declared), label, readsItems) : declared;
    if (!estimates) return { spec, ...given, columns };
    const rows = typeof estimatedRows === "function" ? checkEstimate(evaluate(estimatedRows), label) : estimatedRows;
    if (rows !== undefined) request.estimateRows(rows);
    return { spec, ...given, columns };
  } catch (error) {
    throw spec.explain(error);
  }
}
