import type { BoundTable, SymbolTable } from "./symbols/signature.ts";

/** An open shared library. It is never closed: engine threads may outlive any JavaScript object. */
export interface SharedLibrary<Table extends SymbolTable> {
  readonly calls: BoundTable<Table>;
  /** The address of a function that was listed when the library was opened. */
  addressOf(name: string): number;
}

/** A file in an npm package. */
export interface PackageFile {
  readonly name: string;
  readonly version: string;
  readonly file: string;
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
  /** As Node spells it: "linux", "darwin" or "win32". */
  readonly os: string;
  /** As Node spells it: "x64" or "arm64". */
  readonly arch: string;
  readonly pid: number;
  /** Whether this Linux has musl for its C library, rather than glibc. */
  isMusl(): boolean;
  /** Throws unless the program may call native code. */
  checkAccess(): void;
  /** Where a package's file may be, likeliest first. */
  locate(file: PackageFile): Iterable<string>;
  /** How to get a package that `locate` does not find, as the end of a sentence. */
  adviceFor(file: PackageFile): string;
  /** Opens a library for calls to `table`, and for the addresses of the functions in `addressed`. */
  open<Table extends SymbolTable>(path: string, table: Table, addressed: readonly string[]): SharedLibrary<Table>;
  /** Native memory, not copied. The caller must stop using it before it is freed. */
  view(address: number, byteLength: number): ArrayBuffer;
  doorbell(inbox: Inbox, onRing: () => void): Doorbell;
  /** An environment variable, if it can be read without a prompt. */
  environment(name: string): string | undefined;
  /** Runs `action` when this thread's JavaScript ends, by itself, through `process.exit` or by an uncaught error. */
  onExit(action: () => void): void;
}
