import { APPENDER } from "./appender.ts";
import { DATABASE } from "./database.ts";
import { FUNCTIONS } from "./functions.ts";
import { BLOCKING, BY_VALUE, RETURNS_STRUCT } from "./indirect.ts";
import { STATEMENTS } from "./statements.ts";
import { TYPES } from "./types.ts";
import { VALUES } from "./values.ts";
import { VECTORS } from "./vectors.ts";

/** Every libduckdb function that JavaScript calls directly. */
export const DIRECT:
  & typeof DATABASE
  & typeof STATEMENTS
  & typeof TYPES
  & typeof VALUES
  & typeof VECTORS
  & typeof FUNCTIONS
  & typeof APPENDER = { ...DATABASE, ...STATEMENTS, ...TYPES, ...VALUES, ...VECTORS, ...FUNCTIONS, ...APPENDER };

/** A libduckdb function whose address is needed. */
export type IndirectName =
  | keyof typeof BLOCKING
  | keyof typeof BY_VALUE
  | keyof typeof RETURNS_STRUCT
  | "duckdb_free";

/** Every libduckdb function whose address is needed. */
export const INDIRECT = [
  ...Object.keys({ ...BLOCKING, ...BY_VALUE, ...RETURNS_STRUCT }),
  "duckdb_free",
] as readonly IndirectName[];
