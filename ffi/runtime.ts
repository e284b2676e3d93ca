import type { Bound, BoundTable, Signature, SymbolTable } from "./symbols/signature.ts";

/** An open shared library. It is never closed: engine threads may outlive any JavaScript object. */
export interface SharedLibrary<Table extends SymbolTable> {
  readonly calls: BoundTable<Table>;
  /** The address of a function that was listed when the library was opened. */
  addressOf(name: string): number;
}

/** The bridge's side of a {@linkcode Doorbell}. */
export interface Inbox {
  /** Asks for one call of the doorbell's `ringAddress` at the next message. */
  arm(): void;
  /** The address of `listen`, which blocks until a message, a nudge or `deadline()`. */
  listenAddress: number;
  deadline(): number;
  nudge(): void;
}

/** Wakes the event loop when another thread leaves a message. */
export interface Doorbell {
  /** A function for that thread to call, or 0 where the runtime listens instead. */
  readonly ringAddress: number;
  /** Keeps the process alive, and rings once at the next message, or perhaps sooner. */
  expect(): void;
  /** Lets the process end. */
  rest(): void;
}

/** What the binding needs from Deno or Bun. */
export interface Runtime {
  readonly os: string;
  readonly arch: string;
  /** Opens a library for calls to `table`, and for the addresses of the functions in `addressed`. */
  open<Table extends SymbolTable>(path: string, table: Table, addressed: readonly string[]): SharedLibrary<Table>;
  /** Makes the machine code at `address` callable. */
  link<const S extends Signature>(address: number, signature: S): Bound<S>;
  /** Native memory, not copied. The caller must stop using it before it is freed. */
  view(address: number, byteLength: number): ArrayBuffer;
  doorbell(inbox: Inbox, onRing: () => void): Doorbell;
  /** An environment variable, if it can be read without a prompt. */
  environment(name: string): string | undefined;
  /** Runs `action` when this thread's JavaScript ends, by itself or through `process.exit`. */
  onExit(action: () => void): void;
}
