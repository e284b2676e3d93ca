// The checkpoints that the binding adds to the engine's own: after a statement whose entry in the write-ahead log the
// engine may be unable to replay, and when the program ends. None is forced, so none waits for a transaction.
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import type { Steps } from "../../ffi/steps.ts";
import { runSyncOrAbandon } from "../../ffi/time-limit.ts";
import { now } from "../../ffi/timers.ts";
import type { DuckDBError } from "../errors.ts";
import { attachedFiles } from "../instance/attached.ts";
import { atExit, isExiting } from "../instance/exit.ts";
import type { Instance } from "../instance/instance.ts";
import { quoteName } from "../names.ts";

// Another thread's statement can hold up a checkpoint. The log is still valid if the program ends without one.
const EXIT_LIMIT_MS = 10_000;
// An exit listener may run thousands of statements.
const LISTENERS_LIMIT_MS = 1_000;

/** The checkpoints of one instance. */
export class Checkpoints {
  readonly #instance: Instance;
  #cancelAtExit: (() => void) | undefined;
  // Counts, so that a request made while a checkpoint is being written is not taken as met by it.
  #requested = 0;
  #completed = 0;
  #listenersMs = 0;
  #wantedAtExit = true;

  constructor(instance: Instance) {
    this.#instance = instance;
    // Closing makes a checkpoint of its own.
    instance.beforeClose.push(() => {
      this.#cancelAtExit?.();
      this.#cancelAtExit = undefined;
    });
  }

  /** Notes that the instance may have a file to write. Until then there are no checkpoints. */
  enable(): void {
    this.#cancelAtExit ??= atExit("checkpoint", () => {
      if (this.#wantedAtExit) runSyncOrAbandon(this.#checkpoint(), EXIT_LIMIT_MS);
    });
  }

  get enabled(): boolean {
    return this.#cancelAtExit !== undefined;
  }

  /** Follows `PRAGMA enable_checkpoint_on_shutdown` and its opposite, which the engine does not report. */
  wantAtExit(wanted: boolean): void {
    this.#wantedAtExit = wanted;
  }

  /** Asks for a checkpoint. The request stands until one has succeeded. */
  request(): void {
    this.#requested++;
  }

  /** Notes a write. One that an exit listener makes may be the program's last. */
  noteWrite(): void {
    if (isExiting() && this.#wantedAtExit && this.#listenersMs < LISTENERS_LIMIT_MS) this.request();
  }

  /** Whether a checkpoint has been requested, and not yet made. */
  get pending(): boolean {
    return this.#completed < this.#requested && this.enabled;
  }

  /** Tries to make the checkpoint that was requested. Never throws. */
  *attempt(): Steps<void> {
    const started = now();
    yield* this.#checkpoint();
    if (isExiting()) this.#listenersMs += now() - started;
  }

  // A connection of its own has no transaction, and a user's cancel cannot reach it.
  *#checkpoint(): Steps<void> {
    const requested = this.#requested;
    let connection: NativeConnection | undefined, refused = false;
    try {
      connection = this.#instance.database.connect();
      for (const { name, readonly } of yield* attachedFiles(connection)) {
        try {
          if (!readonly) yield* connection.run(`CHECKPOINT ${quoteName(name)}`);
        } catch (error) {
          refused ||= (error as DuckDBError).kind === "Transaction";
        }
      }
    } catch {
      // Any failure but a refusal invalidates the database, and the engine gives the reason at its next statement.
    } finally {
      if (connection) yield* connection.close();
    }
    if (!refused) this.#completed = Math.max(this.#completed, requested);
  }
}
