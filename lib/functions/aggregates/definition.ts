// An aggregate is a scalar function `list_f` of one list, and a macro `f` that calls it on `list()` of its arguments.
// The C API's own aggregates crash the process in ordinary SQL, such as `f(x ORDER BY x)`.
import { listOf, simpleType, structOf, TypeId, type TypeSpec } from "../../../ffi/type-spec.ts";
import { checkKeys, invalid } from "../../errors.ts";
import { concreteSpec, type InputOf, type SomeType, type ValueOf } from "../../types/data-type.ts";
import { checkFunctionName, flagOf, type Parameter, parametersOf } from "../definition.ts";
import { checkBody, type ScalarDefinition, type ScalarSpec } from "../scalar-definition.ts";
import { type AggregateShape, decodeGroups } from "./groups.ts";

/** An aggregate's types and options. */
export interface AggregateDefinition<Params, Returns>
  extends Omit<ScalarDefinition<Params, never, Returns>, "params" | "varargs"> {
  /** The type of each parameter. A row with NULL for one that is not `t.nullable` is left out of its group. */
  readonly params: Params;
}

/** A function that is called for each group, with one array for each parameter. The arrays are never empty. */
export type AggregateFunction<Params extends readonly SomeType[], Returns> = (
  ...columns: { -readonly [Index in keyof Params]: ValueOf<Params[Index]>[] }
) => InputOf<Returns> | PromiseLike<InputOf<Returns>>;

/** An aggregate's definition, checked. Its signature is that of the scalar function of a list. */
export interface AggregateSpec extends ScalarSpec {
  readonly aggregate: AggregateShape;
}

const KEYS = ["params", "returns", "volatile", "async", "concurrency", "workers"];

function itemType(parameters: readonly Parameter[]): TypeSpec {
  const types = parameters.map(({ spec }) => spec);
  if (types.length === 1) return types[0];
  // The engine takes ANY as a list's item, but not as a row's field.
  if (types.some(({ id }) => id === TypeId.ANY)) return simpleType(TypeId.ANY);
  // Fields without names are matched by position.
  return structOf(types.map(() => ""), types);
}

/** Checks a definition, so that a bad one fails where it was written and not in some later query. */
export function checkAggregate(name: unknown, definition: unknown, fn: unknown): AggregateSpec {
  checkFunctionName(name);
  const of = (part: string): string => `${part} of function "${name}"`;
  checkKeys(of("definition"), definition, KEYS);
  const given = definition as AggregateDefinition<unknown, unknown>;
  const body = checkBody(given, fn, of);
  const parameters = parametersOf(given.params, name);
  if (parameters.length === 0) throw invalid(of("params"), given.params, "an array of at least one type");
  const list = listOf(itemType(parameters));
  const aggregate = { name, parameters };
  return {
    name,
    signature: {
      name: `list_${name}`,
      parameters: [list],
      varargs: undefined,
      returns: concreteSpec(given.returns, of("result type")),
      volatile: flagOf(given.volatile, of("volatile")) ?? false,
      takesNulls: false,
    },
    parameters: [{ spec: list, nullable: false }],
    varargs: undefined,
    vectorised: false,
    handlesNulls: false,
    aggregate,
    decode: (args) => decodeGroups(aggregate, args),
    ...body,
  };
}
