/** The kinds of temporary object, as the engine's `duckdb_…()` functions name them. */
export type TemporaryKind = "tables" | "views" | "sequences" | "types" | "functions";

/** What a statement does to the state of its own connection. */
export type StateChange =
  /** Adds or removes something that no transaction undoes, such as `variable:x` or `seed`. */
  | { readonly action: "add" | "remove"; readonly key: string }
  | { readonly action: "create" | "drop"; readonly kind: TemporaryKind; readonly name: string }
  /** Gives this name to a table or view, which may be temporary. */
  | { readonly action: "rename"; readonly name: string }
  /** Sets or resets a setting. Unless it is plainly the connection's `own`, only the engine knows whose it is. */
  | { readonly action: "set"; readonly name: string; readonly own: boolean };

/** What a statement does that the binding's own checkpoints must follow. */
export type FileEffect =
  | "attaches"
  | "alters"
  /** If its transaction makes another of the same name, DuckDB 1.5 replays the log into a corrupt one. */
  | "drops an index"
  /** Dropping a table alters the tables that its foreign keys refer to. */
  | "drops a table"
  | "enables checkpoint at exit"
  | "disables checkpoint at exit";

/** What scheduling needs to know of a call as a whole. */
export interface CallFacts {
  /** It changes nothing, so any connection without state would give the same answer. */
  readonly readsOnly: boolean;
  /** It may leave its connection in a transaction, or with a temporary object, variable, setting or the like. */
  readonly mayLeaveState: boolean;
}

/** What a statement does, as far as its tokens tell. */
export interface StatementFacts extends CallFacts {
  /** It is a SELECT or the like, whose rows can be streamed. */
  readonly isQuery: boolean;
  /** It may change the catalog or a setting, which outdates cached plans. */
  readonly changesCatalog: boolean;
  /** It may take locks that every other statement needs, or stop and start the engine's threads. */
  readonly exclusive: boolean;
  readonly transaction: "begin" | "commit" | "rollback" | undefined;
  readonly checkpoint: "plain" | "forced" | undefined;
  readonly fileEffect: FileEffect | undefined;
  readonly stateChanges: readonly StateChange[];
  readonly createsTable: boolean;
  readonly createsIndex: boolean;
  readonly resizesThreads: boolean;
  /** It is SQL's own PREPARE, whose plan outlives the statement. */
  readonly keepsPlan: boolean;
  /** Running it a second time is harmless: it only reads, and not from a device or pipe. */
  readonly repeatable: boolean;
  /** For a query or a new macro, the table functions that it calls and that are not known readers. */
  readonly tableFunctions: readonly string[];
  /** The name of the table macro that it creates. */
  readonly createsMacro: string | undefined;
  /** It is a query that may write, and so is never streamed: leaving a stream would undo the write. */
  readonly runsToEnd: boolean;
}

/** The facts of a plain INSERT, which also stand for the binding's own writes. */
export const WRITE: StatementFacts = {
  readsOnly: false,
  mayLeaveState: false,
  isQuery: false,
  changesCatalog: false,
  exclusive: false,
  transaction: undefined,
  checkpoint: undefined,
  fileEffect: undefined,
  stateChanges: [],
  createsTable: false,
  createsIndex: false,
  resizesThreads: false,
  keepsPlan: false,
  repeatable: false,
  tableFunctions: [],
  createsMacro: undefined,
  runsToEnd: false,
};

/** The facts of a plain SELECT. */
export const READ: StatementFacts = { ...WRITE, readsOnly: true, isQuery: true, repeatable: true };
