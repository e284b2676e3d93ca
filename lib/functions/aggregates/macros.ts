// Writes the macros through which SQL calls aggregates: `f(x)` stands for `list_f(list(x))`.
import { engine } from "../../../ffi/capabilities.ts";
import { TypeId } from "../../../ffi/type-spec.ts";
import { codecOf } from "../../codecs/table.ts";
import { quoteName } from "../../names.ts";
import type { Macro } from "./connection-macros.ts";
import { adviceOn } from "./errors.ts";
import type { AggregateShape } from "./groups.ts";

// The types that a literal or a JavaScript parameter has by itself, or is cast to in a list.
const NEEDS_NO_HINT: readonly number[] = [
  TypeId.BOOLEAN,
  TypeId.INTEGER,
  TypeId.BIGINT,
  TypeId.DOUBLE,
  TypeId.VARIANT,
];

// `list()` would make a VARCHAR of '2020-01-01', which no longer passes for a DATE. COALESCE gives a literal or `?` the
// declared type first. Unlike CAST, it does not narrow a column, so what a scalar function refuses stays refused.
// Typed macro parameters would not do: they refuse such literals.
function argumentSql(name: string, index: number, overloads: readonly AggregateShape[]): string {
  const types = overloads.map(({ parameters }) => parameters[index].spec), [type, ...others] = types;
  // While the macro is being made, CASE turns a parameter with no type into NULL, which passes for any UNION.
  if (types.some(({ id }) => id === TypeId.UNION)) {
    name = `CASE WHEN true THEN ${name} END`;
  }
  const sql = codecOf(type).sql();
  if (type.id === TypeId.ANY || others.some((other) => codecOf(other).sql() !== sql)) return name;
  // COALESCE would leave text as text. The cast fails for anything but a label, or valid JSON.
  if (type.id === TypeId.ENUM || sql === "JSON") return `CAST(${name} AS ${sql})`;
  const widened = `COALESCE(${name}, CAST(NULL AS ${sql}))`;
  // JSON passes for text, but a list of it does not pass for a list of text.
  if (type.id === TypeId.VARCHAR) return `CAST(${widened} AS VARCHAR)`;
  // The engine does not cast the rows of an aggregate that has a `t.any` parameter, so they must be widened here.
  const isCastLater = !overloads.some(({ parameters }) => parameters.some(({ spec }) => spec.id === TypeId.ANY));
  return isCastLater && (type.children || NEEDS_NO_HINT.includes(type.id)) ? name : widened;
}

// The list may pass through a sort or a join on its way to the function, which takes fields by position.
function rowSql(values: readonly string[]): string {
  if (!engine.crashesOnArrayInTuple) return `system.main.row(${values})`;
  return `system.main.struct_pack(${values.map((value, index) => `x${index + 1} := ${value}`)})`;
}

/** The macro for all the overloads of one name. */
export function macroOf(overloads: readonly AggregateShape[]): Macro {
  const { name } = overloads[0];
  const bodies = [...Map.groupBy(overloads, ({ parameters }) => parameters.length).values()].map((alike) => {
    const names = alike[0].parameters.map((_, index) => `value${index + 1}`);
    const values = names.map((one, index) => argumentSql(one, index, alike));
    const item = values.length === 1 ? values[0] : rowSql(values);
    const call = `system.main.${quoteName(`list_${name}`)}(system.main.list(${item}))`;
    // A second aggregate makes the engine refuse OVER, with which `f(x ORDER BY y)` would get its values in another order.
    return `(${names}) AS ${
      engine.windowMacros ? `CASE WHEN true THEN ${call} WHEN system.main.bool_or(true) THEN NULL END` : call
    }`;
  });
  return {
    name,
    calls: { name: `list_${name}`, overloads: overloads.length },
    body: bodies.join(", "),
    advice: (message, text) => adviceOn(overloads, message, text),
  };
}
