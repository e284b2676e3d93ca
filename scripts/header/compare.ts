// Compares the binding's tables with a parsed header.
import type { CTypes, Signature, SymbolTable } from "../../ffi/symbols/signature.ts";
import type { CType, Header } from "./parse.ts";

/** What the binding believes about the C API. */
export interface Tables {
  readonly direct: SymbolTable;
  readonly blocking: SymbolTable;
  readonly byValue: Readonly<Record<string, number>>;
  readonly returnsStruct: Readonly<Record<string, number>>;
  readonly typeIds: Readonly<Record<string, number>>;
  /** The kind of each error id. */
  readonly errorKinds: readonly string[];
}

/** A fault would make a call wrong. A note is an id that is new in the header. */
export interface Findings {
  readonly faults: string[];
  readonly notes: string[];
}

const ACCEPTS: Partial<Record<keyof CTypes, readonly string[]>> = {
  ptr: ["pointer"],
  bytes: ["pointer"],
  idx: ["u64"],
  i32: ["i32", "enum"],
  u32: ["u32", "enum"],
};
// The bridge's calls have room for so many words.
const BLOCKING_ARGUMENTS = 5;
// They exist only while the engine binds a statement, and never reach a vector or a value.
const BINDER_TYPES = ["STRING_LITERAL", "INTEGER_LITERAL"];

const isFloat = ({ kind }: CType): boolean => kind === "f32" || kind === "f64";
const show = ({ kind, size }: CType): string => kind === "struct" ? `a struct of ${size} bytes` : kind;

// On every supported ABI, a struct of one integer travels as that integer.
function fits(ours: keyof CTypes, theirs: CType): boolean {
  const { kind } = theirs.fields?.length === 1 && !isFloat(theirs.fields[0]) ? theirs.fields[0] : theirs;
  return (ACCEPTS[ours] ?? [ours]).includes(kind);
}

type Check<Entry> = (entry: Entry, parameters: CType[], result: CType) => Iterable<string>;

const checkSignature: Check<Signature> = function* ([ours, ourResult], parameters, result) {
  if (ours.length !== parameters.length) {
    yield `takes ${parameters.length} parameters, not ${ours.length}`;
  } else {
    for (const [index, type] of parameters.entries()) {
      if (!fits(ours[index], type)) yield `parameter ${index + 1} is ${show(type)}, not ${ours[index]}`;
    }
  }
  if (!fits(ourResult, result)) yield `returns ${show(result)}, not ${ourResult}`;
};

const fitsRegister = (type: CType): boolean => type.kind !== "struct" && !isFloat(type);

const checkBlocking: Check<Signature> = function* (signature, parameters, result) {
  yield* checkSignature(signature, parameters, result);
  if (parameters.length > BLOCKING_ARGUMENTS || ![...parameters, result].every(fitsRegister)) {
    yield `cannot go through the bridge, which passes at most ${BLOCKING_ARGUMENTS} integers or pointers`;
  }
};

const checkByValue: Check<number> = function* (size, parameters, result) {
  const [first] = parameters;
  if (parameters.length !== 1 || first.kind !== "struct" || first.size !== size) {
    yield `takes ${parameters.map(show).join(", ") || "nothing"}, not a struct of ${size} bytes`;
  } else if (first.fields!.some(isFloat)) {
    yield "takes a struct with a floating-point field, which the bridge would pass in the wrong registers";
  }
  if (!fitsRegister(result)) yield `returns ${show(result)}, not an integer or a pointer`;
};

const checkReturnsStruct: Check<number> = function* (size, parameters, result) {
  if (result.size !== size || result.fields?.[0].kind !== "f64" || result.fields.every(isFloat)) {
    yield `returns ${show(result)}, not ${size} bytes of a double and then integers`;
  }
  if (parameters.length !== 1 || parameters[0].kind !== "pointer") yield "does not take one pointer";
};

const spelling = (name: string): string =>
  name.replace(/^DUCKDB_(TYPE_|ERROR_)?/, "").replaceAll("_", "").toLowerCase();

/** Every difference between the tables and the header. */
export function compare(tables: Tables, header: Header): Findings {
  const faults: string[] = [], notes: string[] = [];

  function checkFunctions<Entry>(table: Readonly<Record<string, Entry>>, check: Check<Entry>): void {
    for (const [name, entry] of Object.entries(table)) {
      const declared = header.functions.get(name);
      const found = declared
        ? check(entry, declared.parameters.map(header.typeOf), header.typeOf(declared.result))
        : ["is not in the header"];
      for (const fault of found) faults.push(`${name} ${fault}`);
    }
  }

  function checkIds(enumName: string, ours: [string, number][], ignored: readonly string[] = []): void {
    const theirs = [...header.enums.get(enumName) ?? []];
    for (const [name, id] of ours) {
      const theirId = theirs.find(([member]) => spelling(member) === spelling(name))?.[1];
      if (theirId !== id) faults.push(`${enumName} ${name} is ${theirId ?? "absent"} in the header, not ${id}`);
    }
    const known = [...ours.map(([name]) => name), ...ignored].map(spelling);
    for (const [member, id] of theirs) {
      if (!known.includes(spelling(member))) notes.push(`${member} (${id}) is unknown to the binding`);
    }
  }

  checkFunctions(tables.direct, checkSignature);
  checkFunctions(tables.blocking, checkBlocking);
  checkFunctions(tables.byValue, checkByValue);
  checkFunctions(tables.returnsStruct, checkReturnsStruct);
  checkIds("duckdb_type", Object.entries(tables.typeIds), BINDER_TYPES);
  checkIds("duckdb_error_type", tables.errorKinds.map((kind, id) => [kind, id]));
  return { faults, notes };
}
