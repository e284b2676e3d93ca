// What Deno and Node do alike, since both run on V8.
import type { BoundTable, CTypes, Signature, SymbolTable } from "./symbols/signature.ts";

type Foreign = (...args: unknown[]) => unknown;

/** For the types that a runtime represents differently from `CTypes`: the source that converts an expression. */
export type Conversions = Partial<Record<keyof CTypes, (expression: string) => string>>;

/** How a runtime's functions differ from a `BoundTable`'s, besides having BigInts for pointers and `idx_t`. */
export interface Convention {
  readonly parameters?: Conversions;
  readonly results?: Conversions;
}

const TO_BIGINT: Conversions = { ptr: (value) => `BigInt(${value})`, idx: (value) => `BigInt(${value})` };
const TO_NUMBER: Conversions = { ptr: (value) => `Number(${value})`, idx: (value) => `Number(${value})` };

// V8 takes its fast path for 64-bit arguments only when they are BigInts, and only at a call site
// that has seen a single function. So each symbol gets a wrapper of its own.
function wrap(name: string, [types, result]: Signature, foreign: unknown, convention: Convention): Foreign {
  const names = types.map((_, index) => `a${index}`);
  const args = types.map((type, at) => (TO_BIGINT[type] ?? convention.parameters?.[type])?.(names[at]) ?? names[at]);
  const call = `f(${args})`;
  const returned = (TO_NUMBER[result] ?? convention.results?.[result])?.(call) ?? call;
  return new Function("f", `return function ${name}(${names}) { return ${returned}; }`)(foreign);
}

/** Binds each function at its first call. Compiling a trampoline for every one would take tens of milliseconds. */
export function bindLazily<Table extends SymbolTable>(
  table: Table,
  bind: (name: string, signature: Signature) => unknown,
  convention: Convention = {},
): BoundTable<Table> {
  const calls: Record<string, Foreign> = Object.fromEntries(
    Object.entries(table).map(([name, signature]) => {
      // A caller may have kept this stand-in.
      let bound: Foreign | undefined;
      const standIn: Foreign = (...args) =>
        (bound ??= calls[name] = wrap(name, signature, bind(name, signature), convention))(...args);
      return [name, standIn];
    }),
  );
  return calls as unknown as BoundTable<Table>;
}

/**
 * The `afterDelay` of a `Runtime`. No mock replaces this timer. Deno's sanitizers count even an unreferenced
 * `setTimeout`, and there a listener on `AbortSignal.timeout` keeps the process alive.
 */
export function afterDelay(milliseconds: number, listener: () => void): void {
  Promise.resolve(Atomics.waitAsync(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds).value).then(listener);
}
