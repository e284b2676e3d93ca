// Only compiled, never run.
import { type Decimal, open, sql, t, type VectorReader, type VectorWriter } from "../../mod.ts";
import { typeOf } from "./support.ts";

declare const model: { embed(text: string): Promise<Float32Array> };

using db = open("shop.duckdb");
db.scalar("initials", { params: [t.varchar], returns: t.varchar }, (name) => name.replace(/(\w)\w*\s*/g, "$1"));
await db.insert("people", [{ id: 1, name: "Ada King" }]);
const rows = await db.query(sql`SELECT initials(name) AS short FROM people WHERE id = ${1}`);
typeOf(rows[0].short).is<unknown>(true);

// deno-fmt-ignore
{
db.scalar("clamp", { params: [t.integer, t.integer, t.integer], returns: t.integer },
  (value, low, high) => Math.min(Math.max(value, low), high)); // Argument types are inferred.
db.scalar("sum_all", { varargs: t.bigint, returns: t.bigint }, (...xs) => xs.reduce((a, b) => a + b, 0n));
db.scalar("or_nothing", { params: [t.nullable(t.integer)], returns: t.varchar }, (x) => String(x ?? "nothing"));
db.scalar("kind_of", { params: [t.any], returns: t.varchar }, (value) => typeof value);
db.scalar("embed", { params: [t.varchar], returns: t.array(t.float, 384), concurrency: 8 },
  async (text) => await model.embed(text));
db.scalarVector("twice", { params: [t.double], returns: t.double }, ([x], output, rowCount) => {
  const from = x.values, to = output.values;
  for (let row = 0; row < rowCount; row++) to[row] = from[row] * 2;
});
}

db.scalar("f", {
  params: [t.bigint, t.nullable(t.varchar), t.any, t.date, t.decimal(9, 2), t.enum(["a", "b"])],
  varargs: t.blob,
  returns: t.boolean,
}, (big, text, any, day, amount, label, ...rest) => {
  typeOf(big).is<bigint>(true);
  typeOf(text).is<string | null>(true);
  typeOf(any).is<unknown>(true);
  typeOf(day).is<Temporal.PlainDate>(true);
  typeOf(amount).is<Decimal>(true);
  typeOf(label).is<"a" | "b">(true);
  typeOf(rest).is<Uint8Array[]>(true);
  return true;
});

const point = t.struct({ x: t.double, tags: t.list(t.varchar) });
const either = t.union({ n: t.integer, s: t.varchar });
db.scalar("f", { params: [point, t.map(t.varchar, t.integer), either], returns: point }, (given, map, union) => {
  typeOf(given).is<{ x: number | null; tags: (string | null)[] | null }>(true);
  typeOf(map).is<Map<string, number | null>>(true);
  if (union.tag === "n") typeOf(union.value).is<number | null>(true);
  return given;
});

// Results: NULL, neighbours of the exact type, literals, and functions written elsewhere.
db.scalar("f", { returns: t.integer }, () => null);
db.scalar("f", { returns: t.integer }, () => {});
db.scalar("f", { returns: t.bigint }, () => 1);
db.scalar("f", { returns: t.timestampTz }, () => new Date());
db.scalar("f", { returns: t.json }, () => ({ any: ["thing"] }));
db.scalar("f", { returns: t.enum(["a", "b"]) }, () => "a");
db.scalar("f", { params: [t.integer], returns: t.enum(["a", "b"]) }, (n) => n > 0 ? "a" : "b");
db.scalar("f", { returns: t.enum(["a", "b"]) }, async () => await Promise.resolve("a" as const));
db.scalar("f", { returns: either }, () => ({ tag: "n", value: 1 }));
db.scalar("f", { returns: t.list(t.bigint) }, () => new BigInt64Array(2));
db.scalar("f", { returns: t.map(t.varchar, t.integer) }, () => ({ a: 1 }));
db.scalar("f", { varargs: t.double, returns: t.double }, Math.hypot);
db.scalar("f", { params: [t.varchar], returns: t.varchar }, encodeURIComponent);
db.scalar("f", { params: [t.varchar], returns: t.list(t.float), async: true }, (text) => model.embed(text));
const shared = { params: [t.integer, t.varchar], returns: t.varchar } as const;
db.scalar("f", shared, (count, text) => text.repeat(count));

// @ts-expect-error: the result is of another type
db.scalar("f", { returns: t.integer }, () => "1");
// @ts-expect-error: so is an awaited one
db.scalar("f", { returns: t.integer }, () => Promise.resolve("1"));
// @ts-expect-error: the label is not one of the ENUM's
db.scalar("f", { returns: t.enum(["a"]) }, () => "b");
// @ts-expect-error: the field is of another type
db.scalar("f", { returns: point }, () => ({ x: "1" }));
// @ts-expect-error: BIGINT arrives as bigint
db.scalar("f", { params: [t.bigint], returns: t.double }, (n: number) => n);
// @ts-expect-error: a nullable argument may be null
db.scalar("f", { params: [t.nullable(t.varchar)], returns: t.integer }, (text) => text.length);
// @ts-expect-error: there is no second argument
db.scalar("f", { params: [t.integer], returns: t.integer }, (a: number, b: number) => a + b);
// @ts-expect-error: the result's type is missing
db.scalar("f", { params: [t.integer] }, () => 1);
// @ts-expect-error: types come from t
db.scalar("f", { params: ["INTEGER"], returns: t.integer }, () => 1);
// @ts-expect-error: only scalarVector has this option
db.scalar("f", { returns: t.integer, handlesNulls: true }, () => 1);
// @ts-expect-error: t.any is no result type
db.scalar("f", { returns: t.any }, () => 1);

db.scalarVector(
  "f",
  { params: [t.varchar, t.bigint, t.date], varargs: t.timestamp, returns: t.bigint },
  ([text, big, day, ...times], output) => {
    typeOf(text.get(0)).is<string | null>(true);
    typeOf(text.require(0)).is<string>(true);
    typeOf(text.toArray()).is<(string | null)[]>(true);
    typeOf(big.values[0]).is<bigint>(true);
    typeOf(day.values[0]).is<number>(true);
    typeOf(times[0].values[0]).is<bigint>(true);
    output.values[0] = big.values[0] + 1n;
    output.values.set(big.values);
    output.values.fill(0n);
    output.set(0, null);
    // @ts-expect-error: BIGINT is stored as bigint
    output.values[0] = 1;
    // @ts-expect-error: the value is of another type
    output.set(0, true);
  },
);
// @ts-expect-error: there is no second reader
db.scalarVector("f", { params: [t.integer], returns: t.integer }, ([_a, _b]) => {});

function copy([from]: VectorReader<number>[], to: VectorWriter<number, number>): void {
  to.values.set(from.values);
}
db.scalarVector("f", { params: [t.double], returns: t.double }, copy);
db.scalarVector("f", { params: [t.varchar], returns: t.array(t.float, 3) }, async ([text], output) => {
  output.set(0, await model.embed(text.require(0)));
});

for (const { vectors: [vector] } of db.chunksSync("SELECT 1")) typeOf(vector.get(0)).is<unknown>(true);
