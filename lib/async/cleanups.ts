import { awaited, type Steps } from "../../ffi/steps.ts";

/** What must be done when the current statement ends, however it ends. */
export class Cleanups {
  readonly #actions: (() => Promise<unknown> | void)[] = [];

  add(action: () => Promise<unknown> | void): void {
    this.#actions.push(action);
  }

  /** Runs the actions, latest first. With `report`, throws the first error among them. */
  *run(report: boolean): Steps<void> {
    const errors: unknown[] = [];
    while (this.#actions.length > 0) {
      try {
        const pending = this.#actions.pop()!();
        if (pending) yield* awaited(pending);
      } catch (error) {
        errors.push(error);
      }
    }
    if (report && errors.length > 0) throw errors[0];
  }
}
