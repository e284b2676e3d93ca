// Gives an export's bytes to its caller: as the body of a Response, or in one array.
import { bufferToFill } from "../../ffi/memory.ts";
import { type IdleWatch, watchIdle } from "../scheduler/idle.ts";

/** Bytes in JavaScript memory. */
export type Bytes = Uint8Array<ArrayBuffer>;

/** An export's bytes, a part at a time. It cleans up by itself at its end, after an error, and if it is collected. */
export interface ByteSource {
  /** The next part, which is never empty, or `undefined` at the end. */
  read(): Promise<Bytes | undefined>;
  /** Stops early, also while a `read` is waiting. */
  cancel(): Promise<void>;
}

// One chunk of rows, the format's closing bytes, and the end.
const PARTS_READ_AHEAD = 3;

/**
 * A Response that reads `source` no faster than its body is read. An error in the first parts rejects instead. If
 * nobody reads the body for `idleTimeout`, that is errored, and `onIdle` must end the source.
 */
export async function respond(
  source: ByteSource,
  init: ResponseInit,
  idleTimeout: number,
  onIdle: (error: unknown) => void,
): Promise<Response> {
  // Reading ahead finds the end of a small result, which then holds nothing even if its body is never read.
  const ahead: Bytes[] = [];
  while (ahead.length < PARTS_READ_AHEAD) {
    const bytes = await source.read();
    if (!bytes) return new Response(concatenate(ahead), init);
    ahead.push(bytes);
  }
  let cancelled = false, idle: IdleWatch | undefined;
  const body = new ReadableStream<Bytes>({
    start(controller): void {
      idle = watchIdle(idleTimeout, (error) => {
        controller.error(error);
        onIdle(error);
      });
    },
    async pull(controller): Promise<void> {
      let bytes: Bytes | undefined;
      try {
        idle?.touch();
        bytes = ahead.shift() ?? await (idle?.during(source.read()) ?? source.read());
      } finally {
        if (!bytes) idle?.stop();
      }
      if (cancelled) return;
      if (bytes) controller.enqueue(bytes);
      else controller.close();
    },
    cancel(): Promise<void> {
      cancelled = true;
      idle?.stop();
      return source.cancel();
    },
  }, { highWaterMark: 0 });
  return new Response(body, init);
}

/** Joins parts into a new array, which is the whole of its buffer. The parts' own buffers are freed. */
export function concatenate(parts: readonly Bytes[]): Bytes {
  const whole = new Uint8Array(bufferToFill(parts.reduce((sum, part) => sum + part.length, 0)));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
    // Its pages can then serve for the rest of the copy, so the bytes are not held twice.
    part.buffer.transfer(0);
  }
  return whole;
}
