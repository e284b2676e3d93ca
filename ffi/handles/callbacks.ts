// Turns the engine's callbacks into calls on a listener. The engine is given only numeric ids as user data, so
// nothing needs a destroy callback, which could come from any thread at any time.
import { runtimeHasEnded } from "../bridge/host.ts";
import { ENUMS } from "../bridge/machine-code.ts";
import { answer, handle, type Message, type Outcome } from "../bridge/mailbox.ts";

/** The kinds of callback. */
export const Callback: Omit<typeof ENUMS.MessageKind, "CALL_FINISHED"> = ENUMS.MessageKind;

/** One callback. The engine's thread waits until `finish` or `fail`; after either, nothing of it may be touched. */
export class Request {
  readonly #address: number;
  readonly #setError: (info: number, text: Uint8Array) => void;
  /** The engine's handle for this callback. */
  protected readonly info: number;
  #state: "serving" | "kept" | "ended" | "answered" = "serving";

  constructor(message: Message, setError: (info: number, text: Uint8Array) => void) {
    this.#address = message.address;
    this.info = message.info;
    this.#setError = setError;
  }

  /** Whether the engine still waits. */
  get open(): boolean {
    return this.#state === "serving" || this.#state === "kept" && !runtimeHasEnded();
  }

  /** Ends the request. If its listener is still running, the engine goes on once that has returned. */
  finish(): void {
    if (this.#state === "serving") this.#state = "ended";
    else this.finishNow();
  }

  /** Ends the request, and lets the engine go on at once. */
  finishNow(): void {
    if (!this.open) return;
    this.#state = "answered";
    answer(this.#address);
  }

  fail(text: string): void {
    if (!this.open) return;
    this.#setError(this.info, new TextEncoder().encode(`${text.replaceAll("\0", "\\0")}\0`));
    this.finish();
  }

  /** Calls `serve`, which finishes the request now or later, or else returns false to postpone it. */
  static serve<R extends Request>(request: R, serve: (request: R) => boolean): Outcome {
    try {
      if (!serve(request)) return "later";
    } catch (error) {
      request.fail(error instanceof Error ? error.message : "A JavaScript function failed");
    }
    if (request.#state === "ended") return "answer";
    if (request.open) request.#state = "kept";
    return "kept";
  }
}

/**
 * Serves a request. `waiting` is the connection whose synchronous call is blocking the thread, if there is one.
 * Returns false to postpone a request that belongs to another connection.
 */
export type Listener<R> = (request: R, waiting: object | undefined) => boolean;

/** Sends the callbacks of one class to `listener`. */
export function listen<R extends Request>(
  Class: { readonly kind: number; new (message: Message): R },
  listener: Listener<R>,
): void {
  handle(Class.kind, (message, waiting) => Request.serve(new Class(message), (request) => listener(request, waiting)));
}
