// An ENUM's labels and a STRUCT's field names can come from data, and so can hold a NUL, at which the C API
// cuts them. So the type is rebuilt from the names as given, and if it differs they are read from a vector.
import { INLINE_BYTES, stringPointer } from "../layout/string-t.ts";
import { destroy, free, pointerArray, readCString, view, withCStrings } from "../memory.ts";
import { c } from "../native.ts";
import { TypeId } from "../type-spec.ts";

// Each function returns its handle, and has it freed when the work is done.
interface Owner {
  type(handle: number): number;
  value(handle: number): number;
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

function owning<T>(work: (own: Owner) => T): T {
  const [types, values]: number[][] = [[], []];
  try {
    return work({ type: (handle) => (types.push(handle), handle), value: (handle) => (values.push(handle), handle) });
  } finally {
    for (const value of values) destroy(c.duckdb_destroy_value, value);
    for (const type of types) destroy(c.duckdb_destroy_logical_type, type);
  }
}

// The C API compares types in one place: a UNION accepts only a value of exactly its member's type.
function differ(own: Owner, type: number, other: number): boolean {
  if (!other) return true;
  const emptyList = own.value(c.duckdb_create_list_value(type, pointerArray([]), 0));
  const members = pointerArray([own.type(c.duckdb_create_list_type(other))]);
  const union = own.type(withCStrings(["a"], "A name", (names) => c.duckdb_create_union_type(members, names, 1)));
  // A type with an unknown part can have no values, so its names do not matter.
  return emptyList !== 0 && !own.value(c.duckdb_create_union_value(union, 0, emptyList));
}

// Casts `items` to `type`, and reads the strings of the vector that `find` picks from within theirs.
function castTexts(own: Owner, items: number[], type: number, count: number, find: (vector: number) => number) {
  const list = own.value(c.duckdb_create_list_value(type, pointerArray(items), items.length));
  if (!list) return undefined;
  const vector = c.duckdb_create_vector(c.duckdb_get_value_type(list), 1);
  try {
    c.duckdb_vector_reference_value(vector, list);
    const address = c.duckdb_vector_get_data(find(c.duckdb_list_vector_get_child(vector)));
    const cells = new Uint32Array(view(address, count * 16));
    return Array.from({ length: count }, (_, row) => {
      const length = cells[row * 4];
      return decoder.decode(view(length > INLINE_BYTES ? stringPointer(cells, row) : address + row * 16 + 4, length));
    });
  } finally {
    destroy(c.duckdb_destroy_vector, vector);
  }
}

function wholeNames(
  type: number,
  given: readonly number[],
  rebuild: (own: Owner, names: DataView) => number,
  recover: (own: Owner, varchar: number) => string[] | undefined,
): string[] {
  try {
    return owning((own) => {
      const cut = differ(own, type, own.type(rebuild(own, pointerArray(given))));
      return cut && recover(own, own.type(c.duckdb_create_logical_type(TypeId.VARCHAR))) || given.map(readCString);
    });
  } finally {
    given.forEach(free);
  }
}

/** An ENUM's labels. */
export function enumLabels(type: number): string[] {
  const count = c.duckdb_enum_dictionary_size(type);
  const indexes = Array.from({ length: count }, (_, index) => index);
  return wholeNames(
    type,
    indexes.map((index) => c.duckdb_enum_dictionary_value(type, index)),
    (_, names) => c.duckdb_create_enum_type(names, count),
    (own, varchar) => {
      const labels = indexes.map((index) => own.value(c.duckdb_create_enum_value(type, index)));
      return castTexts(own, labels, varchar, count, (texts) => texts);
    },
  );
}

/** Whether a type that the C API calls a STRUCT, and that has no fields, is a TUPLE. */
export function isEmptyTuple(type: number): boolean {
  const none = pointerArray([]);
  return owning((own) => differ(own, type, own.type(c.duckdb_create_struct_type(none, none, 0))));
}

/** The names of a STRUCT's fields. */
export function fieldNames(type: number): string[] {
  const count = c.duckdb_struct_type_child_count(type);
  const indexes = Array.from({ length: count }, (_, index) => index);
  return wholeNames(
    type,
    indexes.map((index) => c.duckdb_struct_type_child_name(type, index)),
    (own, names) => {
      const fields = indexes.map((index) => own.type(c.duckdb_struct_type_child_type(type, index)));
      return c.duckdb_create_struct_type(pointerArray(fields), names, count);
    },
    (own, varchar) => {
      // Cast to a MAP, a STRUCT has its names as keys.
      const nothing = own.value(c.duckdb_create_null_value());
      const struct = own.value(c.duckdb_create_struct_value(type, pointerArray(indexes.map(() => nothing))));
      const keysOf = (map: number): number => c.duckdb_struct_vector_get_child(c.duckdb_list_vector_get_child(map), 0);
      return castTexts(own, [struct], own.type(c.duckdb_create_map_type(varchar, varchar)), count, keysOf);
    },
  );
}
