// Between columns of values and JavaScript objects: for result rows, appended rows and STRUCTs alike.
import { isPlainObject } from "../describe.ts";
import { compile, propertyKey, repeat, share } from "../generate.ts";
import { nameFinder } from "../names.ts";
import type { Codec, ReadMode } from "./codec.ts";

/** Puts `count` records into `records`, from index `at` on. Record `n` takes item `n` of each column. */
export type Assemble = (columns: readonly ArrayLike<unknown>[], count: number, records: unknown[], at: number) => void;

// Small results are not compiled: V8 never frees generated source, and column names may differ with every query.
const CELLS_BEFORE_COMPILING = 4096;

function compileAssembler(width: number, names: readonly string[] | undefined): Assemble {
  const record = names
    ? `{ ${repeat(width, (index) => `${propertyKey(names[index])}: c${index}[row]`, ", ")} }`
    : `[${repeat(width, (index) => `c${index}[row]`, ", ")}]`;
  return compile(
    "columns, count, records, at",
    `${repeat(width, (index) => `const c${index} = columns[${index}];`)}
    for (let row = 0; row < count; row++) records[at + row] = ${record};`,
  );
}

/** Makes the function that turns decoded columns into objects with these `names`, or into arrays if none are given. */
export function assembler(codecs: readonly Codec[], mode: ReadMode, names?: readonly string[]): Assemble {
  return share(`${mode} ${codecs.map((codec) => codec.spec.id)} ${JSON.stringify(names)}`, (): Assemble => {
    let cells = 0, compiled: Assemble | undefined;
    return (columns, count, records, at) => {
      if (!compiled && (cells += count * columns.length) > CELLS_BEFORE_COMPILING) {
        compiled = compileAssembler(columns.length, names);
      }
      if (compiled) return compiled(columns, count, records, at);
      for (let row = 0; row < count; row++) {
        const values = columns.map((column) => column[row]);
        records[at + row] = names ? Object.fromEntries(values.map((value, index) => [names[index], value])) : values;
      }
    };
  });
}

/** Whether a value is an object with fields, rather than a Date, a Map, an array or the like. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  return value.constructor === Object || Object.prototype.toString.call(value) === "[object Object]";
}

/** Gives an object's values in the order of some names, valid until the next call; or says what is wrong with it. */
export type Gather = (record: Record<string, unknown>) => unknown[] | string;

/** What an instance's class gives under `name`, as through a getter. Methods and `Object.prototype` do not count. */
export function inherited(record: Record<string, unknown>, name: string): unknown {
  const value = name in Object.prototype ? undefined : record[name];
  return typeof value === "function" ? undefined : value;
}

/** Matches keys to `names`, in any order and letter case. Keys in `ignored` are skipped; others are refused. */
export function gatherer(names: readonly string[], noun: string, ignored: readonly string[] = []): Gather {
  const find = nameFinder([...names, ...ignored]);
  const values = new Array<unknown>(names.length + ignored.length).fill(undefined);
  // Records mostly come with the keys of the one before, in the same order.
  const lastKeys: string[] = [];
  const lastIndexes: number[] = [];
  return (record) => {
    for (let index = 0; index < values.length; index++) values[index] = undefined;
    let count = 0;
    for (const key in record) {
      if (key !== lastKeys[count]) {
        const found = find(key);
        if (found === undefined && record[key] === undefined) continue;
        if (found === undefined) return `it has the key "${key}", but the ${noun}s are ${names.join(", ")}`;
        lastKeys[count] = key;
        lastIndexes[count] = found;
      }
      const index = lastIndexes[count++], value = record[key];
      if (value === undefined) continue;
      if (values[index] !== undefined) return `it has the key "${key}" twice, in different letter case`;
      values[index] = value;
    }
    if (count >= values.length || isPlainObject(record)) return values;
    names.forEach((name, index) => values[index] === undefined && (values[index] = inherited(record, name)));
    return count > 0 || values.some((value) => value !== undefined) ? values : `it has none of the ${noun}s`;
  };
}
