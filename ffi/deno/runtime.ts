import { DuckDBError } from "../errors.ts";
import type { EndListener, Inbox, Runtime, SharedLibrary, Wakeup } from "../runtime.ts";
import type { CTypes, Signature, SymbolTable } from "../symbols/signature.ts";
import { afterDelay, bindLazily } from "../v8.ts";
import { adviceFor, locate } from "./locate.ts";
import { deno, type Foreign, isGranted, type Pointer } from "./namespace.ts";

const denoType = (type: keyof CTypes): string =>
  type === "ptr" || type === "idx" ? "u64" : type === "bytes" ? "buffer" : type;
const define = ([parameters, result]: Signature): object => ({
  parameters: parameters.map(denoType),
  result: denoType(result),
});
const pointerTo = (address: number): Pointer => deno.UnsafePointer.create(BigInt(address));

// Outside `deno test`, `Deno.test` is an empty function.
const isTesting = (): boolean => (deno.test?.length ?? 0) > 0;

// The resource sanitizer fails a test that leaves a library open, though ours are meant to stay. A pinned library's
// functions go on working after Deno has closed it. Deno does not promise that, so it is relied on only in tests.
let unclosed: { close(): void }[] | undefined = [];

function dlopen(path: string, symbols: Record<string, object>): Record<string, unknown> {
  const library = deno.dlopen(path, symbols);
  if (unclosed) unclosed.push(library);
  else if (isTesting()) library.close();
  return library.symbols;
}

function librariesArePinned(): void {
  if (isTesting()) unclosed?.forEach((library) => library.close());
  unclosed = undefined;
}

function open<Table extends SymbolTable>(
  path: string,
  table: Table,
  addressed: readonly string[],
): SharedLibrary<Table> {
  // A compiled executable unpacks the library at every `dlopen`, and so binds all its symbols at once.
  // So does a relative path, which may mean another file later.
  const eager = deno.build.standalone === true || /^[^/\\:]+[/\\]/.test(path);
  const symbols = dlopen(
    path,
    Object.fromEntries([
      ...addressed.map((name) => [`&${name}`, { name, type: "pointer" }]),
      ...(eager ? Object.entries(table).map(([name, signature]) => [name, define(signature)]) : []),
    ]),
  );
  return {
    calls: bindLazily(
      table,
      (name, signature) => (eager ? symbols : dlopen(path, { [name]: define(signature) }))[name],
    ),
    addressOf: (name) => Number(deno.UnsafePointer.value(symbols[`&${name}`])),
  };
}

// A terminated Worker's thread cannot end while its `listen` is waiting.
const LISTEN_MICROSECONDS = 100_000;

// A thread-safe callback would be simpler, but calling one after its Worker was terminated aborts the process.
function wakeup(inbox: Inbox, onWake: () => void): Wakeup {
  let listen: { call: Foreign } | undefined;
  let listening = false;
  const woken = (): void => {
    listening = false;
    onWake();
  };
  return {
    listen(): void {
      if (listening) return;
      listening = true;
      listen ??= new deno.UnsafeFnPointer(pointerTo(inbox.listenAddress), {
        parameters: ["u64"],
        result: "void",
        nonblocking: true,
      });
      (listen.call(LISTEN_MICROSECONDS) as Promise<void>).then(woken);
    },
    stop(): void {
      if (listening) inbox.wake();
    },
  };
}

// `deno test` gives each file a runtime of its own, on a thread from a pool. A microtask runs after every listener,
// including those added later, which may still use a database.
function watchForEnd({ end, expectEnd }: EndListener): void {
  if (!isTesting()) return;
  const scope = globalThis as unknown as EventTarget;
  scope.addEventListener("unload", () => Promise.resolve().then(end));
  // A file that throws while it loads gets this event, and then neither "unload" nor another microtask.
  for (const type of ["error", "unhandledrejection"]) {
    scope.addEventListener(type, () => {
      expectEnd(true);
      Promise.resolve().then(() => expectEnd(false));
    });
  }
}

// Deno fires no "unload" after an uncaught error, so the action also runs at an error event that nothing has handled.
// If a web listener that was added later handles it, the action has run although the program continues.
function onExit(action: () => void): void {
  const scope = globalThis as unknown as EventTarget;
  scope.addEventListener("unload", action);
  const handlers = { error: ["uncaughtException"], unhandledrejection: ["uncaughtException", "unhandledRejection"] };
  for (const [type, names] of Object.entries(handlers)) {
    scope.addEventListener(type, (event) => {
      if (!event.defaultPrevented && names.every((name) => globalThis.process.listenerCount(name) === 0)) action();
    });
  }
}

// Pointers need unrestricted --allow-ffi. Asking for that at once saves a first prompt for the library's path.
function checkAccess(): void {
  if (deno.permissions.requestSync({ name: "ffi" }).state === "granted") return;
  throw new DuckDBError("Permission", "duckdb-ffi calls native code: give Deno --allow-ffi, with no list of paths.");
}

/** The implementation of `Runtime` for Deno. */
export const denoRuntime = (): Runtime => ({
  os: deno.build.os === "windows" ? "win32" : deno.build.os,
  arch: { x86_64: "x64", aarch64: "arm64" }[deno.build.arch] ?? deno.build.arch,
  pid: deno.pid,
  isMusl: () => deno.build.env === "musl",
  checkAccess,
  afterDelay,
  locate,
  adviceFor,
  open,
  librariesArePinned,
  wakeup,
  watchForEnd,
  view: (address, byteLength) => deno.UnsafePointerView.getArrayBuffer(pointerTo(address), byteLength),
  environment: (variable) => isGranted({ name: "env", variable }) ? deno.env.get(variable) : undefined,
  onExit,
});
