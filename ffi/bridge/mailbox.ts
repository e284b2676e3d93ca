// Receives what other threads ask of this one: the end of a blocking call, or an engine callback.
// The event loop serves the mailbox while async calls are running, and a sync call serves it while it waits.
import { runtime } from "../current-runtime.ts";
import type { Channel, Wakeup } from "../runtime.ts";
import { bridge, checkRuntime, now, runtimeHasEnded, setFields } from "./host.ts";
import { STRUCTS } from "./machine-code.ts";
import { system } from "./system.ts";

/** A message from a thread that now waits for its answer. */
export interface Message {
  readonly address: number;
  /** A `MessageKind` of host.h. */
  readonly kind: number;
  readonly info: number;
  readonly first: number;
  readonly second: number;
}

/** What to do with a message: answer it now, leave it to its handler to answer, or serve it again later. */
export type Outcome = "answer" | "kept" | "later";

/** Handles one kind of message, and must not throw. `waiting` is the connection whose sync call blocks the thread. */
export type Handler = (message: Message, waiting: object | undefined) => Outcome;

// How often to look for the next message before sleeping. A function's chunks come microseconds apart.
const SPINS = 3000;
// How long the event loop may go on serving callbacks before it runs other work.
const SERVE_MS = 4;
// How long `take` may sleep, in microseconds.
const [NO_WAIT, TICK, FOREVER] = [0, 20_000, -1];

const handlers: Handler[] = [];
let postponed: Message[] = [];
let expected = 0;
let opened: Wakeup | undefined;
let afterServing: (() => void) | undefined;
let servedAt = 0;

/** Sets the handler for one kind of message. */
export function handle(kind: number, handler: Handler): void {
  handlers[kind] = handler;
}

/** Sets what to do each time the event loop has served the mailbox. It must not throw. */
export function onWake(action: () => void): void {
  afterServing = action;
}

/** When the event loop last served the mailbox. */
export function lastWake(): number {
  return servedAt;
}

/** Answers a kept message, which lets its thread continue. */
export function answer(message: number): void {
  bridge().calls.answer(message);
}

function take(previous: number, spins: number, wait: number): Message | undefined {
  const { calls, received } = bridge();
  const address = calls.take(previous, spins, wait);
  if (!address) return undefined;
  return { address, kind: received[0], info: received[1], first: received[2], second: received[3] };
}

// Gives the address to answer, which the next `take` does to save a call, or 0.
function serve(message: Message, waiting: object | undefined): number {
  const outcome = handlers[message.kind](message, waiting);
  if (outcome === "later") postponed.push(message);
  return outcome === "answer" ? message.address : 0;
}

function retryPostponed(waiting: object | undefined): void {
  // Serving one can start a sync call that looks at this list again, so each is removed just before it is served.
  for (const message of [...postponed]) {
    if (!postponed.includes(message)) continue;
    postponed = postponed.filter((other) => other !== message);
    if (serve(message, waiting)) answer(message.address);
  }
}

function serveFromEventLoop(): void {
  if (runtimeHasEnded()) return;
  const until = now() + SERVE_MS;
  if (postponed.length > 0) retryPostponed(undefined);
  for (let previous = 0, message; (message = take(previous, previous ? SPINS : 0, NO_WAIT));) {
    previous = serve(message, undefined);
    if (now() < until) continue;
    if (previous) answer(previous);
    break;
  }
  afterServing?.();
  servedAt = now();
  if (expected > 0) listen();
}

/** The way that other threads wake this one's event loop, opened at first use. */
export function wakeup(): Wakeup {
  if (opened) return opened;
  const { calls, host, addressOf } = bridge();
  return opened = runtime.wakeup({
    arm: calls.arm,
    wake: calls.wake,
    listenAddress: addressOf("listen"),
    openChannel(): Channel {
      const channel = system().openChannel();
      setFields(host, STRUCTS.Host, { channel: channel.writer, has_channel: 1 });
      return channel;
    },
  }, serveFromEventLoop);
}

function listen(): void {
  if (postponed.length > 0) bridge().calls.wake();
  wakeup().listen();
}

/** Has the event loop serve the mailbox, and keeps the process alive, until the matching {@linkcode settle}. */
export function expect(): void {
  if (expected++ === 0 && !runtimeHasEnded()) listen();
}

/** Ends one {@linkcode expect}. */
export function settle(): void {
  if (--expected === 0) opened?.stop();
}

/** The synchronous call that is blocking the thread. */
export interface Waiter {
  /** The connection whose callbacks are served. All others wait for the event loop. */
  readonly connection: object;
  /** Called at least every few hundredths of a second. Must not throw. */
  readonly tick?: () => void;
}

// A sync call may have taken the messages that would have woken the event loop, and left some unserved.
function handBackToEventLoop(): void {
  if (expected > 0) bridge().calls.wake();
}

/** Blocks this thread until `done()`, serving the waiter's callbacks. */
export function serveUntil({ connection, tick }: Waiter, done: () => boolean): void {
  if (postponed.length > 0) retryPostponed(connection);
  let previous = 0;
  while (!done()) {
    const message = take(previous, SPINS, tick ? TICK : FOREVER);
    if (!message) checkRuntime();
    previous = message ? serve(message, connection) : 0;
    tick?.();
    // A sync call made meanwhile may have postponed this connection's messages.
    if (postponed.length > 0) {
      if (previous) answer(previous);
      previous = 0;
      retryPostponed(connection);
    }
  }
  if (previous) answer(previous);
  handBackToEventLoop();
}
