// All that differs between the engines. Nothing else looks at the engine's version.
import { isAtLeast } from "./version.ts";

// Each capability, and the first version that has it.
const SINCE = {
  /** TIMESTAMPTZ_NS. */
  nanosecondInstants: "2.0",
  /** TUPLE as the name of a STRUCT whose fields have no names, and the STRUCT with no fields. */
  tuples: "2.0",
  /** The parser that brought CONNECT, NEAREST and other keywords. */
  pegParser: "2.0",
  /** It reads the format of the files that DuckDB 2.0 makes. */
  readsFormat69: "2.0",
  /** CREATE TRIGGER. */
  triggers: "2.0",
  /** A schema inside a schema. */
  nestedSchemas: "2.0",
  /** `$name` reads the variable of that name if it is given no value. */
  variablesAsParameters: "2.0",
  /** A Catalog, Binder or Parser error can abort a transaction too, as a setting decides. */
  invalidationPolicy: "2.0",
  /** `duckdb_execution_is_finished` waits for the lock that a running statement holds. */
  locksToTellFinished: "2.0",
  /** It drops the spaces and comments before a statement, and then misplaces the statement's errors. */
  trimsStatements: "2.0",
  /** `lock_configuration` covers the PRAGMAs that turn progress on. */
  locksProgressPragmas: "2.0",
  /** `duckdb_bind_set_cardinality` takes `is_exact` the right way round. */
  exactMeansExact: "2.0",
  /** A macro over one aggregate takes OVER, but then ignores an ORDER BY among its arguments. */
  windowMacros: "2.0",
  /** It can crash when it sorts or joins a TUPLE that holds an ARRAY. */
  crashesOnArrayInTuple: "2.0",
  /** A plan with no parameters stays right after a write. */
  refreshesPlans: "2.0",
  /** The items of a function's constant list arrive flat. */
  flattensNestedArguments: "2.0",
  /** A pure function is called only on values that some row has. */
  callsOnlyOnRows: "2.0",
  /** An index can be dropped and made again in one transaction. */
  remakesIndexes: "2.0",
  /** A stream's error never arrives as "Interrupted". */
  keepsStreamErrors: "2.0",
} as const;

/** The version of the official packages that hold the tested DuckDB 2.0. */
export const ENGINE_2_PACKAGE = "2.0.0-r.1";

const NEWEST_TESTED = "2.0.0";

/** Whether an engine has each capability. */
export type Capabilities = { readonly [Name in keyof typeof SINCE]: boolean };

function capabilitiesOf(version: string): Capabilities {
  const entries = Object.entries(SINCE).map(([name, since]) => [name, isAtLeast(version, since)]);
  return Object.fromEntries(entries) as Capabilities;
}

/** What the loaded engine can do. It has no capability until the library is loaded, so read it inside a function. */
export let engine: Capabilities = {} as Capabilities;

let platformPackage = "";

/** Sets {@linkcode engine}, and warns if it is newer than any tested. `packageName` is this platform's official one. */
export function adoptEngine(version: string, packageName: string): void {
  platformPackage = packageName;
  engine = capabilitiesOf(version);
  if (isAtLeast(NEWEST_TESTED, version)) return;
  console.error(
    `duckdb-ffi: DuckDB ${version} is newer than ${NEWEST_TESTED}, the newest that this release was tested with.`,
  );
}

/** How a user gets DuckDB 2.0, as the end of a sentence. */
export function howToChooseEngine2(): string {
  const override = `"overrides": { "${platformPackage}": "${ENGINE_2_PACKAGE}" }`;
  return `add ${override} to package.json and install again, or name its library in DUCKDB_LIBRARY_PATH`;
}
