import { onAbort } from "./signals.ts";

/** Whether a call has been cancelled, by its signal or by the binding, and who must be told. */
export class Cancellation {
  #cancelled: { readonly reason: unknown } | undefined;
  #listeners: Set<() => void> | undefined;

  /** Set once the call has been cancelled. */
  get cancelled(): { readonly reason: unknown } | undefined {
    return this.#cancelled;
  }

  /** Stops the call as soon as can be. It then fails with `reason`, unless it had already written its changes. */
  cancel(reason: unknown): void {
    if (this.#cancelled) return;
    this.#cancelled = { reason };
    for (const listener of [...this.#listeners ?? []]) if (this.#listeners!.has(listener)) listener();
  }

  /** Cancels when `signal` fires. Returns the function that stops listening. */
  follow(signal: AbortSignal): () => void {
    return onAbort(signal, () => this.cancel(signal.reason));
  }

  throwIfCancelled(): void {
    if (this.#cancelled) throw this.#cancelled.reason;
  }

  /** Calls `listener` if the call is cancelled from now on. Returns the function that removes the listener. */
  onCancel(listener: () => void): () => void {
    const listeners = (this.#listeners ??= new Set()).add(listener);
    return () => listeners.delete(listener);
  }

  /** Settles as `promise` does, or rejects as soon as the call is cancelled. */
  race<T>(promise: Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const giveUp = (): void => reject(this.#cancelled!.reason);
      promise.then(resolve, reject).finally(this.onCancel(giveUp));
      if (this.#cancelled) giveUp();
    });
  }
}
