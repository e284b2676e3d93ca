// A stream runs after all that was queued before its first `next()`. A pipe is the exception: it calls `next()` by
// itself, after the call that reads from it was made, and the two would wait for each other.
import { lastSequence, nextSequence, type Pipe } from "../scheduler/call.ts";

/** Tells whether a stream may be the source of a pipe. */
export class Piping implements Pipe {
  readonly madeAt = nextSequence();
  takenAt: number | undefined;
  #makerHasReturned = false;

  constructor() {
    Promise.resolve().then(() => this.#makerHasReturned = true);
  }

  /** Notes that something has taken the stream's iterator, as `ReadableStream.from` and `insert` do. */
  noteTaken(): void {
    this.takenAt ??= lastSequence();
  }

  /** Notes the first `next()`. A pipe starts only after the code that built it has returned. */
  noteStart(): void {
    if (!this.#makerHasReturned) this.takenAt = undefined;
  }
}
