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

/** The two ends of a socket pair or a pipe. */
export interface Channel {
  /** The descriptor or handle that the bridge writes to. */
  readonly writer: number;
  /** The other end: a descriptor, or the name of a pipe. */
  readonly reader: { readonly fd: number } | { readonly unix: string };
}

/** The bridge's side of a {@linkcode Wakeup}. A runtime uses either the channel or `listen`. */
export interface Inbox {
  openChannel(): Channel;
  /** Asks for one byte on the channel at the next message or `wake`. */
  arm(): void;
  /** The address of `listen`, which blocks until a message or `wake`, or for a number of microseconds. */
  readonly listenAddress: number;
  /** Wakes the event loop although there is no message. */
  wake(): void;
}

/** Wakes the event loop when another thread leaves a message, with no native pointer into the runtime. */
export interface Wakeup {
  /** Keeps the process alive, and wakes it once at the next message, or perhaps sooner. */
  listen(): void;
  /** Lets the process end. */
  stop(): void;
}

/** How a runtime reports that it is being discarded while its thread and process live on. */
export interface EndListener {
  /** The program's code has finished. */
  end(): void;
  /** The runtime may be about to end without calling `end`. False cancels that. */
  expectEnd(expected: boolean): void;
}

/** What the binding needs from Deno, Bun or Node. */
export interface Runtime {
  /** As Node spells it: "linux", "darwin" or "win32". */
  readonly os: string;
  /** As Node spells it: "x64" or "arm64". */
  readonly arch: string;
  readonly pid: number;
  /** Whether this Linux has musl for its C library, rather than glibc. */
  isMusl(): boolean;
  /** Throws unless the program can call native code: the runtime is new enough, and permits it. */
  checkAccess(): void;
  /** Where a package's file may be, likeliest first. */
  locate(file: PackageFile): Iterable<string>;
  /** How to get a package that `locate` does not find, as the end of a sentence. */
  adviceFor(file: PackageFile): string;
  /** Opens a library for calls to `table`, and for the addresses of the functions in `addressed`. */
  open<Table extends SymbolTable>(path: string, table: Table, addressed: readonly string[]): SharedLibrary<Table>;
  /** Native memory, not copied. The caller must stop using it before it is freed. */
  view(address: number, byteLength: number): ArrayBuffer;
  /** Says that every library opened so far, or from now on, stays loaded without the runtime's reference to it. */
  librariesArePinned(): void;
  wakeup(inbox: Inbox, onWake: () => void): Wakeup;
  /** Calls `listener` later, in a way that neither keeps the process alive nor counts as a test's leak. */
  afterDelay(milliseconds: number, listener: () => void): void;
  /** Reports the end of a test file that has a runtime of its own. The bridge notices other endings by itself. */
  watchForEnd(listener: EndListener): void;
  /** An environment variable, if it can be read without a prompt. */
  environment(name: string): string | undefined;
  /** Runs `action` when this thread's JavaScript ends, by itself, through `process.exit` or by an uncaught error. */
  onExit(action: () => void): void;
}
