/**
 * The C types that cross the boundary. Pointers and `idx_t` are passed as numbers: both stay far below 2^53.
 * `bytes` is a pointer to JavaScript memory, valid for the one call.
 */
export interface CTypes {
  ptr: number;
  idx: number;
  bytes: ArrayBufferView;
  bool: boolean;
  i8: number;
  u8: number;
  i16: number;
  u16: number;
  i32: number;
  u32: number;
  i64: bigint;
  u64: bigint;
  f32: number;
  f64: number;
  void: void;
}

// Only the results that ffi/node/runtime.ts can take from an integer register.
type Result = Exclude<keyof CTypes, "bytes" | "i8" | "i16" | "u16" | "f32" | "f64">;

/** A C function's parameter types and result type. */
export type Signature = readonly [parameters: readonly (keyof CTypes)[], result: Result];

/** Signatures by C name. */
export type SymbolTable = Readonly<Record<string, Signature>>;

type Arguments<Parameters> = { [Index in keyof Parameters]: CTypes[Parameters[Index] & keyof CTypes] };

/** The JavaScript function for a signature. */
type Bound<S extends Signature> = (...args: Arguments<S[0]> & unknown[]) => CTypes[S[1]];

/** The JavaScript functions for a table. */
export type BoundTable<Table extends SymbolTable> = { readonly [Name in keyof Table]: Bound<Table[Name]> };
