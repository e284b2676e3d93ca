// A pool's `busyTimeout`. A transaction may be awaiting a write that was made outside its async context, as through a
// job queue or a query builder. No deadlock check can see that, so only a time limit ends the wait.
import { startTimeout } from "../../ffi/timers.ts";
import { busyError } from "./busy.ts";
import type { Reservation } from "./reservation.ts";

/** Waits for `entered`. Fails the call once it has waited `limit` milliseconds and `idleTime` has reached that too. */
export async function withBusyTimeout(
  entered: Promise<void>,
  { cancellation, method }: Reservation,
  limit: number,
  idleTime: () => number,
): Promise<void> {
  let timer = startTimeout(function check(): void {
    const left = limit - idleTime();
    if (left > 0) timer = startTimeout(check, left);
    else cancellation.cancel(busyError("idle transaction", method));
  }, limit);
  try {
    await entered;
  } finally {
    timer.cancel();
  }
}
