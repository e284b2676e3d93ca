import type { Steps } from "../../ffi/steps.ts";
import type { Execution } from "../session/execution.ts";
import { WRITE } from "../syntax/statement-facts.ts";

/** The database that is being copied. */
export interface Source {
  /** The backup's call, on a connection of its own. */
  readonly execution: Execution;
  /** Its name in SQL. */
  readonly name: string;
  /** Reports progress, and throws if the backup has been cancelled. */
  advance(fraction: number): void;
}

/** Runs a statement that takes locks which others need. An interrupt could make the engine give up the database. */
export function* runExclusive({ execution }: Source, text: string): Steps<void> {
  execution.setStatement({ ...WRITE, exclusive: true });
  try {
    yield* execution.shield(execution.session.native.run(text));
  } finally {
    execution.setStatement();
  }
}
