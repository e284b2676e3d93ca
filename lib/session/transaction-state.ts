import type { NativeConnection } from "../../ffi/handles/connection.ts";
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";

// The engine takes this for a harmless binder error. But Postgres has aborted its own transaction, and would answer
// COMMIT by rolling back and reporting success.
const REFUSED_BY_POSTGRES =
  /^(?:Binder Error: |\{.*?"exception_message":")Failed to (?:prepare query|describe prepared)/;

interface OpenTransaction {
  readonly explicit: boolean;
  /** Something has failed since it began, so the engine may have aborted it. */
  mayBeAborted: boolean;
  wrote: boolean;
  /** Why it must roll back, though the engine would let it commit. */
  rollbackOnly?: { readonly cause: unknown };
}

/** The engine's transaction on one connection, however it was begun. The C API tells nothing of it. */
export class TransactionState {
  #open: OpenTransaction | undefined;
  #unsettled = false;
  #rollbackOwed = false;

  constructor(private readonly native: NativeConnection) {}

  get active(): boolean {
    return this.#open !== undefined;
  }

  /** Whether the user began it, rather than the binding for the length of one call. */
  get explicit(): boolean {
    return this.#open?.explicit ?? false;
  }

  /** Identifies the open transaction, if there is one. */
  get id(): object | undefined {
    return this.#open;
  }

  /** Whether a statement of the open transaction may have stored something. */
  get wrote(): boolean {
    return this.#open?.wrote ?? false;
  }

  /** Whether the engine may still have a transaction that is over for everyone else. See `settle`. */
  get unsettled(): boolean {
    return this.#unsettled;
  }

  /** True once after the last transaction's end ran out of memory, since its user may well send ROLLBACK next. */
  takeRollbackOwed(): boolean {
    const owed = this.#rollbackOwed;
    this.#rollbackOwed = false;
    return owed;
  }

  noteWrite(): void {
    if (this.#open) this.#open.wrote = true;
  }

  noteFailure(error: unknown): void {
    if (!this.#open) return;
    this.#open.mayBeAborted = true;
    if (error instanceof DuckDBError && REFUSED_BY_POSTGRES.test(error.message)) this.requireRollback(error);
  }

  /** Keeps the open transaction, if any, from committing. With no savepoints, a failed part cannot be undone alone. */
  requireRollback(cause: unknown): void {
    if (this.#open) this.#open.rollbackOnly ??= { cause };
  }

  /** Runs `text`, which begins a transaction. */
  *begin(text: string, explicit: boolean): Steps<Result> {
    const result = yield* this.native.query(text);
    this.#open = { explicit, mayBeAborted: false, wrote: false };
    this.#rollbackOwed = false;
    return result;
  }

  /** Throws if the transaction can only roll back. The engine would answer COMMIT by doing so and reporting success. */
  *checkCommittable(): Steps<void> {
    const { rollbackOnly, mayBeAborted } = this.#open!;
    const refusal = (why: string, cause: unknown): DuckDBError =>
      new DuckDBError("Transaction", `Cannot commit: ${why}, so the transaction was rolled back`, { cause });
    if (rollbackOnly) throw refusal("a part of it failed", rollbackOnly.cause);
    try {
      if (mayBeAborted) yield* this.native.run("SELECT 1");
    } catch (error) {
      throw refusal("an earlier error aborted it", error);
    }
  }

  /** Runs `text`, which commits or rolls back. */
  *end(text: string): Steps<Result> {
    try {
      const result = yield* this.native.query(text);
      this.#open = undefined;
      this.#unsettled = false;
      return result;
    } catch (error) {
      // A COMMIT that fails has rolled back, unless it never ran.
      const { kind } = error as DuckDBError;
      if (kind === "Parser") throw error;
      this.#open = undefined;
      // Even COMMIT and ROLLBACK need a little memory before they start.
      this.#unsettled = kind === "OutOfMemory";
      this.#rollbackOwed ||= this.#unsettled;
      throw error;
    }
  }

  /** Rolls back what a COMMIT or ROLLBACK that ran out of memory has left open. Throws if there is still none. */
  *settle(): Steps<void> {
    try {
      (yield* this.end("ROLLBACK")).destroy();
    } catch (error) {
      if (this.#unsettled) throw error;
    }
  }
}
