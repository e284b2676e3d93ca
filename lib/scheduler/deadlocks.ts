// Finds rings of functions and transactions that wait for each other's connections.
import { isInside, type Scope } from "../async/scope.ts";

/** A caller in a connection's queue. */
export interface Wait {
  /** The call or transaction that has the connection now. */
  readonly holders: () => object[];
  /** What the caller runs inside, and so may be holding up. */
  readonly scope: Scope;
}

const waits = new Set<Wait>();

/** Whether a wait could never end. It follows a connection to its holder, and that to what its own code waits for. */
export function wouldDeadlock(first: Wait): boolean {
  const holders = new Set(first.holders());
  for (const holder of holders) {
    if (isInside(holder, first.scope)) return true;
    for (const wait of waits) if (isInside(holder, wait.scope)) wait.holders().forEach((next) => holders.add(next));
  }
  return false;
}

/** Counts a caller as waiting until `entered` settles. */
export function recordWait<T>(wait: Wait, entered: Promise<T>): Promise<T> {
  waits.add(wait);
  return entered.finally(() => waits.delete(wait));
}
