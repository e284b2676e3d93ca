/** Lets a fixed number of calls be under way at once, first come, first served. */
export class Limiter {
  #free: number;
  readonly #waiting = new Set<() => void>();

  constructor(slots: number) {
    this.#free = slots;
  }

  /** Calls `start` when a slot is free, which may be at once. It then holds that slot until `release`. */
  acquire(start: () => void): void {
    if (this.#free === 0) return void this.#waiting.add(start);
    this.#free--;
    start();
  }

  /** Takes `start` out of the queue. */
  withdraw(start: () => void): void {
    this.#waiting.delete(start);
  }

  release(): void {
    const [next] = this.#waiting;
    if (!next) return void this.#free++;
    this.#waiting.delete(next);
    next();
  }
}

/**
 * Runs `task` for each of `items`, as far as the limiter allows. The first failure, or a stop, rejects at once,
 * starts no more and frees the slots: a task that never settles must not hold one for ever.
 */
export function runLimited<Item>(
  limiter: Limiter,
  items: readonly Item[],
  task: (item: Item) => Promise<void>,
  onStop: (stop: (reason: unknown) => void) => () => void,
): Promise<void> {
  if (items.length === 0) return Promise.resolve();
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  let [started, running, stopped] = [0, 0, false];

  function stop(reason: unknown): void {
    if (stopped) return;
    stopped = true;
    limiter.withdraw(start);
    // Deferred, or the slots would go to the statement's other chunks, which are about to be stopped too.
    Promise.resolve().then(() => {
      for (; running > 0; running--) limiter.release();
    });
    reject(reason);
  }
  function finish(): void {
    if (stopped) return;
    running--;
    limiter.release();
    if (running === 0 && started === items.length) resolve();
  }
  function start(): void {
    running++;
    task(items[started++]).then(finish, stop);
    // Deferred, or a high limit would overflow the stack.
    if (started < items.length) Promise.resolve().then(() => stopped || limiter.acquire(start));
  }

  const unsubscribe = onStop(stop);
  limiter.acquire(start);
  return promise.finally(unsubscribe);
}
