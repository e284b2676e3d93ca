import { sharingTypes } from "../../ffi/handles/logical-type.ts";
import type { Prepared } from "../../ffi/handles/prepared.ts";
import { castValue, nullValue } from "../../ffi/handles/value.ts";
import { containsType, simpleType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { isNumberArray } from "../codecs/codec.ts";
import { ownType } from "../codecs/own-type.ts";
import { checkSize } from "../codecs/size.ts";
import { codecOf, hasValues } from "../codecs/table.ts";
import { isPlainObject } from "../describe.ts";
import { type Destination, DuckDBError, invalid, InvalidValue, located, within } from "../errors.ts";
import { MAX_DEPTH, MAX_PARTS } from "../limits.ts";
import { foldCase } from "../names.ts";
import type { Plan } from "../session/plan-cache.ts";
import { concreteSpec, type DataType, type SomeType } from "../types/data-type.ts";
import { isFragment } from "./fragment.ts";
import { OPTION_NAMES } from "./options.ts";
import type { ParsedStatement, Script } from "./script.ts";

/** A statement's parameters: an array for `?` and `$1`, or an object for `$name`. */
export type Params = readonly unknown[] | object;

/** A parameter with a stated type. See {@linkcode typed}. */
export interface Typed {
  /** The value. */
  readonly value: unknown;
  /** The type that it is bound as. */
  readonly type: SomeType;
}

const statedTypes = new WeakMap<object, TypeSpec>();

/**
 * States a parameter's type, where the statement does not say and the value's own is not the one meant.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { open, t, typed } from "duckdb-ffi";
 *
 * using db = open();
 * assert.deepEqual(db.firstSync("SELECT typeof(?) AS kind", [typed(7, t.utinyint)]), { kind: "UTINYINT" });
 * ```
 */
export function typed<Input>(value: NoInfer<Input> | null, type: DataType<unknown, Input>): Typed {
  const result = Object.freeze({ value, type });
  statedTypes.set(result, concreteSpec(type, "type for typed()"));
  return result;
}

/** A parameter's value as it was when the call was made. */
export interface Argument {
  readonly value: unknown;
  readonly stated: TypeSpec | undefined;
  readonly destination: Destination;
}

/** A script's arguments, by the keys of its parameters. */
export type Arguments = ReadonlyMap<number | string, Argument>;

// A call may wait its turn while the caller goes on to reuse its arrays, so what can change is copied.
function snapshot(root: unknown): unknown {
  if (typeof root === "object") checkSize(root, MAX_PARTS, "a smaller value");
  // Getters may give other values than they gave to be measured.
  let parts = 0;
  function copy(value: unknown, depth: number): unknown {
    if (value === undefined) throw new InvalidValue(value, "a value", "null for NULL");
    if (parts++ > MAX_PARTS || depth > MAX_DEPTH) {
      throw new InvalidValue(value, "a value that does not change as it is read");
    }
    if (typeof value !== "object" || value === null) return value;
    const child = (item: unknown, step: string | number): unknown => {
      try {
        return copy(item, depth + 1);
      } catch (error) {
        throw within(error, typeof step === "number" ? `[${step}]` : `.${step}`);
      }
    };
    if (statedTypes.has(value)) throw new InvalidValue(value, "a value", "typed() takes a whole parameter");
    if (isFragment(value)) {
      throw new InvalidValue(
        value,
        "a value",
        "a fragment is SQL only directly in an sql template, or through sql.join()",
      );
    }
    if (Array.isArray(value)) return Array.from(value, child);
    if (value instanceof Uint8Array) return new Uint8Array(value);
    if (isNumberArray(value)) return value.slice();
    if (value instanceof Date) return new Date(value);
    if (value instanceof Map) return new Map(Array.from(value, ([key, item], at) => [child(key, at), child(item, at)]));
    return isPlainObject(value)
      ? Object.fromEntries(Object.keys(value).map((key) => [key, child(value[key], key)]))
      : value;
  }
  return copy(root, 0);
}

function givenValues(params: unknown): Map<number | string, unknown> {
  if (params === undefined) return new Map();
  if (Array.isArray(params) && params.length > MAX_PARTS) throw invalid("parameters", params, `at most ${MAX_PARTS}`);
  if (Array.isArray(params)) return new Map(Array.from(params, (value, index) => [index + 1, value]));
  if (Object.prototype.toString.call(params) !== "[object Object]") {
    throw invalid("parameters", params, "an array for ? and $1, or an object for $name");
  }
  const named = new Map<string, unknown>();
  for (const [name, value] of Object.entries(params as object)) {
    if (named.size === named.set(foldCase(name), value).size) throw wrongParameters(`$${name} is given twice`);
  }
  return named;
}

const wrongParameters = (problem: string): DuckDBError => new DuckDBError("InvalidInput", `Parameter ${problem}`);

function likelySlip(text: string, key: number | string): string {
  if (typeof key === "string") {
    return [":", "@"].some((mark) => foldCase(text).includes(mark + key)) ? `. Write it as $${key}` : "";
  }
  const quoted = text.split("'").some((part, index) => index % 2 === 1 && part.includes("?"));
  return quoted ? ". Inside quotes a parameter is only text: write LIKE '%' || ? || '%', not LIKE '%?%'" : "";
}

/** Matches values to a script's parameters, all before any statement runs. */
export function takeArguments({ parameters, text }: Script, params: unknown): Arguments {
  const given = givenValues(params);
  const counts = (): string =>
    `the SQL has ${parameters.size}, and ${given.size} ${given.size === 1 ? "was" : "were"} given`;
  const taken = new Map<number | string, Argument>();
  for (const [key, label] of parameters) {
    if (!given.has(key)) {
      const wrongKind = given.size > 0 && Array.isArray(params) !== (typeof key === "number");
      const otherwise = given.has(`$${key}`) ? "give its key without the $" : counts();
      throw wrongParameters(
        `${label} has no value: ${wrongKind ? "give an array for ? and $1, an object for $name" : otherwise}`,
      );
    }
    const value = given.get(key);
    const stated = statedTypes.get(value as object);
    const destination = {
      description: `parameter ${label}`,
      column: label,
      columnIndex: typeof key === "number" ? key - 1 : taken.size,
    };
    try {
      taken.set(key, { value: snapshot(stated ? (value as Typed).value : value), stated, destination });
    } catch (error) {
      throw located(error, destination);
    }
  }
  for (const key of given.keys()) {
    if (taken.has(key)) continue;
    const isOption = OPTION_NAMES.some((name) => foldCase(name) === key);
    const problem = isOption ? "options go after the parameters" : counts() + likelySlip(text, key);
    throw wrongParameters(`$${key} is not in the SQL: ${problem}`);
  }
  return taken;
}

function valueAs(spec: TypeSpec, value: unknown, exact: boolean): number {
  const builder = codecOf(spec).builder(exact).reserve(1);
  builder.set(0, value);
  return spec.children ? sharingTypes(() => builder.toValue(0)) : builder.toValue(0);
}

const WITHOUT_ZONE: readonly number[] = [TypeId.DATE, TypeId.TIMESTAMP, TypeId.TIMESTAMP_S, TypeId.TIMESTAMP_MS];

// The C API cannot make a type with a NUL in a name. The engine itself casts a value of its own type to that.
const isOutOfReach = (spec: TypeSpec): boolean =>
  !hasValues(spec) || (spec.names?.some((name) => name.includes("\0")) ?? false);

function makeValue({ value, stated }: Argument, wanted: TypeSpec): number {
  if (stated) return value === null ? castValue(nullValue(), stated) : valueAs(stated, value, false);
  try {
    if (!containsType(wanted, isOutOfReach)) return valueAs(wanted, value, true);
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
  }
  // As for a column, its day is the one where it is.
  if (wanted.id === TypeId.DATE && value instanceof Temporal.ZonedDateTime) value = value.toPlainDateTime();
  // Against a type with no zone, an instant is its time in UTC, whatever the engine's TimeZone.
  // And the engine has no cast from nanoseconds to seconds or milliseconds.
  const own = ownType(value);
  const asTimestamp = own.id === TypeId.TIMESTAMP_TZ && WITHOUT_ZONE.includes(wanted.id) ||
    own.id === TypeId.TIMESTAMP_NS && (wanted.id === TypeId.TIMESTAMP_S || wanted.id === TypeId.TIMESTAMP_MS);
  return valueAs(asTimestamp ? simpleType(TypeId.TIMESTAMP) : own, value, false);
}

/** The key, in its script, of a parameter that the engine knows by `name`. */
export function keyOf(parsed: ParsedStatement, name: string): number | string {
  return typeof parsed.parameters[0] === "number" ? parsed.parameters[Number(name) - 1] : foldCase(name);
}

/** Reads what a freshly prepared statement wants. */
export function planOf(prepared: Prepared): Plan {
  return { prepared, parameters: prepared.parameters() };
}

/** Binds each value as the type wanted if it fits that exactly, and as its own type otherwise. */
export function bindArguments({ prepared, parameters }: Plan, parsed: ParsedStatement, args: Arguments): void {
  parameters.forEach(({ name, spec }, index) => {
    const argument = args.get(keyOf(parsed, name));
    if (!argument) throw wrongParameters(`$${name} has no value`);
    try {
      prepared.bind(index, makeValue(argument, spec));
    } catch (error) {
      if (!(error instanceof DuckDBError || error instanceof RangeError)) throw located(error, argument.destination);
      throw new DuckDBError("InvalidInput", `Cannot bind ${argument.destination.description}: ${error.message}`, {
        cause: error,
      });
    }
  });
}
