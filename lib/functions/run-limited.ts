import type { Semaphore } from "../async/semaphore.ts";

/**
 * Runs `task` for each of `items`, as far as the limiter allows. The first failure, or a stop, rejects at once,
 * starts no more and frees the slots: a task that never settles must not hold one for ever.
 */
export function runLimited<Item>(
  limiter: Semaphore,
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
