// Turns the engine's callbacks into calls on a listener. The engine carries only numbers (a function's id,
// a connection's, a scan's), so nothing needs a destroy callback, which could come from any thread at any time.
import { runtimeHasEnded } from "../bridge/host.ts";
import { ENUMS } from "../bridge/machine-code.ts";
import { answer, handle, type Message, type Outcome } from "../bridge/mailbox.ts";

/** The kinds of callback. */
export const Callback: Omit<typeof ENUMS.MessageKind, "CALL_FINISHED"> = ENUMS.MessageKind;

/** One callback. The engine's thread waits until `finish` or `fail`; after either, nothing of it may be touched. */
export class Request {
  readonly #message: Message;
  readonly #setError: (info: number, text: Uint8Array) => void;
  #state: "serving" | "kept" | "ended" | "answered" = "serving";

  constructor(message: Message, setError: (info: number, text: Uint8Array) => void) {
    this.#message = message;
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
    answer(this.#message.address);
  }

  fail(text: string): void {
    if (!this.open) return;
    this.#setError(this.#message.info, new TextEncoder().encode(`${text.replaceAll("\0", "\\0")}\0`));
    this.finish();
  }

  /** Has `serve` deal with the request now, or keep it to finish later. Gives false to put it off untouched. */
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
 * Serves a request, unless `waiting` names a connection and the request is another's; then it gives false.
 * `waiting` is the connection whose sync call holds the thread.
 */
export type Listener<R> = (request: R, waiting: object | undefined) => boolean;

/** Sends the callbacks of one kind to `listener`. */
export function listen<R extends Request>(kind: number, wrap: (message: Message) => R, listener: Listener<R>): void {
  handle(kind, (message, waiting) => Request.serve(wrap(message), (request) => listener(request, waiting)));
}
