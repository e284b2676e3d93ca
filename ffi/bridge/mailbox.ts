// Receives what other threads ask of this one: the end of a blocking call, or an engine callback.
// The event loop serves it while async calls are out, and a sync call serves it while it waits.
import { runtime } from "../current-runtime.ts";
import { Block } from "../memory.ts";
import type { Doorbell } from "../runtime.ts";
import { setImmediate } from "../timers.ts";
import { bridge } from "./host.ts";
import { system } from "./system.ts";

/** A message from a thread that now waits for its answer. */
export interface Message {
  readonly address: number;
  /** One of the kinds in bridge.c. */
  readonly kind: number;
  readonly info: number;
  readonly first: number;
  readonly second: number;
}

/** What became of a message: done with, kept to be answered later, or not for the connection that is waiting. */
export type Outcome = "answer" | "kept" | "later";

/** Handles one kind of message. `waiting` is the connection whose sync call holds the thread. Must not throw. */
export type Handler = (message: Message, waiting: object | undefined) => Outcome;

// How often to look for the next message before sleeping. A function's chunks come microseconds apart.
const SPINS = 3000;
// How long the event loop may go on serving callbacks before others get a turn.
const TURN_MS = 4;
// A terminated Deno Worker cannot end while its listener waits.
const LISTEN_MS = 500;
const TICK_MS = 20;

const handlers: Handler[] = [];
let postponed: Message[] = [];
let expected = 0;
let doorbell: Doorbell | undefined;
let turnScheduled = false;
// `take` moves the whole inbox into a queue, where messages that a sync call left unserved ring no doorbell.
let mayHaveBacklog = false;

/** Names the handler for one kind of message. */
export function handle(kind: number, handler: Handler): void {
  handlers[kind] = handler;
}

/** Lets the thread behind a kept message go on. */
export function answer(message: number): void {
  bridge().calls.answer(message);
}

function take(previous: number, spins: number, block: boolean): Message | undefined {
  const { calls, received } = bridge();
  const address = calls.take(previous, spins, block ? 1 : 0);
  if (!address) return undefined;
  return { address, kind: received[0], info: received[1], first: received[2], second: received[3] };
}

// Gives the address to answer, which rides along with the next `take`, or 0.
function serve(message: Message, waiting: object | undefined): number {
  const outcome = handlers[message.kind](message, waiting);
  if (outcome === "later") postponed.push(message);
  return outcome === "answer" ? message.address : 0;
}

function retryPostponed(waiting: object | undefined): void {
  // Serving one can start a sync call that looks at this list again, so each leaves it just before its turn.
  for (const message of [...postponed]) {
    if (!postponed.includes(message)) continue;
    postponed = postponed.filter((other) => other !== message);
    if (serve(message, waiting)) answer(message.address);
  }
}

function scheduleTurn(): void {
  if (turnScheduled) return;
  turnScheduled = true;
  setImmediate(() => {
    turnScheduled = false;
    takeTurn();
  });
}

function takeTurn(): void {
  const until = performance.now() + TURN_MS;
  if (postponed.length > 0) retryPostponed(undefined);
  for (let previous = 0, message; (message = take(previous, previous ? SPINS : 0, false));) {
    previous = serve(message, undefined);
    if (performance.now() > until) {
      if (previous) answer(previous);
      return scheduleTurn();
    }
  }
  mayHaveBacklog = false;
  if (expected > 0) doorbell!.expect();
}

function makeDoorbell(): Doorbell {
  const { calls, addressOf, setRing } = bridge();
  const time = new Block(16);
  const made = runtime.doorbell({
    arm: calls.arm,
    nudge: calls.nudge,
    listenAddress: addressOf("listen"),
    deadline: () => system().deadline(LISTEN_MS, time.address),
  }, takeTurn);
  setRing(made.ringAddress);
  return made;
}

/** Has the event loop serve the mailbox, and keeps the process alive, until the matching {@linkcode settle}. */
export function expect(): void {
  if (expected++ > 0) return;
  (doorbell ??= makeDoorbell()).expect();
  if (mayHaveBacklog) scheduleTurn();
}

/** Ends one {@linkcode expect}. */
export function settle(): void {
  if (--expected === 0) doorbell!.rest();
}

/** Who holds the thread during a sync call. */
export interface Waiter {
  /** The connection whose callbacks are served. All others wait for the event loop. */
  readonly connection: object;
  /** Called at least every few hundredths of a second. Must not throw. */
  readonly tick?: () => void;
}

let tickDeadline: Block | undefined;

/** Blocks this thread until `done()`, serving the waiter's callbacks. */
export function serveUntil({ connection, tick }: Waiter, done: () => boolean): void {
  if (postponed.length > 0) retryPostponed(connection);
  let previous = 0;
  while (!done()) {
    const message = take(previous, SPINS, !tick);
    previous = message ? serve(message, connection) : 0;
    if (!message) bridge().calls.listen(system().deadline(TICK_MS, (tickDeadline ??= new Block(16)).address));
    tick?.();
    // A sync call made meanwhile may have put aside messages that are ours.
    if (postponed.length > 0) {
      if (previous) answer(previous);
      previous = 0;
      retryPostponed(connection);
    }
  }
  if (previous) answer(previous);
  mayHaveBacklog = true;
  if (expected > 0) scheduleTurn();
  // Our own `listen` may have taken the nudge that was meant for the doorbell's.
  else if (tick) doorbell?.rest();
}

/** Serves the messages that have already arrived, as {@linkcode serveUntil} would, and never waits. */
export function serveArrived({ connection }: Waiter): void {
  if (postponed.length > 0) retryPostponed(connection);
  for (let message; (message = take(0, 0, false));) if (serve(message, connection)) answer(message.address);
  if (expected > 0 && postponed.length > 0) scheduleTurn();
}
