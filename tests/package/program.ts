// A user's program that touches every native path. It is copied out of the checkout, installed against and compiled.
import { type Database, engineVersion, open, sql, t } from "duckdb-ffi";

function expect(what: string, actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`${what}: got ${actual}, expected ${expected}`);
}

using db: Database = open(":memory:", { config: { threads: 4 } });
expect("sync query", db.firstSync<{ n: number }>("SELECT 6 * 7 AS n")?.n, 42);
expect("async query", (await db.first<{ s: string }>(sql`SELECT upper(${"größe → ß"}) AS s`))?.s, "GRÖẞE → ẞ");
expect("a class's name", db.firstSync<{ d: object }>("SELECT 1.5 AS d")?.d.constructor.name, "Decimal");
const structs = db.firstSync<{ s: string }>(sql`SELECT ${2n ** 100n}::VARCHAR || ' ' || ${-(2n ** 200n)} AS s`);
expect("structs by value", structs?.s, `${2n ** 100n} ${-(2n ** 200n)}`);

db.runSync("CREATE TABLE numbers (n INTEGER, name VARCHAR)");
{
  using appender = db.appender("numbers");
  for (let n = 0; n < 300_000; n++) appender.append({ n, name: `the number called ${n}` });
}
db.scalar("twice", { params: [t.integer], returns: t.integer }, (n) => n * 2);
const SUM = "SELECT sum(twice(n))::DOUBLE AS sum, max(name) AS name FROM numbers";
expect("sync function", db.firstSync<{ sum: number }>(SUM)?.sum, 300_000 * 299_999);
expect("async statement", (await db.first<{ name: string }>(SUM))?.name, "the number called 99999");

db.scalar("later", { params: [t.integer], returns: t.varchar }, async (n) => {
  await new Promise((resolve) => setTimeout(resolve, 1));
  return n.toFixed(1);
});
const awaited = await db.query<{ s: string }>("SELECT later(range::INTEGER) AS s FROM range(3)");
expect("function that awaits", awaited.map(({ s }) => s).join(), "0.0,1.0,2.0");

db.table("days", { columns: { day: t.date }, rows: () => [{ day: "2024-02-29" }] });
const day = await db.transaction((inside) => inside.first<{ day: Temporal.PlainDate }>("FROM days()"));
expect("table function", day?.day.dayOfYear, 60);

const upload = sql.file(await (await db.export("parquet", sql`FROM ${sql.table([{ n: 1 }, { n: 2 }])}`)).bytes());
db.aggregate("joined", { params: [t.integer], returns: t.varchar }, (numbers) => numbers.toSorted().join());
const joined = await db.first<{ s: string }>(sql`SELECT joined(n::INTEGER) AS s FROM read_parquet(${upload})`);
expect("data in and out, and an aggregate", joined?.s, "1,2");
await db.pool().run(sql`INSERT INTO numbers ${sql.values({ n: -1, name: "less" })}`);
const days = sql`SELECT date '2024-02-29' = ANY(${["2024-02-29"]}) AS found FROM numbers WHERE n < 0`;
expect("a parameter whose type must be worked out", db.firstSync<{ found: boolean }>(days)?.found, true);

// @ts-expect-error: the types are real, not `any`.
const _wrong = () => db.scalar("wrong", { params: [t.integer], returns: t.integer }, (n) => n.toUpperCase());

console.log(`works on ${engineVersion()}`);
