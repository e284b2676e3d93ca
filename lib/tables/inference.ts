// Finds the narrowest SQL type that holds all the values of a column, and converts the values of mixed columns to it.
import { JSON_TYPE, listOf, simpleType, structOf, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { isNumberArray, type NumberArray } from "../codecs/codec.ts";
import { equivalentOf, hasToJson } from "../codecs/equivalents.ts";
import { stringifyJson } from "../codecs/json.ts";
import { isFieldName, leafType, ownType, untypeable } from "../codecs/own-type.ts";
import { isRecord } from "../codecs/records.ts";
import { codecOf } from "../codecs/table.ts";
import { InvalidValue, within } from "../errors.ts";
import { propertyOf } from "../functions/table-chunks.ts";
import { MAX_DEPTH, MAX_ITEMS } from "../limits.ts";
import { repeatedName } from "../names.ts";

// The kinds of value, as bits. All values of one kind have the same own type, except for OTHER_SCALAR.
const INT32 = 1, INT64 = 2, DOUBLE = 4, SAFE_BIGINT = 8, LARGE_BIGINT = 16, BOOLEAN = 32, STRING = 64, DATE = 128;
const OTHER_SCALAR = 256, LIST = 512, MAP = 1024, RECORD = 2048, UNTYPED = 4096;
const BIGINTS = SAFE_BIGINT | LARGE_BIGINT;
const PRINTABLE = INT32 | INT64 | DOUBLE | BIGINTS | BOOLEAN | STRING;
const NESTED = LIST | MAP | RECORD;

/** The most columns in one table. The fields of all its nested objects have the same limit. */
export const MAX_COLUMNS = 4096;

/** Thrown for a value that is too deep or too large for a nested type. */
export class TooComplex {
  constructor(readonly tooManyFields: boolean) {}
}

/** What the values of one table have used of the limits. */
export class Budget {
  /** The fields of nested objects, in all columns. */
  fields = 0;
  /** The values inside the current cell. A value that repeats one array can be small in memory and take hours to walk. */
  items = 0;
}

function numberKind(value: number): number {
  if ((value | 0) === value) return value !== 0 || 1 / value > 0 ? INT32 : DOUBLE;
  return Number.isInteger(value) && Math.abs(value) < 2 ** 63 ? INT64 : DOUBLE;
}

function scalarType(value: unknown): TypeSpec | undefined {
  try {
    return leafType(value);
  } catch {
    return undefined;
  }
}

// A Set counts as an array, an ArrayBuffer as a Uint8Array, and so on.
const usualForm = (value: unknown): unknown =>
  (value as object).constructor === Object || Array.isArray(value) || value instanceof Date
    ? value
    : equivalentOf(value);

function kindOf(value: unknown): number {
  if (typeof value === "number") return numberKind(value);
  if (typeof value === "string") return STRING;
  if (typeof value === "boolean") return BOOLEAN;
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? SAFE_BIGINT : LARGE_BIGINT;
  if (typeof value !== "object") return UNTYPED;
  if (Array.isArray(value)) return LIST;
  if (value!.constructor === Object) return RECORD;
  if (value instanceof Date) return DATE;
  if (value instanceof Map) return MAP;
  if (scalarType(value)) return OTHER_SCALAR;
  return isNumberArray(value) ? LIST : isRecord(value) ? RECORD : UNTYPED;
}

/** The type of a typed array's items. */
export function itemType(array: NumberArray): TypeSpec {
  return array instanceof Uint8Array ? simpleType(TypeId.UTINYINT) : ownType(array.subarray(0, 0)).children![0];
}

// A value whose own type holds every item of such an array.
function widestItem(array: NumberArray): unknown {
  const { id } = itemType(array);
  if (id === TypeId.FLOAT || id === TypeId.DOUBLE) return 0.5;
  if (id === TypeId.BIGINT || id === TypeId.UBIGINT) return id === TypeId.BIGINT ? -(2n ** 63n) : 2n ** 63n;
  return id === TypeId.UINTEGER ? 2 ** 31 : 0;
}

/** Whether the engine takes these as the names of a STRUCT's fields. */
export function areFieldNames(names: readonly string[]): boolean {
  return names.length > 0 && names.every(isFieldName) && repeatedName(names) === undefined;
}

const sqlOf = (spec: TypeSpec): string => codecOf(spec).sql();

/** The values seen at one place: a column, a field of a nested object, or the items of a list. */
export class TypeTracker {
  /** The kinds that cannot change the type any more. */
  #settled = 0;
  #kinds = 0;
  /** One scalar of each own type seen. */
  readonly #examples = new Map<string, unknown>();
  #items: TypeTracker | undefined;
  #keys: TypeTracker | undefined;
  #fields: Fields | undefined;
  /** The type of the items while every list has been the same kind of typed array; then null. */
  #typedItems: TypeSpec | null | undefined;
  #forcedJson = false;
  /** Whether a value stood for what its `toJSON` returns. A STRUCT's builder would read its fields instead. */
  #usesToJson = false;
  #type: TypeSpec | undefined;

  constructor(readonly key: string, readonly budget: Budget) {}

  /** Notes a value. After {@linkcode resolve}, throws an InvalidValue for one that would change the type. */
  add(value: unknown, depth: number): void {
    const kind = typeof value === "number"
      ? numberKind(value)
      : typeof value === "string"
      ? STRING
      : typeof value === "boolean"
      ? BOOLEAN
      : 0;
    if ((this.#settled & kind) === 0 && value !== null && value !== undefined) this.#addUnsettled(value, depth);
  }

  /** Source for a cheap test which, if true, means that `add` can skip the value named `name`. */
  settledTest(name: string): string {
    if (this.#forcedJson) return "true";
    const tests = [`${name} === null`];
    if (this.#settled & STRING) tests.unshift(`typeof ${name} === "string"`);
    if (this.#settled & BOOLEAN) tests.unshift(`typeof ${name} === "boolean"`);
    const isNumber = `typeof ${name} === "number"`;
    if (this.#settled & DOUBLE) tests.unshift(isNumber);
    else if (this.#settled & INT32) tests.unshift(`${isNumber} && Object.is(${name} | 0, ${name})`);
    return tests.join(" || ");
  }

  /** Skips all later values. The column's type is then JSON, unless the caller has a stated one. */
  stopTracking(): void {
    this.budget.fields -= this.fieldCount;
    this.#items = this.#keys = this.#fields = undefined;
    this.#forcedJson = true;
    this.#settled = -1;
  }

  /** The fields of all the objects inside. */
  get fieldCount(): number {
    const own = [...this.#fields?.byKey.values() ?? []].reduce((sum, field) => sum + 1 + field.fieldCount, 0);
    return own + (this.#items?.fieldCount ?? 0) + (this.#keys?.fieldCount ?? 0);
  }

  /** Fixes the type, from the values so far. */
  resolve(): TypeSpec {
    if (this.#type) return this.#type;
    this.#type = this.#narrowestType();
    if (this.#type === JSON_TYPE) this.stopTracking();
    return this.#type;
  }

  /** Whether some value seen must go through {@linkcode convert} before the type's builder takes it. */
  get needsConversion(): boolean {
    if (this.#type === JSON_TYPE || this.#kinds & UNTYPED || this.#usesToJson) return true;
    if (this.#kinds & NESTED) {
      return [this.#items, this.#keys, ...this.#fields?.byKey.values() ?? []].some((child) => child?.needsConversion);
    }
    const { id } = this.#type!;
    return (this.#kinds & (id === TypeId.VARCHAR ? ~STRING : id === TypeId.DOUBLE ? BIGINTS : 0)) !== 0;
  }

  /** A value as the resolved type's builder takes it. */
  convert(value: unknown): unknown {
    if (value === null || value === undefined) return null;
    const type = this.#type!;
    if (type === JSON_TYPE) return stringifyJson(value);
    if ((value = usualForm(value)) === null) return null;
    const kind = kindOf(value);
    if (kind === UNTYPED) throw untypeable(value);
    if (type.id === TypeId.VARCHAR) return kind & PRINTABLE ? String(value) : value;
    if (type.id === TypeId.DOUBLE) return kind === SAFE_BIGINT ? Number(value) : value;
    if (!(kind & this.#kinds & NESTED) || this.#typedItems) return value;
    if (kind === LIST) return Array.from(value as unknown[], (item, at) => this.#items!.#convertAt(item, `[${at}]`));
    if (kind === MAP) {
      const converted = new Map();
      for (const [key, item] of value as Map<unknown, unknown>) {
        const step = `[${converted.size}]`, newKey = this.#keys!.#convertAt(key, step);
        if (converted.has(newKey)) throw new InvalidValue(value, sqlOf(type), "keys that differ as text");
        converted.set(newKey, this.#items!.#convertAt(item, step));
      }
      return converted;
    }
    const record = value as Record<string, unknown>;
    return Object.fromEntries(
      Array.from(this.#fields!.byKey, ([key, field]) => [key, field.#convertAt(propertyOf(record, key), `.${key}`)]),
    );
  }

  #convertAt(value: unknown, step: string): unknown {
    try {
      return this.convert(value);
    } catch (error) {
      throw within(error, step);
    }
  }

  #addUnsettled(given: unknown, depth: number): void {
    if (this.#forcedJson) return;
    const value = usualForm(given);
    if (value !== given) this.#usesToJson ||= hasToJson(given);
    if (value === null) return;
    const kind = kindOf(value);
    if (this.#settled & kind) return;
    let changed = (this.#kinds & kind) === 0;
    this.#kinds |= kind;
    if (kind & NESTED) {
      if (depth === 0) this.budget.items = 0;
      if (depth >= MAX_DEPTH - 1) throw new TooComplex(false);
      if (changed && this.#type) throw this.#mismatch(value);
      if (kind === RECORD) return (this.#fields ??= new Fields(this.budget, this)).add(value as object, depth + 1);
      if (kind === MAP) return this.#addMap(value as Map<unknown, unknown>, depth + 1);
      changed = this.#addList(value as unknown[] | NumberArray, depth + 1);
    } else if (kind !== UNTYPED) {
      const { id, width, scale } = scalarType(value)!, name = `${id} ${width} ${scale}`;
      if (!this.#examples.has(name)) changed = Boolean(this.#examples.set(name, value));
    }
    if (changed && this.#type && sqlOf(this.#narrowestType()) !== sqlOf(this.#type)) throw this.#mismatch(value);
    this.#settled |= kind & ~(NESTED | OTHER_SCALAR | LARGE_BIGINT);
  }

  /** Called before a key is added to the nested object here. */
  admit({ key }: TypeTracker, record: object): void {
    if (this.#type) throw this.#mismatch(record, `it has the new key "${key}"; `);
    if (this.budget.fields >= MAX_COLUMNS) throw new TooComplex(true);
    this.budget.fields++;
  }

  #mismatch(value: unknown, problem = ""): InvalidValue {
    // A stated VARCHAR takes only strings.
    const mixesText = this.#kinds & STRING && !(this.#kinds & ~PRINTABLE);
    const how = mixesText ? ", converting it with from(), as in t.varchar.from((row) => row.name?.toString())" : "";
    return new InvalidValue(value, sqlOf(this.#type!), problem + STATE_THE_TYPE + how);
  }

  #spend(items: number): void {
    if ((this.budget.items += items) > MAX_ITEMS) throw new TooComplex(false);
  }

  // Returns whether the list's own type may have changed.
  #addList(list: unknown[] | NumberArray, depth: number): boolean {
    const items = this.#items ??= new TypeTracker("", this.budget), before = this.#typedItems;
    if (!Array.isArray(list)) {
      const type = itemType(list);
      this.#typedItems = before === undefined || before === type ? type : null;
      items.add(widestItem(list), depth);
    } else if (list.length > 0) {
      this.#spend(list.length);
      this.#typedItems = null;
      let index = 0;
      try {
        for (; index < list.length; index++) items.add(list[index], depth);
      } catch (error) {
        throw within(error, `[${index}]`);
      }
    }
    return before !== this.#typedItems;
  }

  #addMap(map: Map<unknown, unknown>, depth: number): void {
    const keys = this.#keys ??= new TypeTracker("", this.budget);
    const items = this.#items ??= new TypeTracker("", this.budget);
    this.#spend(map.size);
    let index = 0;
    try {
      for (const [key, item] of map) {
        keys.add(key, depth);
        items.add(item, depth);
        index++;
      }
    } catch (error) {
      throw within(error, `[${index}]`);
    }
  }

  #narrowestType(): TypeSpec {
    const kinds = this.#kinds & ~UNTYPED;
    if (this.#forcedJson) return JSON_TYPE;
    if (kinds === 0 || kinds & STRING && !(kinds & ~PRINTABLE)) return simpleType(TypeId.VARCHAR);
    if (kinds === LIST) {
      const items = this.#items!.resolve();
      return listOf(this.#typedItems ?? items);
    }
    if (kinds === MAP) return { id: TypeId.MAP, children: [this.#keys!.resolve(), this.#items!.resolve()] };
    if (kinds === RECORD) {
      const { byKey } = this.#fields!, names = [...byKey.keys()];
      return areFieldNames(names) ? structOf(names, Array.from(byKey.values(), (field) => field.resolve())) : JSON_TYPE;
    }
    // A DOUBLE would round such a bigint.
    if (kinds & NESTED || kinds & DOUBLE && kinds & LARGE_BIGINT) return JSON_TYPE;
    try {
      return ownType([...this.#examples.values()]).children![0];
    } catch (error) {
      if (error instanceof InvalidValue) return JSON_TYPE;
      throw error;
    }
  }
}

/** The advice for a row of a stream that does not fit the types of the rows before it. */
export const STATE_THE_TYPE = "the first 2,048 rows decided the types; state this one with the `columns` option";

/** Decides whether an object may have another key. */
interface FieldsOwner {
  /** Called before a key is added. May throw, or set up its tracker. */
  admit(field: TypeTracker, record: object): void;
}

/** The keys seen in some objects, in order of first appearance, with a tracker for each. */
export class Fields {
  readonly byKey: Map<string, TypeTracker> = new Map();
  /** The field whose value was being added when `add` last threw, if it was one. */
  failed: TypeTracker | undefined;
  // Objects mostly have the keys of the one before, in the same order.
  readonly #recent: TypeTracker[] = [];

  constructor(readonly budget: Budget, readonly owner: FieldsOwner) {}

  add(record: object, depth: number): void {
    const recent = this.#recent;
    let position = 0, field: TypeTracker | undefined;
    try {
      for (const key in record) {
        field = recent[position];
        if (field === undefined || field.key !== key) {
          field = undefined;
          field = recent[position] = this.get(key, record);
        }
        position++;
        field.add((record as Record<string, unknown>)[key], depth);
      }
    } catch (error) {
      this.failed = field;
      throw field && depth > 0 ? within(error, `.${field.key}`) : error;
    }
    if (depth > 0 && (this.budget.items += position) > MAX_ITEMS) throw new TooComplex(false);
  }

  /** The tracker for a key of `record`, made if need be. */
  get(key: string, record: object): TypeTracker {
    let field = this.byKey.get(key);
    if (!field) {
      this.owner.admit(field = new TypeTracker(key, this.budget), record);
      this.byKey.set(key, field);
    }
    return field;
  }
}
