// One interface over users' iterables, async iterables and streams. Table functions and `insert` both read them.
import type { Readable } from "node:stream";
import { startTimeout } from "../../ffi/timers.ts";
import { invalid } from "../errors.ts";

/** A source being read. Only an async one gives promises. */
export interface SourceIterator {
  readonly awaits: boolean;
  next(): IteratorResult<unknown> | Promise<IteratorResult<unknown>>;
  /** Tells the source that no more is wanted, which runs a generator's `finally`. */
  close(reason?: unknown): unknown;
}

function checkStep(step: IteratorResult<unknown>): IteratorResult<unknown> {
  if (typeof step === "object" && step !== null) return step;
  throw invalid("result of a source's next()", step, "an object with `done` or `value`");
}

// As in `for … of`, the iterator's `next` is read once.
function start<I extends Iterator<unknown> | AsyncIterator<unknown>>(
  source: object,
  iterate: () => I,
  what: string,
): [I, I["next"]] {
  const iterator = typeof iterate === "function" ? iterate.call(source) : undefined;
  const next = iterator?.next;
  if (typeof next !== "function") throw invalid(what, source, "an iterable whose iterator has next()");
  return [iterator!, next];
}

const stop = (iterator: Iterator<unknown> | AsyncIterator<unknown>): unknown =>
  typeof iterator.return === "function" ? iterator.return() : undefined;

// Unlike an array's own iterator, this can be inlined into the loop that calls it, and then allocates nothing.
class ArraySource implements SourceIterator {
  readonly awaits = false;
  #at = 0;

  constructor(readonly items: readonly unknown[]) {}

  next(): IteratorResult<unknown> {
    const done = this.#at >= this.items.length;
    return { done, value: done ? undefined : this.items[this.#at++] } as IteratorResult<unknown>;
  }

  close(): void {}
}

class IterableSource implements SourceIterator {
  readonly awaits = false;

  constructor(readonly iterator: Iterator<unknown>, readonly step: Iterator<unknown>["next"]) {}

  next(): IteratorResult<unknown> {
    return checkStep(this.step.call(this.iterator));
  }

  close(): void {
    stop(this.iterator);
  }
}

/** Whether a source can be read only asynchronously. Arrow's readers have both methods, of which one may throw. */
export function isAsyncSource(source: unknown): boolean {
  const given = Object(source) as { isAsync?: unknown };
  if (!(Symbol.asyncIterator in given)) return false;
  return !(Symbol.iterator in given) || typeof given.isAsync === "function" && given.isAsync() === true;
}

/** Whether a source is a Node stream. */
export const isNodeStream = (source: object): source is Readable =>
  typeof (source as Partial<Readable>).pipe === "function" && Symbol.asyncIterator in source;

/** Whether iterating a second time would continue from where the first stopped, rather than start again. */
export function isSingleUse(source: object): boolean {
  return typeof (source as { next?: unknown }).next === "function" || isNodeStream(source) ||
    source instanceof ReadableStream;
}

/** Starts to read a source. With `syncOnlyAdvice`, an async source is refused with that advice. */
export function openSource(source: unknown, what: string, syncOnlyAdvice?: string): SourceIterator {
  const given = (typeof source === "object" && source || {}) as Partial<Iterable<unknown> & AsyncIterable<unknown>>;
  const [iterate, iterateAsync] = [given[Symbol.iterator], given[Symbol.asyncIterator]];
  if (Array.isArray(given) && iterate === Array.prototype.values) return new ArraySource(given);
  if (iterate && !(iterateAsync && isAsyncSource(given))) return new IterableSource(...start(given, iterate, what));
  if (syncOnlyAdvice && (iterateAsync || source instanceof Promise)) {
    if (source instanceof Promise) source.catch(() => {});
    throw invalid(what, source, `an iterable that is not async. ${syncOnlyAdvice}`);
  }
  if (source instanceof ReadableStream) {
    // Its async iterator could not be closed while a read waits.
    const reader = source.getReader();
    return {
      awaits: true,
      next: () => reader.read() as Promise<IteratorResult<unknown>>,
      close: (reason) => reader.cancel(reason),
    };
  }
  if (!iterateAsync) throw invalid(what, source, "an iterable");
  const [iterator, step] = start(given, iterateAsync, what);
  // A generator's results are always well formed, so it skips the check, which costs a second promise for each item.
  const trusted = Object.prototype.toString.call(iterator) === "[object AsyncGenerator]";
  const next = trusted ? () => step.call(iterator) : async () => checkStep(await step.call(iterator));
  return { awaits: true, next, close: () => stop(iterator) };
}

// A generator that is in the middle of an await cannot be closed until that ends, which may be never.
const GRACE_MS = 50;

/**
 * Closes a source, and waits until its clean-up ends or `onCancel` fires. With `mayHang`, waits at most `graceMs` and
 * ignores errors. Gives no promise for a synchronous source.
 */
export function closeSource(
  source: SourceIterator,
  mayHang: boolean,
  onCancel: (listener: () => void) => () => void,
  graceMs: number = GRACE_MS,
): Promise<void> | void {
  if (!source.awaits) return void source.close();
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  const timer = mayHang ? startTimeout(resolve, graceMs) : undefined;
  // Subscribe before closing, since the source itself may cancel the statement.
  const unsubscribe = onCancel(resolve);
  Promise.try(() => source.close()).then(() => resolve(), mayHang ? () => resolve() : reject);
  return promise.finally(() => {
    timer?.cancel();
    unsubscribe();
  });
}
