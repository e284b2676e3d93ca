// A stream runs after all that was queued before its first `next()`. A pipe is the exception: it calls `next()` by
// itself, just after the call that reads from it was made, and the two would wait for each other.
import { setImmediate } from "../../ffi/timers.ts";
import { nextSequence } from "../scheduler/call.ts";

/** Tells whether, and since when, a stream is the source of a pipe. */
export class Piping {
  readonly #madeAt = nextSequence();
  #handedOverAt: number | undefined;
  #startsByItself = false;
  #started = false;

  constructor() {
    // A pipe that reaches the stream through a generator shows itself only by when it starts: after the code that built
    // it has returned, and before the event loop goes on.
    Promise.resolve().then(() => {
      if (this.#started) return;
      this.#startsByItself = true;
      setImmediate(() => this.#startsByItself = false);
    });
  }

  /** Notes that something has taken the stream's iterator, as `ReadableStream.from` and `Readable.from` do. */
  noteHandOver(): void {
    this.#handedOverAt ??= nextSequence();
  }

  /** Call at the first `next()`. Gives the moment from which the stream need not wait for later calls, if any. */
  start(): number | undefined {
    this.#started = true;
    return this.#startsByItself ? this.#madeAt : this.#handedOverAt;
  }
}
