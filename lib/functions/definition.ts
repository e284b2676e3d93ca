// What the definitions of scalar and table functions have in common.
import { checkCText } from "../../ffi/memory.ts";
import { containsType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import type { Codec, Reader } from "../codecs/codec.ts";
import type { Slice } from "../codecs/slice.ts";
import { codecOf } from "../codecs/table.ts";
import { describe } from "../describe.ts";
import { DuckDBError, invalid, InvalidValue, TypeMismatchError, unreadable } from "../errors.ts";
import { concreteSpec, partsOf } from "../types/data-type.ts";
import { Stopped } from "./waiting.ts";

/** A function's parameter. */
export interface Parameter {
  readonly spec: TypeSpec;
  readonly nullable: boolean;
}

/** Refuses a name that SQL could not call. */
export function checkFunctionName(name: unknown): asserts name is string {
  if (typeof name !== "string" || name === "") throw invalid("function name", name, "a string that is not empty");
  checkCText(name, "The function's name");
}

/** Checks one parameter's type. */
export function parameterOf(type: unknown, what: string): Parameter {
  const parts = partsOf(type, what);
  if (parts.spec.id !== TypeId.ANY) concreteSpec(type, what);
  return parts;
}

/** Checks a definition's `params`. */
export function parametersOf(params: unknown, name: string): Parameter[] {
  if (params === undefined) return [];
  if (!Array.isArray(params)) throw invalid(`params of function "${name}"`, params, "an array of types");
  return Array.from(params, (type, index) => parameterOf(type, `type of parameter ${index + 1} of function "${name}"`));
}

/** Checks a flag of a definition. */
export function flagOf(value: unknown, what: string): boolean | undefined {
  if (value !== undefined && typeof value !== "boolean") throw invalid(what, value, "true or false");
  return value;
}

/** Checks that something is a function. */
export function checkFunction(value: unknown, what: string): void {
  if (typeof value !== "function") throw invalid(what, value, "a function");
}

/** Whether a function was declared `async`. */
export function isDeclaredAsync(fn: unknown): boolean {
  return /^\[object Async/.test(Object.prototype.toString.call(fn));
}

/** Some parameters' types as SQL, which is what the engine tells overloads apart by. */
export function signatureOf(parameters: readonly Parameter[]): string {
  return parameters.map(({ spec }) => codecOf(spec).sql()).join(", ");
}

/** Whether the engine may hand over an argument of another type than the one declared. */
export function mayDiffer(spec: TypeSpec): boolean {
  // It does not cast between ARRAYs of different sizes.
  return containsType(spec, ({ id }) => id === TypeId.ANY || id === TypeId.ARRAY);
}

/** How to read one argument. */
export interface ArgumentDecoder {
  readonly codec: Codec;
  readonly read: Reader;
}

const decoders = { exact: new WeakMap<Codec, ArgumentDecoder>(), argument: new WeakMap<Codec, ArgumentDecoder>() };

/** The decoder for an argument that came as `actual`. `what` names it in the error for a wrong type. */
export function argumentDecoder(declared: TypeSpec, actual: TypeSpec, what: string): ArgumentDecoder {
  const any = declared.id === TypeId.ANY;
  const codec = codecOf(any ? actual : declared);
  if (!any && actual !== declared && codecOf(actual).sql() !== codec.sql()) {
    throw new DuckDBError("Binder", `Cannot pass ${what}: got ${codecOf(actual).sql()}, expected ${codec.sql()}`);
  }
  const mode = any ? "exact" : "argument";
  if (!decoders[mode].has(codec)) decoders[mode].set(codec, { codec, read: codec.reader(mode) });
  return decoders[mode].get(codec)!;
}

/** Decodes an argument's rows. */
export function decodeArgument({ read }: ArgumentDecoder, slice: Slice, what: string): ArrayLike<unknown> {
  try {
    return read(slice);
  } catch (error) {
    throw unreadable(error, what);
  }
}

/** The error for a NULL that a parameter does not take. */
export function nullRefused(what: string): DuckDBError {
  return new DuckDBError("InvalidInput", `Cannot pass NULL as ${what}. Declare it with t.nullable() to allow that.`);
}

/** The error that fails a statement when a user's function throws. An invalid result keeps its own error. */
export function thrownBy(name: string, cause: unknown): unknown {
  if (cause instanceof Stopped) return cause;
  if (cause instanceof InvalidValue) {
    if (!(cause.value instanceof Promise)) return cause;
    cause.value.catch(() => {});
    return new InvalidValue(cause.value, cause.expected, "for a function that returns a promise, give async: true");
  }
  if (cause instanceof TypeMismatchError && cause.message.includes(`function "${name}"`)) return cause;
  const kind = cause instanceof DuckDBError && (cause.kind === "Busy" || cause.kind === "Closed")
    ? cause.kind
    : "InvalidInput";
  return new DuckDBError(kind, `Function "${name}" threw: ${messageOf(cause)}`, { cause });
}

/** The message of a thrown value, whatever it is. */
export function messageOf(thrown: unknown): string {
  try {
    return thrown instanceof Error ? String(thrown.message) : typeof thrown === "string" ? thrown : describe(thrown);
  } catch {
    return describe(thrown);
  }
}
