// The binding's own calendar and its parsers of dates and times, against the engine's over its whole range.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { atUtc, clockText, dateOfDays, daysOfDate, engineDate, isoDate } from "../../lib/codecs/calendar.ts";
import { parseClock, parseMoment } from "../../lib/codecs/calendar.ts";
import { open, t, typed } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { valuesOf } from "../support/sql.ts";

const two = (number) => String(number).padStart(2, "0");

test("any day has the date and the text that the engine gives it", () => {
  using db = open();
  // Around the years 0, 1900, 2000 and 10000, every day.
  const runs = [-719_528, -25_567, 10_957, 2_932_897].flatMap((day) =>
    Array.from({ length: 800 }, (_, at) => day + at - 400)
  );
  const days = [...runs, ...fc.sample(fc.integer({ min: 2 - 2 ** 31, max: 2 ** 31 - 2 }), seeded(2000))];
  const rows = db.querySync(
    `SELECT days, d::VARCHAR AS text, {'year': year(d), 'month': month(d), 'day': day(d)} AS date
    FROM (SELECT unnest(?::INTEGER[]) AS days, DATE '1970-01-01' + days AS d)`,
    [days],
    { valueMode: "plain" },
  );
  for (const { days, text, date } of rows) {
    assert.deepEqual(dateOfDays(days), date);
    assert.equal(daysOfDate(date), days);
    assert.equal(engineDate(days), text);
    assert.equal(parseMoment(text).days, days);
    if (Math.abs(days) > 1e8) continue;
    assert.equal(isoDate(days), new Date(days * 86_400_000).toISOString().split("T")[0]);
    assert.equal(parseMoment(isoDate(days)).days, days);
  }
});

test("any time of day has the text that the engine gives it", () => {
  using db = open();
  const rounded = fc.tuple(fc.integer({ min: 0, max: 86_400e6 }), fc.nat(7)).map(([all, cut]) => all - all % 10 ** cut);
  const micros = fc.sample(rounded, seeded(1000));
  const texts = valuesOf(
    db,
    "SELECT (TIME '00:00' + to_microseconds(unnest(?::BIGINT[]) % 86400e6::BIGINT))::VARCHAR",
    [micros],
  );
  micros.forEach((count, index) => {
    const nanos = count % 86_400e6 * 1000;
    assert.equal(clockText(nanos), texts[index]);
    assert.deepEqual(parseClock(texts[index]), { nanos });
  });
});

test("a text is the instant that the engine reads in it, and is refused where the engine refuses it", () => {
  using db = open();
  const text = fc.tuple(
    fc.constantFrom("0001", "1900", "1969", "2000", "2023", "2024", "9999"),
    ...[13, 32, 24, 60, 60].map((most) => fc.nat(most).map(two)),
    fc.constantFrom("T", " "),
    fc.constantFrom("", ".5", ".123456"),
    fc.constantFrom("Z", "+02", "-0330", "+14:00", "-00:00:01"),
  ).map(([y, m, d, h, min, s, gap, fraction, zone]) => `${y}-${m}-${d}${gap}${h}:${min}:${s}${fraction}${zone}`);
  const texts = fc.sample(text, seeded(3000));
  const expected = valuesOf(db, "SELECT epoch_us(TRY_CAST(unnest(?::VARCHAR[]) AS TIMESTAMPTZ))", [texts]);
  texts.forEach((text, index) => {
    const parsed = parseMoment(text);
    const moment = parsed && atUtc(parsed);
    assert.equal(
      moment ? BigInt(moment.days) * 86_400_000_000n + BigInt(moment.nanos / 1000) : null,
      expected[index],
      text,
    );
  });
});

test("any timestamp reads as a text that writes back as the same timestamp", () => {
  using db = open();
  const far = 9_223_000_000_000_000_000n;
  const edges = [0n, 2n ** 52n, 8_640_000_000_000_000_000n, 8_640_000_086_400_000_000n]
    .flatMap((edge) => [edge - 1n, edge, edge + 1n, -edge - 1n, -edge, 1n - edge]);
  const counts = [...edges, ...fc.sample(fc.bigInt({ min: -far, max: far }), seeded(500))];
  for (
    const [type, make, count] of [[t.timestamp, "make_timestamp", "epoch_us"], [
      t.timestampTz,
      "make_timestamptz",
      "epoch_us",
    ], [t.timestampNs, "make_timestamp_ns", "epoch_ns"]]
  ) {
    for (const mode of ["exact", "json"]) {
      const values = valuesOf(db, `SELECT ${make}(unnest(?::BIGINT[]))`, [counts], mode);
      assert.deepEqual(valuesOf(db, `SELECT ${count}(unnest(?))`, [typed(values, t.list(type))]), counts);
    }
  }
});
