import type { Connection } from "../../mod.ts";

const ROLLBACK = Symbol("rollback");

/** Holds a callback-style transaction open until it is told to commit or roll back. */
export class OpenTransaction {
  /** The transaction's connection, once the transaction has begun. */
  readonly begun: Promise<Connection>;
  readonly #decision = Promise.withResolvers<void>();
  readonly #ended: Promise<void>;
  #isOpen = false;

  constructor(transact: (body: (connection: Connection) => Promise<void>) => Promise<void>) {
    const { promise, resolve, reject } = Promise.withResolvers<Connection>();
    this.begun = promise;
    this.#ended = transact((connection) => {
      this.#isOpen = true;
      resolve(connection);
      return this.#decision.promise;
    });
    this.#ended.catch(reject);
  }

  /** Whether it has begun, and has not been told to end. */
  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** Commits or rolls back. A commit that fails has rolled back. */
  async end(outcome: "commit" | "rollback"): Promise<void> {
    this.#isOpen = false;
    if (outcome === "commit") this.#decision.resolve();
    else this.#decision.reject(ROLLBACK);
    try {
      await this.#ended;
    } catch (error) {
      if (outcome === "commit") throw error;
    }
  }
}
