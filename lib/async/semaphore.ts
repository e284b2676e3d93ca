/** Lets a fixed number of callers in at once, in the order that they came. `Label` is what is known of one that waits. */
export class Semaphore<Label = undefined> {
  #vacancies: number;
  #served = 0;
  readonly #waiting = new Map<() => void, Label | undefined>();

  constructor(capacity = 1) {
    this.#vacancies = capacity;
  }

  /** Whether a caller would get in without waiting. */
  get free(): boolean {
    return this.#vacancies > 0;
  }

  /** How many callers are waiting. */
  get length(): number {
    return this.#waiting.size;
  }

  /** How many callers have come and gone. */
  get served(): number {
    return this.#served;
  }

  /** The labels of those that wait, first to last. */
  waiting(): IterableIterator<Label> {
    return this.#waiting.values() as IterableIterator<Label>;
  }

  /** Gets in if there is room. */
  tryAcquire(): boolean {
    return this.#vacancies > 0 && this.#vacancies-- > 0;
  }

  /** Calls `enter` when there is room, which may be at once. The caller is then in, until `release`. */
  acquire(enter: () => void, label?: Label): void {
    if (this.tryAcquire()) enter();
    else this.#waiting.set(enter, label);
  }

  /** Gets in even if there is no room. Others then wait until there is. */
  overdraw(): void {
    this.#vacancies--;
  }

  /** Stops waiting. False if `enter` was not waiting. */
  withdraw(enter: () => void): boolean {
    return this.#waiting.delete(enter);
  }

  release(): void {
    this.#served++;
    if (this.#waiting.size === 0 || this.#vacancies < 0) return void this.#vacancies++;
    const [next] = this.#waiting.keys();
    this.#waiting.delete(next);
    next();
  }

  /** Runs `task` once there is room, and stays in until it settles. */
  async run<T>(task: () => Promise<T>): Promise<T> {
    await new Promise<void>((enter) => this.acquire(enter));
    try {
      return await task();
    } finally {
      this.release();
    }
  }
}
