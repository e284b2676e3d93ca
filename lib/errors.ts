import { DuckDBError } from "../ffi/errors.ts";
import { describe, typeName } from "./describe.ts";

export { DuckDBError };

/** What a {@linkcode TypeMismatchError} tells. */
export interface TypeMismatch {
  /** The column, parameter or function that the value was meant for. */
  readonly column: string;
  /** The position of that column or parameter, from 0. */
  readonly columnIndex: number;
  /** Which of the rows given to an appender or table function it was, from 0. */
  readonly row: number | undefined;
  /** Where in a nested value, such as `[2].name`. Empty for the value itself. */
  readonly path: string;
  /** The SQL type wanted at that place. */
  readonly expected: string;
  /** The JavaScript type found there, such as `"string"`, or the SQL type that a `map` gave. */
  readonly provided: string;
}

/** A value that does not fit its type. Nothing of its row was written. */
export class TypeMismatchError extends DuckDBError implements TypeMismatch {
  /** The class's name. */
  override name = "TypeMismatchError";
  /** The column, parameter or function that the value was meant for. */
  readonly column: string;
  /** The position of that column or parameter, from 0. */
  readonly columnIndex: number;
  /** Which of the rows given to an appender or table function it was, from 0. */
  readonly row: number | undefined;
  /** Where in a nested value, such as `[2].name`. Empty for the value itself. */
  readonly path: string;
  /** The SQL type wanted at that place. */
  readonly expected: string;
  /** The JavaScript type found there, such as `"string"`, or the SQL type that a `map` gave. */
  readonly provided: string;

  /** Makes an error of kind `"MismatchType"`. */
  constructor(message: string, details: TypeMismatch) {
    super("MismatchType", message);
    this.column = details.column;
    this.columnIndex = details.columnIndex;
    this.row = details.row;
    this.path = details.path;
    this.expected = details.expected;
    this.provided = details.provided;
  }
}

/** The column or parameter that values are written to, for errors. Made once for each column. */
export interface Destination {
  /** The place in words, such as `column "age" (index 2) of table "ducks"`. */
  readonly description: string;
  readonly column: string;
  readonly columnIndex: number;
}

/** The destination of one column of `owner`, such as `table "ducks"`. */
export function columnDestination(owner: string, column: string, columnIndex: number): Destination {
  return { description: `column "${column}" (index ${columnIndex}) of ${owner}`, column, columnIndex };
}

/**
 * What a codec throws for a value that it cannot write. A codec knows neither column nor row, so the caller catches
 * this and calls {@linkcode located}. It is not an Error, so that trying several types for a parameter is cheap.
 */
export class InvalidValue {
  path = "";
  constructor(readonly value: unknown, readonly expected: string, readonly hint = "") {}
}

/** Adds a step to the front of an {@linkcode InvalidValue}'s path. Returns its argument, to be thrown. */
export function within(error: unknown, step: string): unknown {
  if (error instanceof InvalidValue) error.path = step + error.path;
  return error;
}

const shorten = (text: string): string => text.length > 200 ? `${text.slice(0, 200)}…` : text;

/** Turns an {@linkcode InvalidValue} into the error that users see, and passes any other error through. */
export function located(error: unknown, destination: Destination, row?: number): unknown {
  if (!(error instanceof InvalidValue)) return error;
  const { value, expected, hint, path } = error;
  const where = (row === undefined ? "" : ` in row ${row}`) + (path && `, at ${shorten(destination.column + path)}`);
  return new TypeMismatchError(
    `Cannot write ${destination.description}${where}: got ${describe(value)}, expected ${shorten(expected)}${
      hint && ` (${hint})`
    }`,
    {
      column: destination.column,
      columnIndex: destination.columnIndex,
      row,
      path,
      expected,
      provided: typeName(value),
    },
  );
}

/** What a codec throws for a stored value that the chosen value mode cannot give. See {@linkcode unreadable}. */
export class Unreadable {
  constructor(readonly reason: string) {}
}

/** Turns an {@linkcode Unreadable} into the error that users see, and passes any other error through. */
export function unreadable(error: unknown, what: string): unknown {
  return error instanceof Unreadable ? new DuckDBError("Conversion", `Cannot read ${what}: ${error.reason}`) : error;
}

/** The error for a call that could only deadlock. The message says what to do instead. */
export function busy(message: string): DuckDBError {
  return new DuckDBError("Busy", message);
}

/** Names what to call instead of a synchronous method. */
export function useAsync(method: string): string {
  if (method.endsWith("Sync")) return `Use ${method.slice(0, -4)}() instead of ${method}().`;
  return method === "appender" ? "Use insert() instead of an appender." : `Await that before calling ${method}().`;
}

/** The error for the use of something that has been closed. */
export function closed(what: string): DuckDBError {
  return new DuckDBError("Closed", `The ${what} is closed`);
}

/** The error for an argument of the wrong type. */
export function invalid(what: string, given: unknown, expected: string): TypeError {
  return new TypeError(`Invalid ${what}: got ${describe(given)}, expected ${expected}`);
}

/** The error for an argument of the right type whose value is not allowed. */
export function outOfRange(what: string, given: unknown, expected: string): RangeError {
  return new RangeError(invalid(what, given, expected).message);
}

/** Refuses anything but a whole number from `min` to `max`. Returns it, with -0 as 0. */
export function checkWhole(what: string, given: unknown, min: number, max: number): number {
  if (typeof given === "number" && Number.isInteger(given) && given >= min && given <= max) return given || 0;
  throw (typeof given === "number" ? outOfRange : invalid)(what, given, `a whole number from ${min} to ${max}`);
}

/** Refuses anything but an object with no keys beyond `known`, so that a misspelled option is never ignored. */
export function checkKeys(what: string, given: unknown, known: readonly string[]): void {
  if (typeof given !== "object" || given === null || Array.isArray(given)) throw invalid(what, given, "an object");
  for (const key of Object.keys(given)) {
    if (!known.includes(key)) {
      throw new TypeError(`Invalid ${what}: got the key "${key}", expected ${known.join(", ")}`);
    }
  }
}

/** Refuses a value that is neither `undefined` nor one of `choices`. */
export function checkChoice(what: string, given: unknown, choices: readonly unknown[]): void {
  if (given === undefined || choices.includes(given)) return;
  throw invalid(what, given, choices.map((choice) => JSON.stringify(choice)).join(" or "));
}

/** The cause of an error that says that a column exceeds 32-bit offsets. Fewer rows at a time may fit. */
export class TooManyBytes extends Unreadable {
  constructor() {
    super("one of its values takes 2 GiB or more");
  }
}
