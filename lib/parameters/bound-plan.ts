// Has the engine bind a statement without running it, and gives the plan as `json_serialize_plan` prints it. That
// function returns its errors as data, so a statement that does not bind leaves an open transaction unharmed.
import type { Steps } from "../../ffi/steps.ts";
import { JSON_TYPE, simpleType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { DuckDBError } from "../errors.ts";
import type { Instance } from "../instance/instance.ts";
import { serialized } from "../instance/serialized.ts";
import { lookUp } from "../lookup.ts";
import { quoteText } from "../names.ts";
import type { Execution } from "../session/execution.ts";

/** A type in a plan. */
export interface PlanType {
  readonly id: string;
  readonly type_info?: {
    readonly alias?: string;
    readonly width?: number;
    readonly scale?: number;
    readonly size?: number;
    readonly values?: string[];
    readonly child_type?: PlanType;
    readonly child_types?: { readonly first: string; readonly second: PlanType }[];
  };
}

/** An operator or expression of a plan. The format is not a stable API, and its fields differ between engines. */
// deno-lint-ignore no-explicit-any
export type PlanNode = { readonly [field: string]: any };

/** A statement's plan, or why there is none. `position` counts characters. */
export interface Bound {
  readonly plan?: PlanNode;
  readonly kind?: string;
  readonly message: string;
  readonly position?: number;
}

/** The engine's errors for a statement that it has bound, but whose plan it cannot print. */
export const UNPRINTABLE = /Serialize|does not support serialization/;

/** Runs a query on a connection of its own, where a failure aborts no transaction. Gives no rows if it fails. */
export function* lookUpAside(instance: Instance, text: string): Steps<unknown[]> {
  const connection = instance.database.connect();
  try {
    return yield* lookUp(connection, text);
  } catch (error) {
    if (error instanceof DuckDBError) return [];
    throw error;
  } finally {
    yield* connection.close();
  }
}

// A libduckdb that was built without the JSON extension lacks the function, until that is loaded.
class Serializer {
  found = false;
}

const serializing = (text: string): string =>
  `system.main.json_serialize_plan(${quoteText(text)}, optimize := false, skip_null := true)`;

/** Binds one statement on the call's connection. No JavaScript function is called for it. */
export function* bindOnly({ session, functions, cancellation }: Execution, text: string): Steps<Bound> {
  const { instance, native } = session, serializer = instance.extension(Serializer);
  serializer.found ||= (yield* lookUpAside(instance, `SELECT ${serializing("")}::VARCHAR`)).length > 0;
  if (!serializer.found) return { message: "" };
  cancellation.throwIfCancelled();
  const answer = yield* functions.probe(serialized(native, serializing(text)));
  cancellation.throwIfCancelled();
  if (!answer.error) return { plan: answer.plans.length === 1 ? answer.plans[0] : undefined, message: "" };
  const before = new TextEncoder().encode(text).subarray(0, Number(answer.position ?? 0));
  return { kind: answer.error_type, message: answer.error_message, position: new TextDecoder().decode(before).length };
}

const idOf = (name: string): number | undefined =>
  (TypeId as Record<string, number>)[
    name.replace(" WITH TIME ZONE", "_TZ").replace("TIMESTAMPTZ", "TIMESTAMP_TZ").replace("TUPLE", "STRUCT")
  ];

/** A plan's type as a spec. Its id, or that of a part, is INVALID if no value can have that type. */
export function specOf({ id: name, type_info: info }: PlanType): TypeSpec {
  const { alias, width, scale, size, values, child_type: item, child_types: fields = [] } = info ?? {};
  if (alias === JSON_TYPE.alias) return JSON_TYPE;
  // For the sake of older readers, some types are printed as an alias of the type that stores them.
  const id = (alias === "GEOMETRY" || alias === "VARIANT" ? idOf(alias) : idOf(name)) ?? TypeId.INVALID;
  if (id === TypeId.DECIMAL) return { id, width, scale };
  if (id === TypeId.ENUM) return { id, names: values };
  if (id === TypeId.LIST || id === TypeId.ARRAY) return { id, size, children: [specOf(item!)] };
  if (id === TypeId.MAP) return { id, children: specOf(item!).children };
  if (id !== TypeId.STRUCT && id !== TypeId.UNION) return simpleType(id);
  const parts = id === TypeId.UNION ? fields.slice(1) : fields;
  return { id, names: parts.map(({ first }) => first), children: parts.map(({ second }) => specOf(second)) };
}
