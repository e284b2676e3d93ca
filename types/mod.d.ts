// Generated from mod.ts by "npm run build".
/**
 * DuckDB for Deno, Bun and Node, called directly through FFI. Importing this module loads nothing native.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { open, sql, t } from "duckdb-ffi";
 *
 * using db = open();
 * db.scalar("shout", { params: [t.varchar], returns: t.varchar }, (text) => `${text.toUpperCase()}!`);
 * assert.deepEqual(await db.first(sql`SELECT shout(${"quack"}) AS sound`), { sound: "QUACK!" });
 * ```
 *
 * @module
 */
/** The options that every call may have. */
interface Controls {
  /** Cancels the call, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Told rising fractions from 0 to 1 while the statement runs. */
  readonly onProgress?: (fraction: number) => void;
}
/**
 * An SQL type, from {@linkcode t} or from a result's columns. `String(type)` is its SQL. To TypeScript it also
 * says what is read from it (`Value`) and what can be written to it (`Input`).
 */
interface DataType<Value = unknown, Input = unknown> {
  /** For TypeScript alone; it is absent at run time. */
  readonly "~types"?: {
    readonly value: Value;
    readonly accepts: (input: Input) => void;
  };
  /** A column of this type whose value `get` computes from each item, for a table function or an appender's `map`. */
  from<Item>(get: (item: Item) => Input | null | undefined): ComputedColumn<Item>;
  /** The type's SQL. */
  toString(): string;
  /** The type's SQL. */
  toJSON(): string;
}
/** Any {@linkcode DataType}, as a constraint. */
type SomeType = DataType<unknown, never>;
/** What a type is read as, such as `number` for `t.integer`. */
type ValueOf<Type> = Type extends DataType<infer Value, never> ? Value : never;
/** What can be written to a type, such as `number | bigint` for `t.integer`. NULL is allowed everywhere. */
type InputOf<Type> = Type extends DataType<unknown, infer Input> ? Input | null | undefined : never;
/** A type together with the function that computes its value. See {@linkcode DataType.from}. */
interface ComputedColumn<Item> {
  /** The column's type. */
  readonly type: SomeType;
  /** Computes the column's value. */
  readonly get: (item: Item) => unknown;
}
/** The constraint that a write broke. `table` and `columns` are there when the engine names them beyond doubt. */
interface ViolatedConstraint {
  /** `"unique"` stands for a primary key too. */
  readonly type: "unique" | "notNull" | "check" | "foreignKey";
  /** The table's name, without its schema. */
  readonly table?: string;
  /** The names of the key's columns, in its order, or of the column that is NOT NULL. */
  readonly columns?: readonly string[];
}
/** A failure reported by the engine, or a use of the binding that it refuses. */
export declare class DuckDBError extends Error {
  /** The class's name. */
  name: string;
  /**
   * The engine's class of error (`"Parser"`, `"Catalog"`, `"Constraint"`, `"Conversion"`, `"IO"`, …),
   * or the binding's `"Busy"` and `"Closed"`.
   */
  readonly kind: string;
  /** Which constraint failed, for kind `"Constraint"` and for a commit that failed on one. */
  readonly constraint?: ViolatedConstraint;
  /** Makes an error of the given kind. */
  constructor(kind: string, message: string, options?: ErrorOptions);
}
/** What a {@linkcode TypeMismatchError} tells. */
interface TypeMismatch {
  /** The column, parameter or function that the value was meant for. */
  readonly column: string;
  /** The position of that column or parameter, from 0. */
  readonly columnIndex: number;
  /** Which of the rows given to an appender or table function it was, from 0. */
  readonly row: number | undefined;
  /** Where in a nested value, such as `[2].name`. Empty for the value itself. */
  readonly path: string;
  /** The SQL type wanted at that place. */
  readonly expected: string;
  /** The JavaScript type found there, such as `"string"`, or the SQL type that a `map` gave. */
  readonly provided: string;
}
/** A value that does not fit its type. Nothing of its row was written. */
export declare class TypeMismatchError extends DuckDBError implements TypeMismatch {
  /** The class's name. */
  name: string;
  /** The column, parameter or function that the value was meant for. */
  readonly column: string;
  /** The position of that column or parameter, from 0. */
  readonly columnIndex: number;
  /** Which of the rows given to an appender or table function it was, from 0. */
  readonly row: number | undefined;
  /** Where in a nested value, such as `[2].name`. Empty for the value itself. */
  readonly path: string;
  /** The SQL type wanted at that place. */
  readonly expected: string;
  /** The JavaScript type found there, such as `"string"`, or the SQL type that a `map` gave. */
  readonly provided: string;
  /** Makes an error of kind `"MismatchType"`. */
  constructor(message: string, details: TypeMismatch);
}
/** Stands for a column's default, in a row or in a `map`. */
export declare const DEFAULT: unique symbol;
/**
 * Says where each column's value comes from: a type reads the record's property of that name, `type.from(get)`
 * computes it, `DEFAULT` takes the default and `null` is NULL. Columns left out take their defaults.
 */
type ColumnMap<Row> = [keyof Row] extends [never] ? Readonly<Record<string, SomeType | ComputedColumn<Row> | typeof DEFAULT | null>> : { readonly [Name in keyof Row]?: (unknown extends Row[Name] ? SomeType : DataType<unknown, Exclude<Row[Name], null | undefined | typeof DEFAULT>>) | ComputedColumn<Row> | typeof DEFAULT | null; } | Readonly<Record<string, ComputedColumn<Row> | typeof DEFAULT | null>>;
/** The options of an appender. */
interface AppenderOptions<Row = unknown> {
  /** The table's schema, or the parts of a nested one. Without it the table is found as SQL would find it. */
  readonly schema?: string | readonly string[];
  /** The attached database that the table is in, or `"temp"`. */
  readonly catalog?: string;
  /** The columns that rows supply, in the order of an array row. The rest take their defaults. */
  readonly columns?: readonly string[];
  /** How to get the columns' values from a record. It is checked against the table at once. */
  readonly map?: ColumnMap<Row>;
  /** What to do with a row whose key already exists: fail (the default), skip it, or replace the existing row. */
  readonly onConflict?: "error" | "ignore" | "replace";
}
/** The options of `insert`. */
interface InsertOptions<Row = unknown> extends AppenderOptions<Row>, Pick<Controls, "signal"> {}
/** How SQL values are returned: as exact values, as plain numbers and Dates, or as values that JSON can hold. */
type ValueMode = "exact" | "plain" | "json";
/** The typed arrays that hold a vector's stored numbers. */
type NumberArray = Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array | BigInt64Array | BigUint64Array;
/** What `onQuery` is told of a call that has ended. */
interface QueryEvent {
  /** The SQL, with no parameter's value. For `insert`, it is `INSERT INTO` and the table. */
  readonly text: string;
  /** How long the call took, its time in the queue included. For a stream or export, until it was read or ended. */
  readonly milliseconds: number;
  /** How many rows it gave or changed. */
  readonly rows: number;
  /** What it threw, or `undefined` if it succeeded. */
  readonly error: unknown;
}
/** SQL text with its parameters, from the {@linkcode sql} tag. */
interface Fragment {
  /** The SQL, with `?` for each value. */
  readonly text: string;
  /** The values, in order. */
  readonly values: readonly unknown[];
}
/** A {@linkcode Fragment} from `` sql<Row>`…` ``, which carries its row type to the method that runs it. */
interface TypedFragment<Row> extends Fragment {
  /** For the type checker only. It does not exist at run time. */
  readonly "~row": Row;
}
/** The options of `db.pool()`. */
interface PoolOptions {
  /** How many reads may run at once. The default is the engine's `threads`, and at least 4. */
  readonly max?: number;
  /** Which JavaScript values stand for SQL's, where a call does not say. The default is the database's. */
  readonly valueMode?: ValueMode;
  /**
   * How many milliseconds a write waits for a transaction that is running no SQL, before it fails as `"Busy"`. This
   * ends a deadlock that the pool cannot see, such as a transaction awaiting a job that writes. The default is no limit.
   */
  readonly busyTimeout?: number;
  /**
   * How many milliseconds each call may take, its time in the queue included, before it fails as `AbortSignal.timeout`
   * does. For a stream or export, until its first rows. In a transaction, for the wait and for each statement.
   */
  readonly timeout?: number;
  /** After how many milliseconds a stream or export that nobody reads is ended. Its next read throws a `TimeoutError`. */
  readonly idleTimeout?: number;
  /** A result with more rows is stopped there, with an error of kind `"OutOfRange"`. A stream first gives that many. */
  readonly maxRows?: number;
  /** SQL that each of the pool's connections runs before its first call, such as `USE lake`. No other handle sees it. */
  readonly setup?: string | Fragment;
  /**
   * If `false`, only calls through `tx` are part of a transaction. Inside its function, a read through the pool sees
   * what has been committed, and a write through the pool is `"Busy"` at once.
   */
  readonly joinTransactions?: boolean;
  /**
   * If `true`, a write outside a transaction takes its place in the queue only once its async rows or `sql.file` have
   * all arrived. Later writes may then overtake it.
   */
  readonly bufferUploads?: boolean;
  /**
   * If `true`, the pool runs queries and nothing else, and they can reach no file, setting or log. It is for SQL that
   * someone else wrote, and needs a database that was opened with `enable_external_access: false`.
   */
  readonly untrusted?: boolean;
}
/** A statement's parameters: an array for `?` and `$1`, or an object for `$name`. */
type Params = readonly unknown[] | object;
/** A parameter with a stated type. See {@linkcode typed}. */
interface Typed {
  /** The value. */
  readonly value: unknown;
  /** The type that it is bound as. */
  readonly type: SomeType;
}
/**
 * States a parameter's type, where the statement does not say and the value's own is not the one meant.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { open, t, typed } from "duckdb-ffi";
 *
 * using db = open();
 * assert.deepEqual(db.firstSync("SELECT typeof(?) AS kind", [typed(7, t.utinyint)]), { kind: "UTINYINT" });
 * ```
 */
export declare function typed<Input>(value: NoInfer<Input> | null, type: DataType<unknown, Input>): Typed;
/** The formats that `export` writes. */
type ExportFormat = "json" | "ndjson" | "arrow" | "parquet" | "csv";
/** The options of `export` and `exportSync`. */
interface ExportOptions extends Controls {
  /**
   * For `"csv"`: adds a byte-order mark, so that Excel reads UTF-8, and puts `'` before any name or text that starts
   * like a formula.
   */
  readonly spreadsheet?: boolean;
}
/** What `export` and `exportSync` take after the format: SQL text with its parameters, or a fragment. */
type ExportArgs = [text: string, params?: Params, options?: ExportOptions] | [fragment: Fragment, options?: ExportOptions];
/** The typed array that holds the stored numbers of a type read as `Value`. */
type StoredArray<Value> = [NonNullable<Value>] extends [number | boolean] ? Exclude<NumberArray, BigInt64Array | BigUint64Array> : [NonNullable<Value>] extends [bigint] ? BigInt64Array | BigUint64Array : [NonNullable<Value>] extends [Temporal.PlainDateTime | Temporal.PlainTime | Temporal.Instant] ? BigInt64Array : [NonNullable<Value>] extends [Temporal.PlainDate] ? Int32Array : NumberArray;
/**
 * One column of a chunk. Past its callback or loop step it throws kind `"Closed"`; whatever was taken from it
 * is a copy, and stays valid. A row out of range is a `RangeError`.
 */
interface VectorReader<Value = unknown> {
  /** The column's name, or an argument's position, from "1". */
  readonly name: string;
  /** The type that the values really have, also for a `t.any` parameter. */
  readonly type: DataType;
  /** The number of rows. */
  readonly length: number;
  /** The stored numbers of a fixed-width type, two words a row for 16-byte types. A NULL's slot holds zero. */
  readonly values: StoredArray<Value>;
  /** Bit `row & 7` of byte `row >> 3` is set unless the row is NULL. `null` when no row is. */
  readonly validity: Uint8Array | null;
  /** Whether a row is not NULL. */
  isValid(row: number): boolean;
  /** A row's value, or `null`. */
  get(row: number): Value | null;
  /** A row's value. Throws if it is NULL. */
  require(row: number): NonNullable<Value>;
  /** The undecoded bytes of a VARCHAR or BLOB, or `null`. */
  bytes(row: number): Uint8Array | null;
  /** All the values, with `null` for NULL. */
  toArray(): (Value | null)[];
}
/**
 * One column of results. A row left unwritten is NULL. Past its callback it throws kind `"Closed"`.
 * A row out of range is a `RangeError`.
 */
interface VectorWriter<Input = unknown, Value = unknown> {
  /** The column's type. */
  readonly type: DataType;
  /**
   * The stored numbers of a fixed-width type, to be filled directly. Taking it counts as writing every row,
   * though a row given to `set` keeps that value.
   */
  readonly values: StoredArray<Value>;
  /** Writes a row; `null` is NULL. A value that does not fit is a {@linkcode TypeMismatchError}. */
  set(row: number, value: Input | null | undefined): void;
}
/** A scalar function's types and options. */
interface ScalarDefinition<Params, Varargs, Returns> {
  /** The type of each parameter. A NULL argument gives NULL without a call, unless one of them is `t.nullable`. */
  readonly params?: Params;
  /** The type of any number of further arguments. */
  readonly varargs?: Varargs;
  /** The type of the result. */
  readonly returns: Returns;
  /**
   * Runs the function for exactly the rows asked for. Otherwise the engine may reuse its results, or try it on
   * stored values that a filter removes. The default only for a function with no parameters.
   */
  readonly volatile?: boolean;
  /** Awaits the function's result, though it was not declared `async`. */
  readonly async?: boolean;
  /**
   * How many calls of an async function may be under way at once, over all statements. The default is 16, or 16 for
   * each Worker.
   */
  readonly concurrency?: number;
  /** For a function given as a module's URL, how many Workers run it. The default is one for each core. */
  readonly workers?: number;
}
/** A vectorised function's types and options. */
interface ScalarVectorDefinition<Params, Varargs, Returns> extends Omit<ScalarDefinition<Params, Varargs, Returns>, "workers"> {
  /** Keeps what the function writes for rows with a NULL input. Otherwise those are NULL. */
  readonly handlesNulls?: boolean;
}
/** The values of some parameters, as a tuple. */
type ValuesOf<Params extends readonly SomeType[]> = { -readonly [Index in keyof Params]: ValueOf<Params[Index]>; };
/** A function that is called for each row. */
type ScalarFunction<Params extends readonly SomeType[], Varargs, Returns> = (...args: [...ValuesOf<Params>, ...([Varargs] extends [SomeType] ? ValueOf<Varargs>[] : [])]) => InputOf<Returns> | PromiseLike<InputOf<Returns>>;
/** A function that is called for each chunk. */
type ScalarVectorFunction<Params extends readonly SomeType[], Varargs, Returns> = (inputs: [...{ -readonly [Index in keyof Params]: VectorReader<ValueOf<Params[Index]>>; }, ...([Varargs] extends [SomeType] ? VectorReader<ValueOf<Varargs>>[] : [])], output: VectorWriter<InputOf<Returns>, ValueOf<Returns>>, rowCount: number) => unknown;
/** An aggregate's types and options. */
interface AggregateDefinition<Params, Returns> extends Omit<ScalarDefinition<Params, never, Returns>, "params" | "varargs"> {
  /** The type of each parameter. A row with NULL for one that is not `t.nullable` is left out of its group. */
  readonly params: Params;
}
/** A function that is called for each group, with one array for each parameter. The arrays are never empty. */
type AggregateFunction<Params extends readonly SomeType[], Returns> = (...columns: { -readonly [Index in keyof Params]: ValueOf<Params[Index]>[]; }) => InputOf<Returns> | PromiseLike<InputOf<Returns>>;
/** An object that says what it stands for, such as a Luxon `DateTime`. It is taken as what `toJSON` returns. */
interface HasToJson<Value = unknown> {
  /** The value that it stands for. */
  toJSON(key?: string): Value;
}
/**
 * An exact decimal number, `unscaled / 10 ** scale`: the value of a DECIMAL.
 *
 * @example Digits that a number would lose
 * ```ts
 * import assert from "node:assert/strict";
 * import { Decimal } from "duckdb-ffi";
 *
 * const price = Decimal.from("9007199254740993.10");
 * assert.equal(price.unscaled, 900719925474099310n);
 * assert.equal(`${price}`, "9007199254740993.10");
 * ```
 */
export declare class Decimal {
  /** The digits, without the point: `-1234n` for -12.34. */
  readonly unscaled: bigint;
  /** How many digits follow the point: 2 for -12.34. */
  readonly scale: number;
  /** Makes `unscaled / 10 ** scale`, where `scale` is an integer from 0 to 1000. */
  constructor(unscaled: bigint, scale: number);
  /**
   * Reads a numeral such as `"-12.50"` or `"1.5e-3"`, keeping its trailing zeros. A number is read through its
   * shortest text, so `0.1` is exactly one tenth.
   *
   * @throws {RangeError} For NaN, an infinity, text that is no numeral, or over 1000 digits on one side of the point.
   */
  static from(value: string | number | bigint | Decimal): Decimal;
  /** Whether the values are equal, whatever their scales: 1.5 equals 1.50. `other` is read as by `from`. */
  equals(other: string | number | bigint | Decimal): boolean;
  /** The nearest number, with ties going to the even one. */
  toNumber(): number;
  /** The exact value, with `scale` digits after the point and no exponent. */
  toString(): string;
  /** The same text as `toString`, since a JSON number would lose digits when parsed. */
  toJSON(): string;
  /** Always throws. Otherwise `a + b` would join two texts, and `a < b` would put 10 before 9. */
  valueOf(): never;
}
/** What `Interval.from` reads: an interval, a duration, ISO 8601 text, or some of the three fields. */
type IntervalLike = Interval | Temporal.Duration | string | {
  readonly months?: number;
  readonly days?: number;
  readonly micros?: bigint | number;
};
/**
 * The value of an INTERVAL. Months and days vary in length, so the three fields never carry into one another, and
 * each has its own sign.
 *
 * @example A month less a day
 * ```ts
 * import assert from "node:assert/strict";
 * import { Interval } from "duckdb-ffi";
 *
 * assert.equal(`${new Interval(1, -1)}`, "P1M-1D");
 * assert.equal(Interval.from("P1Y2M").months, 14);
 * ```
 */
export declare class Interval {
  /** Whole months, a signed 32-bit integer. A year counts as 12. */
  readonly months: number;
  /** Whole days, a signed 32-bit integer. A week counts as 7. */
  readonly days: number;
  /** Microseconds, a signed 64-bit integer. It may amount to more than a day. */
  readonly micros: bigint;
  /** Makes an interval from its fields. `micros` may be a number if it is a safe integer. */
  constructor(months?: number, days?: number, micros?: bigint | number);
  /**
   * Converts a `Temporal.Duration`, an ISO 8601 duration (whose components may have signs), or an object of fields.
   * A year becomes 12 months and a week 7 days. Digits below a microsecond are dropped.
   *
   * @throws {RangeError} For text that is no duration, or a field out of range.
   */
  static from(value: IntervalLike): Interval;
  /** Whether all three fields match. Unlike in SQL, a month does not equal 30 days. `other` is read as by `from`. */
  equals(other: IntervalLike): boolean;
  /**
   * The same span as a duration. Months are split into years and months, and `micros` into hours and smaller units.
   *
   * @throws {RangeError} If the fields differ in sign, which a duration cannot hold.
   */
  toDuration(): Temporal.Duration;
  /**
   * An exact ISO 8601 duration that `from` reads back, such as `"P1Y2M3DT4H5M6.7S"` or `"-P1D"`. Where the fields
   * differ in sign, each component carries its own, as in `"P1M-2DT-3H-30M"`.
   */
  toString(): string;
  /** The same text as `toString`. */
  toJSON(): string;
  /** Always throws. Otherwise `a + b` would join two texts, and `a < b` would compare them. */
  valueOf(): never;
}
/**
 * A time of day with its offset from UTC: the value of a TIMETZ.
 *
 * @example Noon, two hours east of UTC
 * ```ts
 * import assert from "node:assert/strict";
 * import { TimeTz } from "duckdb-ffi";
 *
 * const noon = TimeTz.from("12:00:00+02");
 * assert.equal(noon.time.hour, 12);
 * assert.equal(noon.offsetSeconds, 7200);
 * ```
 */
export declare class TimeTz {
  /** The time on the local clock. */
  readonly time: Temporal.PlainTime;
  /** Seconds east of UTC, within ±15:59:59. */
  readonly offsetSeconds: number;
  /** Pairs a local time with its offset, in seconds east of UTC. */
  constructor(time: Temporal.PlainTime, offsetSeconds: number);
  /**
   * Reads a time followed by an offset, such as `"12:00Z"`, `"12:00:00+02"` or `"12:00:00.5-03:30"`.
   *
   * @throws {RangeError} If either is missing or out of range. Temporal cannot hold `24:00:00`.
   */
  static from(value: string | TimeTz): TimeTz;
  /** Whether both time and offset match, so 12:00+02 does not equal 10:00Z. `other` is read as by `from`. */
  equals(other: string | TimeTz): boolean;
  /** ISO 8601 text, such as `"12:00:00+02:00"`. The offset shows seconds only where it has some. */
  toString(): string;
  /** The same text as `toString`. */
  toJSON(): string;
  /** Always throws. Otherwise `a < b` would compare two texts, with no regard to their offsets. */
  valueOf(): never;
}
/** The ways that `Uuid.toString` can write a UUID. */
type UuidFormat = "hyphenated" | "compact" | "braced" | "urn";
/**
 * Converts a UUID between text, integer and bytes. A UUID column reads as a string, and takes either that or a `Uuid`.
 *
 * @example From a GUID's text to its bytes
 * ```ts
 * import assert from "node:assert/strict";
 * import { Uuid } from "duckdb-ffi";
 *
 * const id = Uuid.parse("{00112233-4455-6677-8899-AABBCCDDEEFF}");
 * assert.equal(`${id}`, "00112233-4455-6677-8899-aabbccddeeff");
 * assert.equal(id.toGuidBytes()[0], 0x33);
 * ```
 */
export declare class Uuid {
  /** 32 lowercase digits. Not `#private`, which deep equality and `console.log` cannot see. */
  private readonly hex;
  private constructor();
  /** Reads 32 hex digits in either case, with or without hyphens: bare, in braces, or after `urn:uuid:`. */
  static parse(text: string): Uuid;
  /** Reads an unsigned 128-bit integer, whose most significant digits come first in the text. */
  static fromBigInt(value: bigint): Uuid;
  /** Reads 16 bytes in the standard order, which is that of the text. */
  static fromBytes(bytes: Uint8Array): Uuid;
  /** Reads 16 bytes in Microsoft's mixed-endian order, as .NET's `Guid.ToByteArray` gives them. */
  static fromGuidBytes(bytes: Uint8Array): Uuid;
  /** Whether both are the same UUID. A string is read as by `parse`. */
  equals(other: Uuid | string): boolean;
  /** The UUID as an unsigned 128-bit integer. */
  toBigInt(): bigint;
  /** 16 new bytes in the standard order. */
  toBytes(): Uint8Array<ArrayBuffer>;
  /** 16 new bytes in Microsoft's mixed-endian order. */
  toGuidBytes(): Uint8Array<ArrayBuffer>;
  /** Lowercase text. The default, `"hyphenated"`, is how a UUID column reads. */
  toString(format?: UuidFormat): string;
  /** The hyphenated text. */
  toJSON(): string;
}
/** What can be written to an instant in time. */
type InstantInput = Temporal.Instant | Temporal.ZonedDateTime | Date | string | HasToJson<string | null>;
/** What can be written to a DATE or a TIMESTAMP. */
type DateTimeInput = Temporal.PlainDate | Temporal.PlainDateTime | InstantInput;
/** What can be written to a LIST or ARRAY of `Item`. */
type SequenceInput<Item> = readonly InputOf<Item>[] | (number extends InputOf<Item> ? NumberArray : never);
/** The type of {@linkcode t}. Anything inside a nested type may be NULL, and its TypeScript type says so. */
interface Types {
  /** BOOLEAN. */
  readonly boolean: DataType<boolean, boolean>;
  /** TINYINT. */
  readonly tinyint: DataType<number, number | bigint>;
  /** SMALLINT. */
  readonly smallint: DataType<number, number | bigint>;
  /** INTEGER. */
  readonly integer: DataType<number, number | bigint>;
  /** UTINYINT. */
  readonly utinyint: DataType<number, number | bigint>;
  /** USMALLINT. */
  readonly usmallint: DataType<number, number | bigint>;
  /** UINTEGER. */
  readonly uinteger: DataType<number, number | bigint>;
  /** BIGINT. */
  readonly bigint: DataType<bigint, number | bigint | string | HasToJson<string>>;
  /** UBIGINT. */
  readonly ubigint: DataType<bigint, number | bigint | string | HasToJson<string>>;
  /** HUGEINT. */
  readonly hugeint: DataType<bigint, number | bigint | string | HasToJson<string>>;
  /** UHUGEINT. */
  readonly uhugeint: DataType<bigint, number | bigint | string | HasToJson<string>>;
  /** BIGNUM. */
  readonly bignum: DataType<bigint, number | bigint | string | HasToJson<string>>;
  /** FLOAT. */
  readonly float: DataType<number, number>;
  /** DOUBLE. */
  readonly double: DataType<number, number>;
  /** VARCHAR. */
  readonly varchar: DataType<string, string>;
  /** UUID. */
  readonly uuid: DataType<string, string | Uuid>;
  /** BIT, as a string of 0 and 1. */
  readonly bit: DataType<string, string>;
  /** JSON. A string written to it is JSON text; any other value is stringified. */
  readonly json: DataType<string, unknown>;
  /** BLOB. */
  readonly blob: DataType<Uint8Array, Uint8Array>;
  /** GEOMETRY, as WKB. */
  readonly geometry: DataType<Uint8Array, Uint8Array>;
  /** DATE. */
  readonly date: DataType<Temporal.PlainDate, DateTimeInput>;
  /** TIME, in microseconds. */
  readonly time: DataType<Temporal.PlainTime, Temporal.PlainTime | string | HasToJson<string>>;
  /** TIME_NS. */
  readonly timeNs: DataType<Temporal.PlainTime, Temporal.PlainTime | string | HasToJson<string>>;
  /** TIME WITH TIME ZONE. */
  readonly timeTz: DataType<TimeTz, TimeTz | string>;
  /** TIMESTAMP, in microseconds. */
  readonly timestamp: DataType<Temporal.PlainDateTime, DateTimeInput>;
  /** TIMESTAMP_S. */
  readonly timestampS: DataType<Temporal.PlainDateTime, DateTimeInput>;
  /** TIMESTAMP_MS. */
  readonly timestampMs: DataType<Temporal.PlainDateTime, DateTimeInput>;
  /** TIMESTAMP_NS. */
  readonly timestampNs: DataType<Temporal.PlainDateTime, DateTimeInput>;
  /** TIMESTAMP WITH TIME ZONE. */
  readonly timestampTz: DataType<Temporal.Instant, InstantInput>;
  /** TIMESTAMPTZ_NS, which needs DuckDB 2.0. */
  readonly timestampTzNs: DataType<Temporal.Instant, InstantInput>;
  /** INTERVAL. */
  readonly interval: DataType<Interval, Interval | Temporal.Duration | string | HasToJson<string | null>>;
  /** VARIANT, which holds each value as its own type. */
  readonly variant: DataType<unknown, unknown>;
  /** For a function's parameter: takes every type, and decodes each call by the type that it really has. */
  readonly any: DataType<unknown, never>;
  /** DECIMAL of `width` digits, `scale` of them after the point. */
  decimal(width: number, scale: number): DataType<Decimal, Decimal | number | bigint | string | HasToJson<string | number>>;
  /** ENUM. */
  enum<const Label extends string>(labels: readonly Label[]): DataType<Label, Label>;
  /** LIST. */
  list<Item extends SomeType>(item: Item): DataType<(ValueOf<Item> | null)[], SequenceInput<Item>>;
  /** ARRAY, of `size` items. */
  array<Item extends SomeType>(item: Item, size: number): DataType<(ValueOf<Item> | null)[], SequenceInput<Item>>;
  /** STRUCT. A field left out of a written object is NULL. With no fields, it needs DuckDB 2.0. */
  struct<Fields extends Record<string, SomeType>>(fields: Fields): DataType<{ [Name in keyof Fields]: ValueOf<Fields[Name]> | null; }, { [Name in keyof Fields]?: InputOf<Fields[Name]>; }>;
  /** TUPLE, the type of `row(1, 'a')`: a STRUCT whose fields have no names. Its values are arrays. */
  tuple<const Items extends readonly [SomeType, ...SomeType[]]>(items: Items): DataType<{ -readonly [At in keyof Items]: ValueOf<Items[At]> | null; }, { readonly [At in keyof Items]: InputOf<Items[At]>; }>;
  /** MAP. With text keys, an object can be written too. */
  map<Key extends SomeType, Value extends SomeType>(key: Key, value: Value): DataType<Map<ValueOf<Key>, ValueOf<Value> | null>, ReadonlyMap<NonNullable<InputOf<Key>>, InputOf<Value>> | (ValueOf<Key> extends string ? Readonly<Record<string, InputOf<Value>>> : never)>;
  /** UNION. */
  union<Members extends Record<string, SomeType>>(members: Members): DataType<{ [Tag in keyof Members]: {
    tag: Tag;
    value: ValueOf<Members[Tag]> | null;
  }; }[keyof Members], { [Tag in keyof Members]: {
    tag: Tag;
    value: InputOf<Members[Tag]>;
  }; }[keyof Members]>;
  /** For a function's parameter: the same type, with NULL passed in as `null`. */
  nullable<Value, Input>(type: DataType<Value, Input>): DataType<Value | null, Input>;
}
/**
 * A descriptor for each SQL type.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { t } from "duckdb-ffi";
 *
 * assert.equal(String(t.list(t.decimal(9, 2))), "DECIMAL(9,2)[]");
 * ```
 */
export declare const t: Types;
/** A table function's columns, each a type or `type.from(get)`. A `Map` keeps its order whatever the names. */
type TableColumns<Item = never> = Readonly<Record<string, SomeType | ComputedColumn<Item> | undefined>> | ReadonlyMap<string, SomeType | ComputedColumn<Item>>;
/** A column that a query needs. */
interface ProjectedColumn {
  /** Its position among the declared columns. */
  readonly index: number;
  /** Its name. */
  readonly name: string;
  /** Its type. */
  readonly type: DataType;
}
/** What a table function's `columns` function is told. */
interface BindContext<Named> {
  /** The named arguments. One left out is `null`. */
  readonly named: { -readonly [Name in keyof Named]: ValueOf<Named[Name]>; };
}
/** What a table function's source is told. */
interface ScanContext<Named> extends BindContext<Named> {
  /** The columns that the query needs, each once. No other is read. */
  readonly projected: ProjectedColumn[];
  /** Fires when the statement is cancelled or done. */
  readonly signal: AbortSignal;
}
/** What `rows` or `batches` may give. All but an iterable need a function declared `async`, or `async: true`. */
type Source<Item> = Iterable<Item> | AsyncIterable<Item> | ReadableStream<Item> | PromiseLike<Iterable<Item> | AsyncIterable<Item> | ReadableStream<Item>>;
/** The item that some columns can be read from: it suits every `from`, and has fitting properties for the rest. */
type ItemOf<Columns> = Columns extends ReadonlyMap<string, unknown> ? unknown : string extends keyof Columns ? unknown : { [Name in keyof Columns]: (item: Columns[Name] extends ComputedColumn<infer Item> ? Item : unknown) => void; }[keyof Columns] extends ((item: infer Computed) => void) ? Computed & { readonly [Name in keyof Columns as Columns[Name] extends SomeType ? Name : never]?: InputOf<Columns[Name]>; } : never;
/** Equally long arrays by column name. Only the projected ones need to be present. */
type BatchOf<Columns> = Columns extends ReadonlyMap<string, unknown> ? Readonly<Record<string, ArrayLike<unknown>>> : { readonly [Name in keyof Columns]?: SequenceInput<Columns[Name]>; };
/** What every table function's definition has. */
interface TableShape<Params extends readonly SomeType[], Named, Columns> {
  /** The type of each positional parameter. */
  readonly params?: Params;
  /** The type of each named parameter. One that is not `t.nullable` must be given. */
  readonly named?: Named;
  /** The columns, or a function that decides them from the arguments. */
  readonly columns: Columns | ((args: ValuesOf<Params>, context: BindContext<Named>) => Columns);
  /** Awaits the source, though its function was not declared `async`. */
  readonly async?: boolean;
  /** Roughly how many rows the source gives, which helps the planner to order joins. It never changes a result. */
  readonly estimatedRows?: number | bigint | ((args: ValuesOf<Params>, context: BindContext<Named>) => number | bigint | undefined);
}
/** A table function whose columns are read from its items. */
interface RowsDefinition<Params extends readonly SomeType[], Named, Columns, Item = ItemOf<Columns>> extends TableShape<Params, Named, Columns> {
  /** Opens the source, once for each execution, when the engine starts to read. */
  rows(args: ValuesOf<Params>, context: ScanContext<Named>): Source<Item>;
}
/** A table function that writes each item's values itself. */
interface WriteDefinition<Params extends readonly SomeType[], Named, Columns, Item> extends TableShape<Params, Named, Columns> {
  /** Opens the source, once for each execution, when the engine starts to read. */
  rows(args: ValuesOf<Params>, context: ScanContext<Named>): Source<Item>;
  /** Fills row `row` of the writers, of which there is one for each declared column, in order. */
  write(item: Item, writers: VectorWriter[], row: number): void;
  /** Cannot be used with `rows`. */
  readonly batches?: undefined;
}
/** A table function that gives its values by column. */
interface BatchesDefinition<Params extends readonly SomeType[], Named, Columns, Batch = BatchOf<Columns>> extends TableShape<Params, Named, Columns> {
  /** Opens a source of batches, each of any length. */
  batches(args: ValuesOf<Params>, context: ScanContext<Named>): Source<Batch>;
  /** Cannot be used with `batches`. */
  readonly rows?: undefined;
}
/** An appender's row, if no row type is given: an object by column name, or an array in column order. */
type AnyRow = object | readonly unknown[];
/** Loads rows into a table, in bulk. It is synchronous; a server uses `insert`. */
interface Appender<Row = AnyRow> extends Disposable {
  /** Buffers a row. If the row is invalid it throws, keeps no part of it, and the appender stays usable. */
  append(row: Row): void;
  /** Buffers rows one by one. If one is invalid, those before it stay buffered. */
  appendAll(rows: Iterable<Row>): void;
  /** Buffers equally long arrays by column name, such as `columns()` returns: all of their rows, or none. */
  appendColumns(columns: Readonly<Record<string, NumberArray | readonly unknown[]>>): void;
  /** Writes the buffered rows. If that fails, it writes none, and keeps them until `clear()`. */
  flush(): void;
  /** Drops the buffered rows. */
  clear(): void;
  /** Flushes and closes. If the flush fails, it throws and drops the rows. After `"Busy"` it is still open. */
  close(): void;
}
/** The options of the methods that run SQL. */
interface QueryOptions extends Controls {
  /** How SQL values are returned. The default is the database's, or else `"exact"`. */
  readonly valueMode?: ValueMode;
  /** Whether a row is an object by column name, the default, or an array in column order. */
  readonly rowMode?: "object" | "array";
}
/** A column of a result. */
interface Column {
  /** Its name, made distinct if it repeats an earlier one. */
  readonly name: string;
  /** Its type. */
  readonly type: DataType;
}
/** A result's rows. `columns` and `changes` are not enumerable, and are there even when there are no rows. */
type Rows<Row> = Row[] & {
  /** The name and type of each column. */
  readonly columns: Column[];
  /** The rows inserted, updated, deleted or copied, as `run` reports them. */
  readonly changes: number;
};
/** What `run` and `insert` give. */
interface Changes {
  /** The rows inserted, updated, deleted or copied. */
  changes: number;
}
/** What `columns` gives: a typed array for a number column with no NULL, else an array. */
type ColumnValues = Record<string, NumberArray | unknown[]>;
/** Up to 2,048 rows, by column. Valid until the next is asked for. */
interface DataChunk {
  /** The number of rows. */
  readonly rowCount: number;
  /** One reader for each column. */
  readonly vectors: VectorReader[];
}
/** Items pulled as they are needed. It can be read once; leaving the loop, or `await using`, stops the query. */
interface AsyncStream<Item> extends AsyncIterableIterator<Item, undefined, undefined>, AsyncDisposable {
  /** Ends the stream early, also while a `next()` is waiting. */
  return(): Promise<IteratorResult<Item, undefined>>;
}
/** The synchronous version of {@linkcode AsyncStream}. */
interface SyncStream<Item> extends IteratorObject<Item, undefined, undefined> {
  /** Ends the stream early. */
  return(): IteratorResult<Item, undefined>;
}
/** The ways to run SQL, shared by connections and statements. `Args` is what each of them takes. */
interface Verbs<Args extends unknown[]> {
  /** All rows, with non-enumerable `columns` and `changes`. */
  query<Row = Record<string, unknown>>(...args: Args): Promise<Rows<Row>>;
  /** The synchronous version of `query`. */
  querySync<Row = Record<string, unknown>>(...args: Args): Rows<Row>;
  /** The first row, or `undefined`. The rest need not be computed. */
  first<Row = Record<string, unknown>>(...args: Args): Promise<Row | undefined>;
  /** The synchronous version of `first`. */
  firstSync<Row = Record<string, unknown>>(...args: Args): Row | undefined;
  /** Runs for the effect, and gives the number of rows changed. */
  run(...args: Args): Promise<Changes>;
  /** The synchronous version of `run`. */
  runSync(...args: Args): Changes;
  /** All values by column: a typed array for a number column with no NULL, else an array. */
  columns<Values extends object = ColumnValues>(...args: Args): Promise<Values>;
  /** The synchronous version of `columns`. */
  columnsSync<Values extends object = ColumnValues>(...args: Args): Values;
  /** Rows in bounded memory. They are the rows as of its first `next()`, whatever other calls do meanwhile. */
  stream<Row = Record<string, unknown>>(...args: Args): AsyncStream<Row>;
  /** The synchronous version of `stream`. */
  streamSync<Row = Record<string, unknown>>(...args: Args): SyncStream<Row>;
  /** Chunks of up to 2,048 rows, by column, each valid until the next. */
  chunks(...args: Args): AsyncStream<DataChunk>;
  /** The synchronous version of `chunks`. */
  chunksSync(...args: Args): SyncStream<DataChunk>;
}
/** What a statement's methods take. */
type StatementArgs = [params?: Params, options?: QueryOptions];
/** SQL that has been checked, ready to run with any parameters. It follows later changes to the schema. */
interface Statement extends Verbs<StatementArgs>, Disposable {
  /** Each parameter's name ("1", "2", … by position) and the type wanted, `t.any` where the SQL leaves it open. */
  readonly parameters: Column[];
  /** The result's columns. Empty where they are known only once it runs: for a script, a PIVOT, or `SELECT ?`. */
  readonly resultColumns: Column[];
  /** Refuses further use. Safe to repeat. */
  close(): void;
}
/** The options of `show` and `showSync`. */
interface ShowOptions extends Controls {
  /** How many rows to print. The default is 40. */
  readonly maxRows?: number;
}
/** What `show` and `showSync` take: SQL text with its parameters, or a fragment. */
type ShowArgs = [text: string, params?: Params, options?: ShowOptions] | [fragment: Fragment, options?: ShowOptions];
/** A table from `apache-arrow` or `@uwdata/flechette`. It is recognized by its shape. */
interface ArrowTable {
  /** Its columns' names and types. */
  readonly schema: {
    readonly fields: readonly unknown[];
  };
  /** Its length. */
  readonly numRows: number;
}
/** Equally long arrays or typed arrays, by column name. */
type ColumnArrays<Data = Record<string, unknown>> = { readonly [Name in keyof Data]: ArrayLike<unknown> & object; };
/**
 * What can be read as a table: rows, arrays by column, an Arrow table or Arrow record batches.
 * Rows are objects, unless `from()` reads them.
 */
type TableData<Columns = Record<string, unknown>, Row = unknown> = (Iterable<Row> & object) | AsyncIterable<Row> | ReadableStream<Row> | ArrowTable | (ColumnArrays<Columns> & object & {
  readonly [Symbol.hasInstance]?: never;
});
/** The options of `sql.table` and `db.register`. */
interface TableOptions<Row = never> {
  /** The types of some or all columns. The others are inferred. For rows, `type.from(get)` computes a column. */
  readonly columns?: TableColumns<unknown extends Row ? never : Row>;
}
/** A name that `db.register` gave to some data. It lasts until it is closed, even if this handle is dropped. */
interface RegisteredTable extends Disposable {
  /** Removes the name, unless it has been registered again since. Running statements finish. Safe to repeat. */
  close(): void;
}
/** What a connection's methods take: SQL text with its parameters, or a fragment from the `sql` tag. */
type SqlArgs = [text: string, params?: Params, options?: QueryOptions] | [fragment: Fragment, options?: QueryOptions];
/** What a method is given when it is used as a tag: `` db.first`FROM people WHERE id = ${id}` ``. */
type TagArgs = [strings: TemplateStringsArray, ...values: unknown[]];
/** A table function's named parameters, when it has none. */
type NoNames = Record<never, never>;
/** Starts async calls one at a time, in the order made. For work side by side, use `db.pool()` or `db.connect()`. */
interface Connection extends Verbs<SqlArgs | TagArgs>, Disposable, AsyncDisposable {
  /** `query`, with the row type of `` sql<Row>`…` ``. */
  query<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): Promise<Rows<Row>>;
  /** All rows, with non-enumerable `columns` and `changes`. */
  query<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): Promise<Rows<Row>>;
  /** `querySync`, with the row type of `` sql<Row>`…` ``. */
  querySync<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): Rows<Row>;
  /** The synchronous version of `query`. */
  querySync<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): Rows<Row>;
  /** `first`, with the row type of `` sql<Row>`…` ``. */
  first<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): Promise<Row | undefined>;
  /** The first row, or `undefined`. The rest need not be computed. */
  first<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): Promise<Row | undefined>;
  /** `firstSync`, with the row type of `` sql<Row>`…` ``. */
  firstSync<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): Row | undefined;
  /** The synchronous version of `first`. */
  firstSync<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): Row | undefined;
  /** `stream`, with the row type of `` sql<Row>`…` ``. */
  stream<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): AsyncStream<Row>;
  /** Rows in bounded memory. They are the rows as of its first `next()`, whatever other calls do meanwhile. */
  stream<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): AsyncStream<Row>;
  /** `streamSync`, with the row type of `` sql<Row>`…` ``. */
  streamSync<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): SyncStream<Row>;
  /** The synchronous version of `stream`. */
  streamSync<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): SyncStream<Row>;
  /** Prints the first rows of a result as a box that fits the terminal, without computing the rest. */
  show(...args: ShowArgs | TagArgs): Promise<void>;
  /** The synchronous version of `show`. */
  showSync(...args: ShowArgs | TagArgs): void;
  /** Checks SQL, for running with different parameters. */
  prepare(text: string): Promise<Statement>;
  /** The synchronous version of `prepare`. */
  prepareSync(text: string): Statement;
  /**
   * Commits when `fn` returns, and rolls back when it throws. Calls that `fn` makes join the transaction, through
   * either handle; other callers wait. A nested transaction is part of the outer one. `signal` rolls it back.
   */
  transaction<T>(fn: (connection: Connection) => T, options?: Pick<Controls, "signal">): Promise<Awaited<T>>;
  /** The synchronous version of `transaction`. `fn` must not be async. */
  transactionSync<T>(fn: (connection: Connection) => T): T;
  /**
   * A query's rows as a `Response` whose body streams in bounded memory, and outlives the connection and its
   * transaction. An error before the first bytes rejects, and a later one errors the body.
   */
  export(format: ExportFormat, ...args: ExportArgs): Promise<Response>;
  /** The synchronous version of `export`, which gives all the bytes. */
  exportSync(format: ExportFormat, ...args: ExportArgs): Uint8Array<ArrayBuffer>;
  /** Loads rows into a table in bounded memory: all of them, or none. */
  insert<Row = AnyRow>(table: string, rows: Iterable<Row> | AsyncIterable<Row>, options?: InsertOptions<NoInfer<Row>>): Promise<Changes>;
  /** The synchronous version of `insert`. */
  insertSync<Row = AnyRow>(table: string, rows: Iterable<Row>, options?: InsertOptions<NoInfer<Row>>): Changes;
  /** Opens an appender on a table. `table` is a name, never SQL. */
  appender<Row = AnyRow>(table: string, options?: AppenderOptions<NoInfer<Row>>): Appender<Row>;
  /**
   * Gives the database an SQL function that calls `fn` for each row. The same signature replaces a function. Given a
   * module's URL, it runs the module's default export on Workers.
   */
  scalar<Returns extends SomeType, const Params extends readonly SomeType[] = [], Varargs extends SomeType | undefined = undefined>(name: string, definition: ScalarDefinition<Params, Varargs, Returns>, fn: NoInfer<ScalarFunction<Params, Varargs, Returns>> | URL): void;
  /** Gives the database an SQL function that calls `fn` for each chunk of rows. */
  scalarVector<Returns extends SomeType, const Params extends readonly SomeType[] = [], Varargs extends SomeType | undefined = undefined>(name: string, definition: ScalarVectorDefinition<Params, Varargs, Returns>, fn: NoInfer<ScalarVectorFunction<Params, Varargs, Returns>>): void;
  /**
   * Gives the database an aggregate that calls `fn` for each group, with one array for each parameter. It comes with a
   * scalar function `list_<name>` of one list, for use with OVER, DISTINCT, FILTER and ORDER BY.
   */
  aggregate<Returns extends SomeType, const Params extends readonly SomeType[]>(name: string, definition: AggregateDefinition<Params, Returns>, fn: NoInfer<AggregateFunction<Params, Returns>> | URL): void;
  /** Gives the database a table function that writes each item's values itself, or that gives batches of columns. */
  table<Columns extends TableColumns, const Item, const Batch extends BatchOf<Columns>, const Params extends readonly SomeType[] = [], Named extends Record<string, SomeType> = NoNames>(name: string, definition: WriteDefinition<Params, Named, Columns, Item> | BatchesDefinition<Params, Named, Columns, Batch>): void;
  /** Gives the database a table function over a source of items. The same name and parameters replace a function. */
  table<Columns extends TableColumns, const Item extends ItemOf<Columns>, const Params extends readonly SomeType[] = [], Named extends Record<string, SomeType> = NoNames>(name: string, definition: RowsDefinition<Params, Named, Columns, Item>): void;
  /**
   * Gives JavaScript data a table name on every connection, until the result is closed or the name is registered
   * again. Each statement sees the data as it then is. Give a stream or generator as a function that makes it.
   */
  register<Columns, Row = never>(name: string, data: TableData<Columns, Row> | (() => TableData<Columns, Row> | Promise<TableData<Columns, Row>>), options?: TableOptions<NoInfer<Row>>): RegisteredTable;
  /**
   * Flushes appenders, closes statements and streams, and cancels async calls without waiting for them.
   * `await using` lets them finish instead. Safe to repeat. On a transaction's own handle it does nothing.
   */
  close(): void;
  /** Resolves once this is closed and has let go of the engine. For a database, the file's lock is then free. */
  readonly closed: Promise<void>;
}
/**
 * A connection's async methods, for any number of callers. Reads run side by side. Writes and transactions run one at
 * a time, so they never conflict with each other. SQL that would leave state on a connection is refused, except
 * inside `transaction`.
 */
interface Pool extends Pick<Connection, "query" | "first" | "run" | "columns" | "stream" | "chunks" | "show" | "export" | "insert" | "transaction" | "close" | "closed">, Disposable, AsyncDisposable {}
/** The options of {@linkcode open}. */
interface OpenOptions {
  /** Opens a file for reading only, which other processes may do at the same time. */
  readonly readOnly?: boolean;
  /**
   * DuckDB's settings, in any order, such as `{ threads: 4, memory_limit: "1GB" }`. Those that belong to a connection,
   * such as `search_path`, are set on every connection. `TimeZone` is UTC unless given.
   */
  readonly config?: Readonly<Record<string, string | number | bigint | boolean | readonly string[] | undefined>>;
  /** Which JavaScript values stand for SQL's, where a call does not say. The default is `"exact"`. */
  readonly valueMode?: ValueMode;
  /** Called once as each call ends, on every connection and pool, in the async context of whoever made the call. */
  readonly onQuery?: (event: QueryEvent) => unknown;
}
/** A database, and its first connection. Closing it closes the others. */
interface Database extends Connection {
  /** Another connection, with transactions and temporary tables of its own, for work side by side. */
  connect(): Connection;
  /** For servers: reads run side by side on reused connections, and writes and transactions one at a time. */
  pool(options?: PoolOptions): Pool;
  /**
   * Writes a new file with every commit made before the call, while reads and writes go on. It refuses a path that
   * exists, and leaves nothing behind if it fails. Attached databases are not included.
   */
  backup(path: string | URL, options?: Controls): Promise<void>;
}
/**
 * Opens a database file, creating it if need be, or with no path a new database in memory. One file opened
 * twice in a process is one instance.
 *
 * Do not read or copy the file from this process while it is open: on Linux and macOS that drops its lock.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { open } from "duckdb-ffi";
 *
 * using db = open();
 * assert.deepEqual(await db.query("SELECT 6 * ?::INTEGER AS answer", [7]), [{ answer: 42 }]);
 * ```
 */
export declare function open(path?: string | URL, options?: OpenOptions): Database;
/** Uses another libduckdb than the installed one. Call it before anything else. */
export declare function loadLibrary(path: string | URL): void;
/** The version of the libduckdb in use, such as `"v1.5.6"`. */
export declare function engineVersion(): string;
/** What `sql.file` takes. All but a `Uint8Array` and an `ArrayBuffer` need an async call. */
type FileContents = Uint8Array | ArrayBuffer | Blob | Response | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;
/** The options of `sql.file`. */
interface FileOptions {
  /** The name that errors show, by default a `File`'s or a URL's. An extension such as `.gz` tells DuckDB of compression. */
  readonly name?: string;
}
/** The type of the {@linkcode sql} tag. */
interface SqlTag {
  /** Makes a fragment. Values become parameters; fragments nest. */
  (strings: TemplateStringsArray, ...values: unknown[]): Fragment;
  /** The same, for a query whose rows are of the type `Row`. Nothing checks that. */
  <Row>(strings: TemplateStringsArray, ...values: unknown[]): TypedFragment<Row>;
  /** The first form again, since `ReturnType<typeof sql>` takes the last. */
  (strings: TemplateStringsArray, ...values: unknown[]): Fragment;
  /** A name in quotes, or several joined by dots: `sql.id("main", "my table")`. */
  id(...parts: string[]): Fragment;
  /** Values or fragments, with `separator` between them. The separator is SQL. */
  join(items: Iterable<unknown>, separator?: string | Fragment): Fragment;
  /**
   * A value written into the text, safely quoted, for where DuckDB takes no parameter: ATTACH, CREATE VIEW and the like.
   * Put no quotes around it.
   */
  literal(value: string | number | bigint | boolean | null): Fragment;
  /** Text spliced in as it is. Never give it a user's input. */
  raw(text: string): Fragment;
  /**
   * The columns and rows of an INSERT: `("a", "b") VALUES (?, ?), (?, DEFAULT)`. A key that is missing or `undefined`
   * is DEFAULT. With `columns`, other keys are ignored.
   */
  values(rows: object | Iterable<object>, columns?: readonly string[]): Fragment;
  /**
   * The assignments of an UPDATE: `"a" = ?, "b" = ?`. A key that is `undefined` is left out. With `columns`, other keys
   * are ignored.
   */
  set(row: object, columns?: readonly string[]): Fragment;
  /**
   * JavaScript data as a table, for one statement: an array, iterable or stream of objects, an object of arrays, or an
   * Arrow table. Types that `columns` does not state are inferred. The data is read in place while the statement runs.
   */
  table<Columns, Row = never>(data: TableData<Columns, Row>, options?: TableOptions<NoInfer<Row>>): Fragment;
  /** A parameter that stands for the path of a file with these contents, for one call: `read_csv(${sql.file(bytes)})`. */
  file(contents: FileContents, options?: FileOptions): object;
}
/**
 * Makes SQL whose values are parameters, and so can never become SQL.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { open, sql } from "duckdb-ffi";
 *
 * using db = open();
 * const row = db.firstSync(sql`SELECT ${"it's"} AS ${sql.id("a word")}, 2 IN (${sql.join([1, 2])}) AS found`);
 * assert.deepEqual(row, { "a word": "it's", found: true });
 * ```
 */
export declare const sql: SqlTag;
export type { AggregateDefinition, AggregateFunction, AnyRow, Appender, AppenderOptions, ArrowTable, AsyncStream, BatchOf, BatchesDefinition, BindContext, Changes, Column, ColumnArrays, ColumnMap, ColumnValues, ComputedColumn, Connection, Controls, DataChunk, DataType, Database, DateTimeInput, ExportArgs, ExportFormat, ExportOptions, FileContents, FileOptions, Fragment, HasToJson, InputOf, InsertOptions, InstantInput, IntervalLike, ItemOf, NoNames, NumberArray, OpenOptions, Params, Pool, PoolOptions, ProjectedColumn, QueryEvent, QueryOptions, RegisteredTable, Rows, RowsDefinition, ScalarDefinition, ScalarFunction, ScalarVectorDefinition, ScalarVectorFunction, ScanContext, SequenceInput, ShowArgs, ShowOptions, SomeType, Source, SqlArgs, SqlTag, Statement, StatementArgs, StoredArray, SyncStream, TableColumns, TableData, TableOptions, TableShape, TagArgs, TypeMismatch, Typed, TypedFragment, Types, UuidFormat, ValueMode, ValueOf, ValuesOf, VectorReader, VectorWriter, Verbs, ViolatedConstraint, WriteDefinition };
