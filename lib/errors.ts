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

/** Where values are headed. Made once for each column. */
export interface Destination {
  /** The place in words, such as `column "age" (index 2) of table "ducks"`. */
  readonly description: string;
  readonly column: string;
  readonly columnIndex: number;
}

/** The site of one column of `owner`, such as `table "ducks"`. */
export function columnDestination(owner: string, column: string, columnIndex: number): Destination {
  return { description: `column "${column}" (index ${columnIndex}) of ${owner}`, column, columnIndex };
}

/**
 * What a codec throws for a value that it cannot write. A codec knows neither column nor row, so whoever
 * does catches this and calls {@linkcode located}. Not an Error: trying a parameter's types must be cheap.
 */
export class InvalidValue {
  path = "";
  constructor(readonly value: unknown, readonly expected: string, readonly hint = "") {}
}

/** Adds a step to the front of a {@linkcode InvalidValue}'s path. Gives back whatever it was given, to be thrown. */
export function within(error: unknown, step: string): unknown {
  if (error instanceof InvalidValue) error.path = step + error.path;
  return error;
}

const shorten = (text: string): string => text.length > 200 ? `${text.slice(0, 200)}…` : text;

/** Turns a {@linkcode InvalidValue} into the error that users see, and passes any other error through. */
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

/** What a codec throws for a stored value that the chosen reading cannot give. See {@linkcode unreadable}. */
export class Unreadable {
  constructor(readonly reason: string) {}
}

/** Turns an {@linkcode Unreadable} into the error that users see, and passes any other error through. */
export function unreadable(error: unknown, what: string): unknown {
  return error instanceof Unreadable ? new DuckDBError("Conversion", `Cannot read ${what}: ${error.reason}`) : error;
}

/** The error for a call that could only deadlock. The message names the way out. */
export function busy(message: string): DuckDBError {
  return new DuckDBError("Busy", message);
}

/** The error for the use of something that has been closed. */
export function closed(what: string): DuckDBError {
  return new DuckDBError("Closed", `The ${what} is closed`);
}

/** The error for an argument of the wrong sort. */
export function invalid(what: string, given: unknown, expected: string): TypeError {
  return new TypeError(`Invalid ${what}: got ${describe(given)}, expected ${expected}`);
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
