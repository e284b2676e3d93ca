import { invoke } from "../bridge/host.ts";
import { engine, howToChooseEngine2 } from "../capabilities.ts";
import { DuckDBError } from "../errors.ts";
import { allocateCString, Block, cString, destroy, free, pointerArray, takeCString, withCStrings } from "../memory.ts";
import { c } from "../native.ts";
import { blocking } from "../steps.ts";
import { EMPTY_TUPLE, JSON_TYPE, simpleType, structOf, TypeId, type TypeSpec } from "../type-spec.ts";
import { enumLabels, fieldNames, isEmptyTuple } from "./type-names.ts";

const range = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

function readStructure(type: number, id: number): TypeSpec {
  switch (id) {
    case TypeId.DECIMAL:
      return { id, width: c.duckdb_decimal_width(type), scale: c.duckdb_decimal_scale(type) };
    case TypeId.ENUM:
      return { id, names: enumLabels(type) };
    case TypeId.LIST:
      return { id, children: [takeType(c.duckdb_list_type_child_type(type))] };
    case TypeId.ARRAY:
      return {
        id,
        size: c.duckdb_array_type_array_size(type),
        children: [takeType(c.duckdb_array_type_child_type(type))],
      };
    case TypeId.MAP:
      return { id, children: [c.duckdb_map_type_key_type(type), c.duckdb_map_type_value_type(type)].map(takeType) };
    case TypeId.STRUCT: {
      if (c.duckdb_struct_type_child_count(type) === 0) return isEmptyTuple(type) ? EMPTY_TUPLE : structOf([], []);
      const names = fieldNames(type);
      return { id, names, children: names.map((_, index) => takeType(c.duckdb_struct_type_child_type(type, index))) };
    }
    case TypeId.UNION: {
      const members = range(c.duckdb_union_type_member_count(type));
      return {
        id,
        names: members.map((index) => takeCString(c.duckdb_union_type_member_name(type, index))),
        children: members.map((index) => takeType(c.duckdb_union_type_member_type(type, index))),
      };
    }
    case TypeId.GEOMETRY: {
      const crs = takeCString(c.duckdb_geometry_type_get_crs(type));
      return crs ? { id, crs } : simpleType(id);
    }
    default:
      return simpleType(id);
  }
}

/** Describes a logical type that the engine still owns. */
export function readType(type: number): TypeSpec {
  const id = c.duckdb_get_type_id(type);
  const spec = readStructure(type, id);
  const alias = takeCString(c.duckdb_logical_type_get_alias(type));
  return !alias ? spec : id === TypeId.VARCHAR && alias === JSON_TYPE.alias ? JSON_TYPE : { ...spec, alias };
}

/** Describes a logical type that the engine has handed over, and frees it. A null pointer is INVALID. */
export function takeType(type: number): TypeSpec {
  if (!type) return simpleType(TypeId.INVALID);
  try {
    return readType(type);
  } finally {
    destroy(c.duckdb_destroy_logical_type, type);
  }
}

let variantList = 0;

// `duckdb_create_logical_type` makes a VARIANT without its fields, which aborts the process when used.
// A type belongs to no database, so a temporary one supplies it, once. It is kept inside a LIST type, which
// returns a copy each time it is asked for its child.
function createVariant(): number {
  if (!variantList) {
    const slots = new Block(64);
    const [database, connection, result] = [0, 8, 16].map((offset) => slots.address + offset);
    const query = allocateCString("SELECT NULL::VARIANT[]", "The SQL");
    c.duckdb_open_ext(cString(":memory:", "The path"), database, 0, 0);
    c.duckdb_connect(slots.word(0), connection);
    invoke(blocking("duckdb_query", slots.word(1), query, result));
    variantList = c.duckdb_column_logical_type(result, 0);
    c.duckdb_destroy_result(result);
    invoke(blocking("duckdb_disconnect", connection));
    invoke(blocking("duckdb_close", database));
    [query, slots.address].forEach(free);
  }
  return c.duckdb_list_type_child_type(variantList);
}

function createStructure(spec: TypeSpec, children: readonly number[]): number {
  const named = (create: (names: DataView) => number): number => withCStrings(spec.names!, "A name in a type", create);
  switch (spec.id) {
    case TypeId.DECIMAL:
      return c.duckdb_create_decimal_type(spec.width!, spec.scale!);
    case TypeId.ENUM:
      return named((names) => c.duckdb_create_enum_type(names, spec.names!.length));
    case TypeId.LIST:
      return c.duckdb_create_list_type(children[0]);
    case TypeId.ARRAY:
      return c.duckdb_create_array_type(children[0], spec.size!);
    case TypeId.MAP:
      return c.duckdb_create_map_type(children[0], children[1]);
    case TypeId.STRUCT:
      return named((names) => c.duckdb_create_struct_type(pointerArray(children), names, children.length));
    case TypeId.UNION:
      return named((names) => c.duckdb_create_union_type(pointerArray(children), names, children.length));
    case TypeId.VARIANT:
      return createVariant();
    default:
      return c.duckdb_create_logical_type(spec.id);
  }
}

/** Refuses a type that the loaded engine lacks. The types inside it are not looked at. */
export function checkEngineHas({ id, children }: TypeSpec): void {
  const lacking = id === TypeId.TIMESTAMP_TZ_NS && !engine.nanosecondInstants
    ? "TIMESTAMPTZ_NS"
    : id === TypeId.STRUCT && children!.length === 0 && !engine.tuples && "A STRUCT with no fields";
  if (lacking) {
    throw new DuckDBError("InvalidType", `${lacking} needs DuckDB 2.0. To use that, ${howToChooseEngine2()}.`);
  }
}

function createType(spec: TypeSpec): number {
  checkEngineHas(spec);
  const type = withTypes(spec.children ?? [], (children) => createStructure(spec, children));
  if (!type) throw new DuckDBError("InvalidType", `The engine cannot make this type (id ${spec.id}) through its C API`);
  if (spec.alias) c.duckdb_logical_type_set_alias(type, cString(spec.alias, "A type's name"));
  return type;
}

let made: Map<TypeSpec, number> | undefined;

/** Makes each logical type only once while `work` runs. A list would otherwise make its items' type for each item. */
export function sharingTypes<T>(work: () => T): T {
  if (made) return work();
  const types = made = new Map();
  try {
    return work();
  } finally {
    made = undefined;
    for (const type of types.values()) destroy(c.duckdb_destroy_logical_type, type);
  }
}

function sharedType(spec: TypeSpec): number {
  if (!made!.has(spec)) made!.set(spec, createType(spec));
  return made!.get(spec)!;
}

/** Calls `use` with a logical type for each spec, and then frees them. */
export function withTypes<T>(specs: readonly TypeSpec[], use: (types: number[]) => T): T {
  return sharingTypes(() => use(specs.map(sharedType)));
}

/** Calls `use` with the logical type for a spec, and then frees it. */
export function withType<T>(spec: TypeSpec, use: (type: number) => T): T {
  return withTypes([spec], ([type]) => use(type));
}
