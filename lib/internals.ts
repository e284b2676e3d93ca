// What the adapters need of the binding, and users do not. Each adapter's bundle has its own copy of this file, so the
// keys are registered symbols.

/** Set on the rows of `query` when they are DuckDB's count of changed rows, and not rows that the SQL asked for. */
export const IS_COUNT: unique symbol = Symbol.for("duckdb-ffi.isCount");

/** The key of a pool's {@linkcode PoolInternals}. */
export const POOL_INTERNALS: unique symbol = Symbol.for("duckdb-ffi.poolInternals");

export interface PoolInternals<Pool> {
  /** The same for all pools of one database. */
  readonly database: object;
  /** Another pool with the same options, and a queue of its own. With `readOnly`, its transactions cannot write. */
  sibling(readOnly?: boolean): Pool;
  /**
   * For a library that calls its user's function after a transaction has begun, and not from the transaction's own
   * function. What follows in the caller's async context becomes part of the transaction that calls the result.
   */
  joinLater(): () => void;
  /** Runs `action`, whose calls on any pool `onQuery` sees as one with this text, or not at all. */
  asOneCall(text: string | undefined, action: () => Promise<void>): Promise<void>;
}
