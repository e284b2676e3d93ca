// fast-check generators of random nested types and their values. Each value comes in two forms, made apart from
// the library's codecs: its exact value, which can also be written, and an SQL expression for it.
import process from "node:process";
import fc from "fast-check";
import { Decimal, Interval, t, TimeTz } from "../../mod.ts";
import { isEngine2 } from "./engines.ts";

/** fast-check's parameters for a repeatable run. `FUZZ_SEED` picks other cases, and `FUZZ_SCALE` multiplies them. */
export function seeded(runs) {
  return { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Math.ceil(runs * Number(process.env.FUZZ_SCALE ?? 1)) };
}

const quoteName = (name) => `"${name.replaceAll('"', '""')}"`;
const quoteText = (text) => `'${text.replaceAll("'", "''")}'`;
const bytesSql = (bytes) => `from_hex('${bytes.toHex()}')`;
// SQL text cannot hold a NUL.
const textSql = (text) => text.includes("\0") ? `decode(${bytesSql(new TextEncoder().encode(text))})` : quoteText(text);
const floatSql = (value) => `'${Object.is(value, -0) ? "-0.0" : value}'`;

// A kind is a type's descriptor, its SQL, and a generator of `{ value, literal }` that is never NULL.
function kind(type, sql, source, toSample) {
  const samples = source.map((drawn) => {
    const [value, expression] = toSample(drawn);
    return { value, literal: `CAST(${expression} AS ${sql})` };
  });
  return { type, sql, samples };
}

const orNull = ({ sql, samples }) =>
  fc.oneof({ arbitrary: fc.constant({ value: null, literal: `CAST(NULL AS ${sql})` }), weight: 1 }, {
    arbitrary: samples,
    weight: 4,
  });

const between = (min, max) => fc.oneof(fc.bigInt({ min, max }), fc.bigInt({ min, max }), fc.constantFrom(min, max, 0n));
const signed = (bits) => between(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n);
const unsigned = (bits) => between(0n, 2n ** bits - 1n);
const integer = (name, source, convert) =>
  kind(t[name], name.toUpperCase(), source, (value) => [convert(value), `'${value}'`]);

const texts = fc.oneof(
  fc.string({ maxLength: 30 }),
  fc.string({ unit: "binary", maxLength: 14 }),
  fc.constantFrom("", "\0", "a\0b", "twelve bytes", "thirteen byte", "\ufeffmark", "NULL", "'; --", "🦆".repeat(3)),
);

const EPOCH = new Temporal.PlainDateTime(1970, 1, 1);
const dateTime = (nanos) => new Temporal.Instant(nanos).toZonedDateTimeISO("UTC").toPlainDateTime();
const clock = (nanos) => dateTime(nanos).toPlainTime();
const timestamp = (name, sql, microsPerTick) => {
  const reach = 8_000_000_000_000_000_000n / microsPerTick;
  const ticks = fc.oneof(between(-reach, reach), between(-reach / 2000n, reach / 2000n));
  return kind(t[name], sql, ticks, (tick) => [
    dateTime(tick * microsPerTick * 1000n),
    `make_timestamp(${tick * microsPerTick})`,
  ]);
};
const offsetText = (seconds) => `${seconds < 0 ? "-" : "+"}${clock(BigInt(Math.abs(seconds)) * 10n ** 9n)}`;

function point([x, y]) {
  const data = new DataView(Uint8Array.of(1, 1, ...new Uint8Array(19)).buffer);
  data.setFloat64(5, x, true);
  data.setFloat64(13, y, true);
  return [new Uint8Array(data.buffer), `'POINT (${x} ${y})'`];
}

const decimals = fc.integer({ min: 1, max: 38 }).chain((width) =>
  fc.integer({ min: 0, max: width }).map((scale) => {
    const most = 10n ** BigInt(width) - 1n;
    return kind(t.decimal(width, scale), `DECIMAL(${width},${scale})`, between(-most, most), (unscaled) => {
      const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
      const text = `${digits.slice(0, digits.length - scale)}.${digits.slice(digits.length - scale)}`;
      return [new Decimal(unscaled, scale), `'${unscaled < 0n ? "-" : ""}${text}'`];
    });
  })
);

const NAMES = ["a", "b", "Mixed", "two words", 'q"uote', "it's", "select", "é", "__proto__", "constructor", "x.y", "7"];
// In the order that an object gives them, which puts "7" first.
const names = fc.uniqueArray(fc.constantFrom(...NAMES), { minLength: 1, maxLength: 3 })
  .map((keys) => Object.keys(objectOf(keys, keys)));
const enums = names.map((labels) =>
  kind(t.enum(labels), `ENUM(${labels.map(quoteText).join(", ")})`, fc.constantFrom(...labels), (label) => [
    label,
    quoteText(label),
  ])
);

// Those whose values are equal in SQL only if they are the same, and so make distinct keys for a MAP.
const KEY_KINDS = [
  kind(t.boolean, "BOOLEAN", fc.boolean(), (value) => [value, value]),
  integer("tinyint", signed(8n), Number),
  integer("smallint", signed(16n), Number),
  integer("integer", signed(32n), Number),
  integer("utinyint", unsigned(8n), Number),
  integer("usmallint", unsigned(16n), Number),
  integer("uinteger", unsigned(32n), Number),
  integer("bigint", signed(64n), BigInt),
  integer("ubigint", unsigned(64n), BigInt),
  integer("hugeint", signed(128n), BigInt),
  integer("uhugeint", unsigned(128n), BigInt),
  kind(t.varchar, "VARCHAR", texts, (text) => [text, textSql(text)]),
  kind(t.uuid, "UUID", unsigned(128n), (number) => {
    const text = number.toString(16).padStart(32, "0").replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
    return [text, `'${text}'`];
  }),
  kind(t.blob, "BLOB", fc.uint8Array({ maxLength: 30, size: "max" }), (bytes) => [bytes, bytesSql(bytes)]),
  kind(t.date, "DATE", fc.oneof(fc.integer({ min: -1e8, max: 1e8 }), fc.integer({ min: -4e4, max: 4e4 })), (days) => [
    EPOCH.toPlainDate().add({ days }),
    `DATE '1970-01-01' + (${days})`,
  ]),
  kind(t.time, "TIME", between(0n, 86_399_999_999n), (micros) => [clock(micros * 1000n), `'${clock(micros * 1000n)}'`]),
  timestamp("timestamp", "TIMESTAMP", 1n),
  timestamp("timestampMs", "TIMESTAMP_MS", 1000n),
  timestamp("timestampS", "TIMESTAMP_S", 1_000_000n),
];

const OTHER_KINDS = [
  integer("bignum", signed(200n), BigInt),
  kind(t.float, "FLOAT", fc.float(), (value) => [value, floatSql(value)]),
  kind(t.double, "DOUBLE", fc.double(), (value) => [value, floatSql(value)]),
  kind(t.bit, "BIT", fc.stringMatching(/^[01]{1,120}$/, { size: "medium" }), (bits) => [bits, `'${bits}'`]),
  kind(t.json, "JSON", fc.json({ maxDepth: 2 }), (text) => [text, quoteText(text)]),
  kind(t.geometry, "GEOMETRY", fc.tuple(fc.integer(), fc.integer().map((value) => value / 8)), point),
  kind(t.timeNs, "TIME_NS", between(0n, 86_399_999_999_999n), (nanos) => [clock(nanos), `'${clock(nanos)}'`]),
  kind(
    t.timeTz,
    "TIMETZ",
    fc.tuple(between(0n, 86_399_999_999n), fc.integer({ min: -57_599, max: 57_599 })),
    (
      [micros, offset],
    ) => [new TimeTz(clock(micros * 1000n), offset), `'${clock(micros * 1000n)}${offsetText(offset)}'`],
  ),
  kind(t.timestampNs, "TIMESTAMP_NS", between(-9n * 10n ** 18n, 9n * 10n ** 18n), (nanos) => [
    dateTime(nanos),
    `make_timestamp_ns(${nanos})`,
  ]),
  kind(t.timestampTz, "TIMESTAMPTZ", between(-8n * 10n ** 18n, 8n * 10n ** 18n), (micros) => [
    new Temporal.Instant(micros * 1000n),
    `make_timestamptz(${micros})`,
  ]),
  kind(t.interval, "INTERVAL", fc.tuple(fc.integer(), fc.integer(), signed(63n)), ([months, days, micros]) => [
    new Interval(months, days, micros),
    `to_months('${months}'::INTEGER) + to_days('${days}'::INTEGER) + to_microseconds(${micros})`,
  ]),
];

if (isEngine2) {
  OTHER_KINDS.push(
    kind(t.timestampTzNs, "TIMESTAMPTZ_NS", between(-9n * 10n ** 18n, 9n * 10n ** 18n), (nanos) => [
      new Temporal.Instant(nanos),
      `'${new Temporal.Instant(nanos)}'`,
    ]),
    kind(t.struct({}), "STRUCT", fc.constant(0), () => [{}, "{}"]),
  );
}

const valuesOf = (samples) => samples.map(({ value }) => value);
const listSql = (samples) => `[${samples.map(({ literal }) => literal).join(", ")}]`;
const toList = (samples) => [valuesOf(samples), listSql(samples)];
const objectOf = (keys, values) => Object.fromEntries(keys.map((key, at) => [key, values[at]]));
const toStruct = (keys, samples) => [
  objectOf(keys, valuesOf(samples)),
  `struct_pack(${keys.map((key, at) => `${quoteName(key)} := ${samples[at].literal}`).join(", ")})`,
];

// A VARIANT holds only what has its own type, so that it is read back as it was written.
function variantKind(depth) {
  const own = [...KEY_KINDS, ...OTHER_KINDS].filter(({ sql }) =>
    ["BOOLEAN", "INTEGER", "BIGINT", "VARCHAR", "BLOB", "DATE", "TIMESTAMP", "TIMESTAMPTZ", "INTERVAL"].includes(sql)
  );
  const sources = own.map(({ samples }) => samples.map(({ value, literal }) => [value, literal]));
  if (depth > 0) {
    const inner = orNull(variantKind(depth - 1));
    sources.push(
      fc.array(inner, { maxLength: 3 }).map(toList),
      names.chain((keys) => fc.tuple(...keys.map(() => inner)).map((samples) => toStruct(keys, samples))),
    );
  }
  return kind(t.variant, "VARIANT", fc.oneof(...sources), (sample) => sample);
}

const listKind = (item) => kind(t.list(item.type), `${item.sql}[]`, fc.array(orNull(item), { maxLength: 4 }), toList);

const arrayKind = ([item, size]) =>
  kind(
    t.array(item.type, size),
    `${item.sql}[${size}]`,
    fc.array(orNull(item), { minLength: size, maxLength: size }),
    toList,
  );

const mapKind = ([key, item]) =>
  kind(
    t.map(key.type, item.type),
    `MAP(${key.sql}, ${item.sql})`,
    fc.uniqueArray(fc.tuple(key.samples, orNull(item)), { maxLength: 3, selector: ([{ literal }]) => literal }),
    (pairs) => [
      new Map(pairs.map(valuesOf)),
      `MAP(${listSql(pairs.map((pair) => pair[0]))}, ${listSql(pairs.map((pair) => pair[1]))})`,
    ],
  );

const fieldsOf = (inner) =>
  names.chain((keys) => fc.tuple(...keys.map(() => inner)).map((kinds) => Object.entries(objectOf(keys, kinds))));
const typesOf = (fields) => Object.fromEntries(fields.map(([name, { type }]) => [name, type]));
const fieldsSql = (fields) => fields.map(([name, { sql }]) => `${quoteName(name)} ${sql}`).join(", ");

const structKind = (fields) =>
  kind(
    t.struct(typesOf(fields)),
    `STRUCT(${fieldsSql(fields)})`,
    fc.tuple(...fields.map(([, field]) => orNull(field))),
    (samples) => toStruct(fields.map(([name]) => name), samples),
  );

// DuckDB 2.0.0 crashes when it joins or sorts a TUPLE that holds an ARRAY, as the tests' own SQL would.
const hasNoArray = ({ sql }) => !/\[\d+\]/.test(sql);

const tupleKind = (items) =>
  kind(
    t.tuple(items.map(({ type }) => type)),
    `TUPLE(${items.map(({ sql }) => sql).join(", ")})`,
    fc.tuple(...items.map(orNull)),
    (samples) => [valuesOf(samples), `row(${samples.map(({ literal }) => literal).join(", ")})`],
  );

const unionKind = (members) =>
  kind(
    t.union(typesOf(members)),
    `UNION(${fieldsSql(members)})`,
    fc.oneof(...members.map(([tag, member]) => orNull(member).map((sample) => ({ tag, ...sample })))),
    ({ tag, value, literal }) => [{ tag, value }, `union_value(${quoteName(tag)} := ${literal})`],
  );

/**
 * A random type, as `{ type, sql, samples }`, where `samples` generates `{ value, literal }`. It nests up to `depth`
 * levels. `without` names the leaves to leave out, such as `["VARIANT"]`.
 */
export function arbitraryType({ depth = 3, without = [] } = {}) {
  const allowed = (kinds) => fc.constantFrom(...kinds.filter(({ sql }) => !without.includes(sql)));
  const keys = fc.oneof({ arbitrary: allowed(KEY_KINDS), weight: 8 }, decimals, enums);
  const leaves = fc.oneof(keys, allowed([...OTHER_KINDS, variantKind(2)]));
  let kinds = leaves;
  for (let level = 0; level < depth; level++) {
    kinds = fc.oneof(
      leaves,
      kinds.map(listKind),
      fc.tuple(kinds, fc.integer({ min: 1, max: 3 })).map(arrayKind),
      fc.tuple(keys, kinds).map(mapKind),
      fieldsOf(kinds).map(structKind),
      fieldsOf(kinds).map(unionKind),
      ...isEngine2 && !without.includes("TUPLE")
        ? [fc.array(kinds.filter(hasNoArray), { minLength: 1, maxLength: 3 }).map(tupleKind)]
        : [],
    );
  }
  return kinds;
}

/** A random type and 1 to `maxRows` of its values, NULL among them, as `{ type, sql, values, literals }`. */
export function arbitraryColumn({ maxRows = 5, ...options } = {}) {
  return arbitraryType(options).chain((drawn) =>
    fc.array(orNull(drawn), { minLength: 1, maxLength: maxRows }).map((samples) => ({
      type: drawn.type,
      sql: drawn.sql,
      values: valuesOf(samples),
      literals: samples.map(({ literal }) => literal),
      // A failure then reads as SQL.
      [fc.toStringMethod]: () => listSql(samples),
    }))
  );
}
