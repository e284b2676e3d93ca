/** A native function, as Deno binds it. */
export type Foreign = (...args: unknown[]) => unknown;

/** Deno's opaque pointer. */
export type Pointer = object | null;

/** The part of the `Deno` namespace in use, so that the package's types do not need Deno's. */
export interface DenoNamespace {
  build: { os: string; arch: string; env?: string; standalone?: boolean };
  pid: number;
  env: { get(name: string): string | undefined };
  permissions: Record<"querySync" | "requestSync", (descriptor: object) => { state: string }>;
  statSync(path: URL): unknown;
  dlopen(path: string, symbols: Record<string, object>): { symbols: Record<string, unknown>; close(): void };
  test?: (...args: unknown[]) => void;
  UnsafePointer: { create(address: bigint): Pointer; value(pointer: unknown): bigint };
  UnsafePointerView: { getArrayBuffer(pointer: Pointer, byteLength: number): ArrayBuffer };
  UnsafeFnPointer: new (pointer: Pointer, definition: object) => { call: Foreign };
}

/** `Deno`, which is undefined elsewhere. */
export const deno: DenoNamespace = (globalThis as unknown as { Deno: DenoNamespace }).Deno;

/** Whether the program has a permission. Never prompts. */
export function isGranted(descriptor: object): boolean {
  return deno.permissions.querySync(descriptor).state === "granted";
}
