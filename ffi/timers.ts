// The only timers and clock that the binding uses. A test runner's mocks replace the runtime's own, even before this
// module loads, and a query that waited for a mocked timer would never end. These run on the bridge's clock, and wake
// the event loop as a message does. Their actions do not run in the caller's async context.
import { bridge, now } from "./bridge/host.ts";
import { expect, onWake, settle } from "./bridge/mailbox.ts";
import { runtime } from "./current-runtime.ts";

export { now };

/** A timer that is running. Unless it is a background timer, it keeps the process alive. */
export interface Timer {
  /** Stops the timer. Safe to repeat. */
  cancel(): void;
}

interface Scheduled {
  readonly action: () => void;
  due: number;
  /** The period of an interval. */
  readonly every?: number;
  /** Whether it lets the process end. */
  readonly background?: boolean;
}

const scheduled = new Set<Scheduled>();
// No timer is due before this time.
let earliest = Infinity;
// When the bridge will next wake the event loop.
let alarm = Infinity;

function wakeAt(due: number): void {
  if (due >= alarm) return;
  alarm = due;
  const { calls } = bridge();
  if (due > now() && calls.set_alarm(Math.ceil(due * 1000) + 1)) return;
  // The time has come, or the system has no thread for the alarm. Either way, look again as soon as possible.
  alarm = 0;
  calls.wake();
}

function remove(timer: Scheduled): void {
  if (scheduled.delete(timer) && !timer.background) settle();
}

function run(timer: Scheduled): void {
  if (timer.every === undefined) remove(timer);
  else timer.due = now() + timer.every;
  try {
    timer.action();
  } catch (error) {
    // Node has no `reportError`, and treats a rejection that nothing handles as an uncaught error.
    if ("reportError" in globalThis) reportError(error);
    else Promise.reject(error);
  }
}

function runDueTimers(): void {
  const time = now();
  if (time < earliest && time < alarm) return;
  for (const timer of [...scheduled]) if (timer.due <= time && scheduled.has(timer)) run(timer);
  let nextAlarm = earliest = alarm = Infinity;
  for (const { due, background } of scheduled) {
    earliest = Math.min(earliest, due);
    if (!background) nextAlarm = Math.min(nextAlarm, due);
  }
  wakeAt(nextAlarm);
}

function add(timer: Scheduled): Timer {
  onWake(runDueTimers);
  scheduled.add(timer);
  earliest = Math.min(earliest, timer.due);
  if (!timer.background) {
    wakeAt(timer.due);
    expect();
  }
  return { cancel: () => remove(timer) };
}

/** Runs `action` in a later iteration of the event loop. */
export function setImmediate(action: () => void): void {
  add({ action, due: 0 });
}

/** Runs `action` once, after a while. */
export function startTimeout(action: () => void, milliseconds: number): Timer {
  return add({ action, due: now() + milliseconds });
}

/** Runs `action` repeatedly, until the timer is cancelled. */
export function startInterval(action: () => void, milliseconds: number): Timer {
  return add({ action, due: now() + milliseconds, every: milliseconds });
}

// The listener outlives a cancelled timer, and must not hold on to what its action refers to.
function runIfScheduled(reference: WeakRef<Scheduled>): () => void {
  return () => {
    const timer = reference.deref();
    if (timer && scheduled.has(timer)) run(timer);
  };
}

/** Runs `action` after a while, unless the program has ended by then. */
export function setBackgroundTimeout(action: () => void, milliseconds: number): Timer {
  const timer = { action, due: now() + milliseconds, background: true };
  // Waiting for the bridge would keep the process alive. If this wake-up is mocked or late, the next one serves.
  runtime.afterDelay(Math.max(milliseconds, 1), runIfScheduled(new WeakRef(timer)));
  return add(timer);
}
