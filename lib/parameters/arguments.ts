import { engine } from "../../ffi/capabilities.ts";
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { isNumberArray } from "../codecs/codec.ts";
import { canonical, hasToJson, withJsonKept } from "../codecs/equivalents.ts";
import { checkSize } from "../codecs/size.ts";
import { isPlainObject } from "../describe.ts";
import { type Destination, DuckDBError, invalid, InvalidValue, located, within } from "../errors.ts";
import { MAX_DEPTH, MAX_PARTS } from "../limits.ts";
import { foldCase } from "../names.ts";
import type { ParsedStatement, Script } from "../syntax/script.ts";
import { concreteSpec, type DataType, type SomeType } from "../types/data-type.ts";
import { checkDefinition } from "./definitions.ts";
import { checkPlaceholders, ParameterDestination } from "./destination.ts";
import { type Fragment, isFragment } from "./fragment.ts";
import { CallResource } from "./resource.ts";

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
  /** What the caller passed, of which `value` is a copy. Only its identity may be used. */
  readonly given: unknown;
  readonly stated: TypeSpec | undefined;
  readonly destination: Destination;
}

/** A script's arguments, by the keys of its parameters. */
export type Arguments = ReadonlyMap<number | string, Argument>;

const isPrimitive = (value: unknown): boolean => value === null || typeof value !== "object" && value !== undefined;

// A call may be queued while the caller goes on to reuse its arrays, so whatever can change is copied.
function snapshot(root: unknown): unknown {
  if (isPrimitive(root)) return root;
  checkSize(root, MAX_PARTS, "a smaller value");
  // The limits are checked again, since a getter may return something else the second time.
  let parts = 0;
  function copy(given: unknown, depth: number, isJson = false): unknown {
    if (given === undefined && isJson) return null;
    if (given === undefined) throw new InvalidValue(given, "a value", "null for NULL");
    if (parts++ > MAX_PARTS || depth > MAX_DEPTH) {
      throw new InvalidValue(given, "a value that does not change as it is read");
    }
    if (typeof given !== "object" || given === null) return given;
    const child = (item: unknown, step: string | number): unknown => {
      try {
        return copy(item, depth + 1, isJson);
      } catch (error) {
        throw within(error, typeof step === "number" ? `[${step}]` : `.${step}`);
      }
    };
    if (statedTypes.has(given)) throw new InvalidValue(given, "a value", "typed() takes a whole parameter");
    if (given instanceof CallResource) return given.snapshot();
    if (isFragment(given)) {
      const hint = "a fragment is SQL only directly in an sql template, or through sql.join()";
      throw new InvalidValue(given, "a value", hint);
    }
    if (isPlainObject(given)) {
      const field = (key: string, item: unknown): unknown[] => [key, item === undefined ? item : child(item, key)];
      return Object.fromEntries(Object.keys(given).map((key) => field(key, given[key])));
    }
    const value = Array.isArray(given) ? given : canonical(given);
    if (Array.isArray(value)) {
      const items = new Array<unknown>(value.length);
      for (let at = 0; at < items.length; at++) {
        const item = value[at];
        items[at] = isPrimitive(item) && parts++ <= MAX_PARTS ? item : child(item, at);
      }
      return items;
    }
    if (value instanceof Uint8Array) return new Uint8Array(value);
    if (isNumberArray(value)) return value.slice();
    if (value instanceof Date) return new Date(value);
    if (value instanceof URL) return new URL(value);
    if (value instanceof Map) return new Map(Array.from(value, ([key, item], at) => [child(key, at), child(item, at)]));
    return hasToJson(value) ? withJsonKept(value, (json) => copy(json, depth + 1, true)) : value;
  }
  return copy(root, 0);
}

function givenValues(params: unknown): Map<number | string, unknown> {
  if (params === undefined) return new Map();
  if (Array.isArray(params) && params.length > MAX_PARTS) throw invalid("parameters", params, `at most ${MAX_PARTS}`);
  if (Array.isArray(params)) {
    const numbered = new Map<number, unknown>();
    for (let index = 0, { length } = params; index < length; index++) numbered.set(index + 1, params[index]);
    return numbered;
  }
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

/** The keys of a query's options, which are easily given in its parameters' place. */
export const OPTION_NAMES: readonly string[] = ["valueMode", "rowMode", "signal", "onProgress"];

const counts = ({ parameters }: Script, given: number): string =>
  `the SQL has ${parameters.size}, and ${given} ${given === 1 ? "was" : "were"} given`;

/** The error for a parameter that has no value. `why` is advice, or else the number of values that were given. */
export function missingValue(script: Script, key: number | string, why: string | number): DuckDBError {
  return wrongParameters(
    `${script.parameters.get(key)} has no value: ${typeof why === "string" ? why : counts(script, why)}`,
  );
}

function likelyMistake(text: string, key: number | string): string {
  if (typeof key === "string") {
    return [":", "@"].some((mark) => foldCase(text).includes(mark + key)) ? `. Write it as $${key}` : "";
  }
  const quoted = text.split("'").some((part, index) => index % 2 === 1 && part.includes("?"));
  return quoted ? ". Inside quotes a parameter is only text: write LIKE '%' || ? || '%', not LIKE '%?%'" : "";
}

/** Matches values to a script's parameters before any statement runs. `fragment` is where they came from, if any. */
export function takeArguments(script: Script, params: unknown, fragment?: Fragment): Arguments {
  const { parameters, text } = script;
  if (fragment && fragment.values.length !== parameters.size) checkPlaceholders(fragment);
  script.statements.forEach(checkDefinition);
  const given = givenValues(params);

  const taken = new Map<number | string, Argument>();
  for (const [key, label] of parameters) {
    if (!given.has(key)) {
      const wrongKind = given.size > 0 && Array.isArray(params) !== (typeof key === "number");
      if (wrongKind) throw missingValue(script, key, "give an array for ? and $1, an object for $name");
      if (given.has(`$${key}`)) throw missingValue(script, key, "give its key without the $");
      // Only the connection can tell whether it is a variable.
      if (typeof key === "string" && engine.variablesAsParameters) continue;
      throw missingValue(script, key, given.size);
    }
    const value = given.get(key);
    const stated = statedTypes.get(value as object);
    const destination = new ParameterDestination(label, typeof key === "number" ? key - 1 : taken.size, fragment);
    try {
      taken.set(key, { value: snapshot(stated ? (value as Typed).value : value), given: value, stated, destination });
    } catch (error) {
      throw located(error, destination);
    }
  }
  for (const key of given.keys()) {
    if (taken.has(key)) continue;
    const isOption = [...OPTION_NAMES, "spreadsheet", "maxRows"].some((name) => foldCase(name) === key);
    const problem = isOption
      ? "options go after the parameters"
      : counts(script, given.size) + likelyMistake(text, key);
    throw wrongParameters(`$${key} is not in the SQL: ${problem}`);
  }
  return taken;
}

/** The key, in its script, of a parameter that the engine knows by `name`. */
export function keyOf(parsed: ParsedStatement, name: string): number | string {
  return typeof parsed.parameters[0] === "number" ? parsed.parameters[Number(name) - 1] : foldCase(name);
}
