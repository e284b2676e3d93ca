import { APPENDER } from "./appender.ts";
import { DATABASE } from "./database.ts";
import { FUNCTIONS } from "./functions.ts";
import { BLOCKING, BY_VALUE, RETURNS_STRUCT } from "./indirect.ts";
import { STATEMENTS } from "./statements.ts";
import { TYPES } from "./types.ts";
import { VALUES } from "./values.ts";
import { VECTORS } from "./vectors.ts";

/** Every libduckdb function that JavaScript calls directly. */
export const DIRECT = { ...DATABASE, ...STATEMENTS, ...TYPES, ...VALUES, ...VECTORS, ...FUNCTIONS, ...APPENDER };

// The functions that the bridge calls for itself, besides those in its `Engine`.
const FOR_BRIDGE = [
  "duckdb_bind_get_parameter",
  "duckdb_is_null_value",
  "duckdb_get_uint64",
  "duckdb_destroy_value",
  "duckdb_create_int32",
  "duckdb_create_int64",
  "duckdb_create_float",
  "duckdb_create_double",
] as const;

/** A libduckdb function whose address is needed. */
export type IndirectName =
  | keyof typeof BLOCKING
  | keyof typeof BY_VALUE
  | keyof typeof RETURNS_STRUCT
  | typeof FOR_BRIDGE[number];

/** Every libduckdb function whose address is needed. */
export const INDIRECT = [
  ...Object.keys({ ...BLOCKING, ...BY_VALUE, ...RETURNS_STRUCT }),
  ...FOR_BRIDGE,
] as readonly IndirectName[];
