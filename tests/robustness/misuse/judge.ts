// Which failures are fair answers to misuse, and which are faults of the binding's.
import { DuckDBError } from "../../../mod.ts";

/** What the generated code throws. Any of these may come back, bare or as a cause. */
export const THROWN = [
  new Error("thrown on purpose"),
  new DuckDBError("Busy", "thrown on purpose"),
  Object.defineProperty(new Error(), "message", {
    get() {
      throw THROWN[0];
    },
  }),
  Object.assign(new Error(), { message: Symbol("no text") }),
  Object.freeze(new DuckDBError("Catalog", "frozen, with a NUL \0 and half a pair \ud800")),
  Object.create(null),
  "a bare string",
  Symbol("thrown"),
  null,
];

// How V8 and JavaScriptCore word a slip in code, as opposed to a check that somebody wrote.
const SLIP = new RegExp(
  [
    "Cannot (read|set) propert",
    "Cannot destructure",
    "Cannot access .* before init",
    "Cannot assign to read only|assign to readonly",
    "is not (a function|a constructor|iterable|defined|an object|an Object)",
    "Cannot convert (undefined or null|a Symbol|a symbol|object to primitive)|No default value",
    "Cannot use 'in'",
    "Spread syntax requires",
    "Generator is (already running|executing)",
    "call stack size",
    "outside the bounds|[Oo]ut of bounds",
    "Invalid (typed )?array length",
  ].join("|"),
);

/** Why a thrown value is a fault, or `undefined` if it is fair. */
export function faultIn(error) {
  if (THROWN.includes(error)) return;
  if (!(error instanceof Error)) return `threw something that is no Error: ${error?.constructor?.name ?? error}`;
  if (error instanceof DuckDBError) {
    if (["Internal", "Fatal", "Unknown"].includes(error.kind)) return `failed with kind ${error.kind}: ${error.stack}`;
  } else if (SLIP.test(error.message)) {
    return `slipped: ${error.message}\n${error.stack}`;
  }
  return error.cause === undefined ? undefined : faultIn(error.cause);
}
