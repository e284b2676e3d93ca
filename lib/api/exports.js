// @ts-self-types="./exports.ts"
// Every copy of this module on a thread exports the values of the first. So a database that survives a hot reload
// recognises the new copy's fragments, types and classes, and one file is never opened by two copies.
// This is JavaScript because in TypeScript a class that is exported as a constant is no longer a type.
import * as own from "./exports.ts";
import { firstCopy } from "../first-copy.ts";

export const {
  Decimal,
  DEFAULT,
  DuckDBError,
  engineVersion,
  Interval,
  loadLibrary,
  open,
  sql,
  t,
  TimeTz,
  typed,
  TypeMismatchError,
  Uuid,
} = firstCopy(own);
