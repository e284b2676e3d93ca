// Each takes the global Temporal away, on whichever runtime, before it imports the package.
import assert from "node:assert/strict";
import { same } from "../support/index.ts";

async function withoutTemporal(options = {}) {
  const original = globalThis.Temporal;
  delete globalThis.Temporal;
  const library = await import("../../mod.ts");
  const db = library.open(":memory:", { config: { autoinstall_known_extensions: false }, ...options });
  return { ...library, db, restore: () => globalThis.Temporal = original };
}

// Each type, with a value as DuckDB prints it.
const MOMENTS = {
  DATE: "2024-02-29",
  TIME: "12:34:56.789012",
  TIME_NS: "12:34:56.789012345",
  TIMETZ: "12:34:56+02",
  TIMESTAMP: "2024-02-29 12:34:56.789012",
  TIMESTAMP_S: "2024-02-29 12:34:56",
  TIMESTAMP_MS: "2024-02-29 12:34:56.789",
  TIMESTAMP_NS: "2024-02-29 12:34:56.789012345",
  TIMESTAMPTZ: "2024-02-29 12:34:56.789012+00",
};
const SELECT_MOMENTS = `SELECT ${Object.entries(MOMENTS).map(([type, text]) => `'${text}'::${type} AS "${type}"`)}`;
const BOTH_WAYS = /no Temporal\. Read results with valueMode "plain" or "json", or install a polyfill as the global/;

export const cases = {
  async 'the "plain" and "json" modes read every type as they do with Temporal'() {
    const { db, restore } = await withoutTemporal();
    // The "plain" mode refuses these types' extremes.
    const tooLarge = "bigint, ubigint, hugeint, uhugeint, bignum";
    const queries = [SELECT_MOMENTS, `SELECT * EXCLUDE (${tooLarge}) FROM test_all_types()`];
    const read = () =>
      queries.flatMap((query) => ["plain", "json"].map((valueMode) => db.querySync(query, [], { valueMode })));
    const without = read();
    assert.equal(without[0][0].DATE.toISOString(), "2024-02-29T00:00:00.000Z");
    assert.equal(without[1][0].TIMESTAMP_NS, "2024-02-29T12:34:56.789012345");
    restore();
    same(without, read());
  },

  async "the exact mode fails only at a Temporal value, and names both ways out"() {
    const { db, Interval, t, TimeTz } = await withoutTemporal();
    same(await db.first("SELECT 1::BIGINT AS n, NULL::DATE AS day, []::TIME[] AS times, INTERVAL 1 DAY AS wait"), {
      n: 1n,
      day: null,
      times: [],
      wait: new Interval(0, 1, 0n),
    });
    assert.equal((await db.query(`${SELECT_MOMENTS} LIMIT 0`)).length, 0);
    for (const [type, text] of Object.entries(MOMENTS)) {
      for (const shape of ["@", "[@]", "{ a: @ }", ...type === "DATE" ? ["@::VARIANT"] : []]) {
        await assert.rejects(db.query(`SELECT ${shape.replace("@", `'${text}'::${type}`)} AS moment`), (error) => {
          assert.match(error.message, /^Cannot read column "moment"/);
          assert.match(error.message, BOTH_WAYS);
          return error.kind === "Conversion";
        });
      }
    }
    db.scalar("day_of", { params: [t.date], returns: t.integer }, ({ day }) => day);
    await assert.rejects(db.query("SELECT day_of(DATE '2024-02-29')"), BOTH_WAYS);
    for (const make of [() => TimeTz.from("12:00Z"), () => new Interval(0, 1, 0n).toDuration()]) {
      assert.throws(make, { name: "DuckDBError", message: /no Temporal\. Install a polyfill as the global/ });
    }
  },

  async "Dates and text are written as parameters, rows, tables and results of functions"() {
    const { db, sql, t } = await withoutTemporal({ valueMode: "json" });
    const date = new Date("2024-02-29T12:34:56.789Z"), iso = date.toISOString();
    await db.run(`CREATE TABLE moments AS ${SELECT_MOMENTS}`);
    await db.insert("moments", [MOMENTS]);
    await db.run(sql`INSERT INTO moments ${sql.values(MOMENTS)}`);
    assert.deepEqual(await db.query("SELECT count(*) AS n FROM moments GROUP BY moments"), [{ n: 3 }]);
    db.scalar("then_", { params: [], returns: t.timestampTz }, () => date);
    const row = await db.first(sql`
      SELECT ${date} AS bare, ${[date]} AS list, ${{ date }} AS struct, then_() AS result, date AS scanned
      FROM ${sql.table([{ date }])} WHERE date = ${date}`);
    assert.deepEqual(row, { bare: iso, list: [iso], struct: { date: iso }, result: iso, scanned: iso });
    await assert.rejects(db.insert("moments", [{ DATE: {} }]), { name: "TypeMismatchError" });
  },

  async "exports need no Temporal, and neither does inserting an Arrow table"() {
    const { db } = await withoutTemporal();
    const { tableFromIPC } = await import("@uwdata/flechette");
    for (const format of ["json", "csv"]) {
      assert.match(await (await db.export(format, SELECT_MOMENTS)).text(), /2024-02-29.12:34:56\.789012345/);
    }
    await db.run(`CREATE TABLE moments AS ${SELECT_MOMENTS}`);
    await db.insert("moments", tableFromIPC(await (await db.export("arrow", "FROM moments")).bytes()));
    assert.deepEqual(await db.query("SELECT count(*) AS n FROM moments GROUP BY moments"), [{ n: 2n }]);
  },

  async "Drizzle reads the same dates and times as it does with Temporal"() {
    const { db, restore } = await withoutTemporal();
    const [{ drizzle }, { sql }] = [await import("../../drizzle.ts"), await import("drizzle-orm")];
    const read =
      async () => [...await drizzle(db).execute(sql.raw(`SELECT *, [m] AS nested FROM (${SELECT_MOMENTS}) m`))];
    assert.deepEqual(await read(), [{ ...MOMENTS, nested: [MOMENTS] }]);
    restore();
    assert.deepEqual(await read(), [{ ...MOMENTS, nested: [MOMENTS] }]);
  },

  async "a polyfill that is installed after the import, and after a failed read, is used both ways"() {
    const { db } = await withoutTemporal();
    await assert.rejects(db.first(SELECT_MOMENTS), BOTH_WAYS);
    const { Temporal } = await import("temporal-polyfill/implementation");
    globalThis.Temporal = Temporal;
    const row = await db.first(SELECT_MOMENTS);
    assert.ok(row.DATE instanceof Temporal.PlainDate && row.TIMESTAMPTZ instanceof Temporal.Instant);
    for (const [type, value] of Object.entries(row)) {
      assert.equal((await db.first(`SELECT ?::${type}::VARCHAR AS text`, [value])).text, MOMENTS[type]);
    }
  },
};
