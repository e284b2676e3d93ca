import { runSync, type Steps } from "./steps.ts";
import { now } from "./timers.ts";

/**
 * Runs steps, blocking for at most `milliseconds`. Only for a program that is ending: when time runs out, the call in
 * flight goes on in the background, and nothing that the steps hold is freed, since that call may still use it.
 */
export function runSyncOrAbandon(steps: Steps<void>, milliseconds: number): void {
  const deadline = now() + milliseconds;
  const timeIsUp = Symbol("time is up");
  function* abandonable(): Steps<void> {
    for (let step = steps.next(); !step.done;) {
      let result: number;
      try {
        result = yield step.value;
      } catch (error) {
        if (error === timeIsUp) return;
        step = steps.throw(error);
        continue;
      }
      step = steps.next(result);
    }
  }
  const tick = (): void => {
    if (now() > deadline) throw timeIsUp;
  };
  runSync(abandonable(), { connection: steps, tick });
}
