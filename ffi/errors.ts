import { engine, howToChooseEngine2 } from "./capabilities.ts";

/** The constraint that a write broke. `table` and `columns` are there when the engine names them beyond doubt. */
export interface ViolatedConstraint {
  /** `"unique"` stands for a primary key too. */
  readonly type: "unique" | "notNull" | "check" | "foreignKey";
  /** The table's name, without its schema. */
  readonly table?: string;
  /** The names of the key's columns, in its order, or of the column that is NOT NULL. */
  readonly columns?: readonly string[];
}

/** A failure reported by the engine, or a use of the binding that it refuses. */
export class DuckDBError extends Error {
  /** The class's name. */
  override name = "DuckDBError";

  /**
   * The engine's class of error (`"Parser"`, `"Catalog"`, `"Constraint"`, `"Conversion"`, `"IO"`, …),
   * or the binding's `"Busy"` and `"Closed"`.
   */
  readonly kind: string;

  /** Which constraint failed, for kind `"Constraint"` and for a commit that failed on one. */
  declare readonly constraint?: ViolatedConstraint;

  /** Makes an error of the given kind. */
  constructor(kind: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
  }
}

// `duckdb_error_type`, in order. The last two are new in DuckDB 2.0.
const KINDS = ("Invalid OutOfRange Conversion UnknownType Decimal MismatchType DivideByZero ObjectSize InvalidType " +
  "Serialization Transaction NotImplemented Expression Catalog Parser Planner Scheduler Executor Constraint Index " +
  "Stat Connection Syntax Settings Binder Network Optimizer NullPointer IO Interrupt Fatal Internal InvalidInput " +
  "OutOfMemory Permission ParameterNotResolved ParameterNotAllowed Dependency HTTP MissingExtension Autoload " +
  "Sequence InvalidConfiguration DataCorruption ResourceInUse").split(" ");

// Opening and preparing report only a message. It starts with the kind, as in "Invalid Input Error: ".
function kindInText(message: string): string | undefined {
  // With the setting errors_as_json, the kind is the first field.
  const match = /^([A-Za-z ]+) Error: /.exec(message) ?? /^\{"exception_type":"([A-Za-z ]+)"/.exec(message);
  const spelled = match?.[1].replaceAll(" ", "").toLowerCase();
  if (spelled === "transactioncontext") return "Transaction";
  if (spelled === "extensionautoloading") return "Autoload";
  return KINDS.find((kind) => kind.toLowerCase() === spelled);
}

// The engine's own advice is to install a newer DuckDB, which here is a choice made in package.json.
function adviceOnFormat(message: string): string {
  if (engine.readsFormat69 || !message.includes("database file with version number 69,")) return "";
  return `\n\nThis file was made by DuckDB 2.0, and duckdb-ffi uses 1.5 by default. To use 2.0, ${howToChooseEngine2()}. ` +
    "See duckdb-ffi's docs/reference/duckdb-2.md.";
}

/** Wraps the engine's message. `typeId` is its `duckdb_error_type`, where the call reports one. */
export function engineError(message: string, typeId = 0): DuckDBError {
  const kind = (typeId > 0 && KINDS[typeId]) || kindInText(message) || "Unknown";
  return new DuckDBError(kind, kind === "IO" ? message + adviceOnFormat(message) : message);
}
