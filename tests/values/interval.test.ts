import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { Interval, type IntervalLike } from "../../lib/values/interval.ts";

const RUNS = { seed: 2, numRuns: 1000 };

function fields(value: IntervalLike): [number, number, bigint] {
  const { months, days, micros } = Interval.from(value);
  return [months, days, micros];
}

test("an Interval prints as an exact ISO 8601 duration, and reads that back", () => {
  const cases: [number, number, bigint, string][] = [
    [0, 0, 0n, "PT0S"],
    [14, 3, 14_706_700_000n, "P1Y2M3DT4H5M6.7S"],
    [0, 45, 90_000_000_000n, "P45DT25H"],
    [0, 0, 1n, "PT0.000001S"],
    [0, 0, 59_999_999n, "PT59.999999S"],
    [-13, 0, -500_000n, "-P1Y1MT0.5S"],
    [1, -2, -12_600_000_000n, "P1M-2DT-3H-30M"],
    [-13, 1, -1n, "P-1Y-1M1DT-0.000001S"],
    [2 ** 31 - 1, 2 ** 31 - 1, 2n ** 63n - 1n, "P178956970Y7M2147483647DT2562047788H54.775807S"],
    [-(2 ** 31), -(2 ** 31), -(2n ** 63n), "-P178956970Y8M2147483648DT2562047788H54.775808S"],
  ];
  for (const [months, days, micros, text] of cases) {
    assert.equal(`${new Interval(months, days, micros)}`, text);
    assert.equal(JSON.stringify(new Interval(months, days, micros)), `"${text}"`);
    assert.deepEqual(fields(text), [months, days, micros]);
  }
});

test("Interval.from reads weeks, fractions and signs, and drops digits below a microsecond", () => {
  assert.deepEqual(fields("+p2w1d"), [0, 15, 0n]);
  assert.deepEqual(fields("PT1,5H"), [0, 0, 5_400_000_000n]);
  assert.deepEqual(fields("-P+1M-1D"), [-1, 1, 0n]);
  assert.deepEqual(fields("-PT0.000001999S"), [0, 0, -1n]);
  assert.deepEqual(fields(Temporal.Duration.from({ years: 1, weeks: 2, nanoseconds: 1999 })), [12, 14, 1n]);
  assert.deepEqual(fields(Temporal.Duration.from({ hours: -1, nanoseconds: -1999 })), [0, 0, -3_600_000_001n]);
  assert.deepEqual(fields({ days: -0, micros: 5 }), [0, 0, 5n]);
  assert.deepEqual({ ...new Interval() }, { months: 0, days: 0, micros: 0n });
});

test("Interval.from refuses text that is no duration, and objects with other keys", () => {
  for (const text of ["", "P", "PT", "P1DT", "1 day", "P1H", "P1D1M", "P1.5D", "PT1.5H1M", "PT.5S", "P--1D", "P1D\n"]) {
    assert.throws(() => Interval.from(text), { name: "RangeError", message: /expected an ISO 8601 duration/ });
  }
  assert.throws(() => Interval.from(`P${"9".repeat(1e6)}D`), RangeError);
  for (const given of [null, undefined, 5, [], new Date(0), new Map(), { hours: 1 }, { days: 1, years: 1 }]) {
    assert.throws(() => Interval.from(given as never), { name: "TypeError", message: /\{ months, days, micros \}/ });
  }
});

test("a field that does not fit is refused by name", () => {
  assert.throws(() => new Interval(2 ** 31), { name: "RangeError", message: /months .* got number 2147483648/ });
  assert.throws(() => new Interval(0, 1.5), { name: "RangeError", message: /days .* got number 1\.5/ });
  assert.throws(() => new Interval(0, 0, 2n ** 63n), { name: "RangeError", message: /micros/ });
  assert.throws(() => new Interval(0, 0, 2 ** 53), RangeError);
  assert.throws(() => new Interval(1n as never), TypeError);
  assert.throws(() => new Interval(0, 0, "1" as never), TypeError);
  assert.throws(() => Interval.from("P178956970Y8M"), { name: "RangeError", message: /months/ });
  assert.throws(() => Interval.from(Temporal.Duration.from({ hours: 2562047789 })), { message: /micros/ });
});

test("toDuration is exact, and refuses fields that differ in sign", () => {
  assert.equal(new Interval(14, 3, 90_000_000_001n).toDuration().toString(), "P1Y2M3DT25H0.000001S");
  assert.equal(new Interval(0, 0, -(2n ** 63n)).toDuration().toString(), "-PT2562047788H54.775808S");
  assert.throws(() => new Interval(1, -1).toDuration(), { name: "RangeError", message: /got P1M-1D, .* one sign/ });
});

test("Intervals are equal field by field, and operators on them throw", () => {
  assert.ok(new Interval(12, 7, 1n).equals("P1Y1WT0.000001S"));
  assert.ok(!new Interval(1).equals(new Interval(0, 30)));
  assert.ok(!new Interval(0, 0, 1n).equals(new Interval()));
  assert.throws(() => new Interval(9) < new Interval(10), TypeError);
});

test("any Interval survives its text, and one of a single sign survives a Duration", () => {
  const micros = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
  fc.assert(
    fc.property(fc.tuple(fc.integer(), fc.integer(), micros), (given) => {
      const interval = new Interval(...given);
      assert.deepEqual(fields(interval.toString()), [...given]);
      if (given.every((field) => field >= 0) || given.every((field) => field <= 0)) {
        assert.deepEqual(fields(interval.toDuration()), [...given]);
      }
    }),
    RUNS,
  );
});

test("any duration's text gives the fields that Temporal reads from it", () => {
  const texts = fc.stringMatching(
    /^-?P(\d{1,5}Y)?(\d{1,5}M)?(\d{1,5}W)?(\d{1,5}D)?T(\d{1,5}H)?\d{1,5}(\.\d{1,9})?[MS]$/,
  );
  fc.assert(fc.property(texts, (text) => assert.deepEqual(fields(text), fields(Temporal.Duration.from(text)))), RUNS);
});

test("any jumble of duration characters is read or is a RangeError", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^-?PT?([+-]?[0-9.,]{0,3}[YMWDTHS]){0,3}$/), (text) => {
      try {
        Interval.from(text);
      } catch (error) {
        assert.ok(error instanceof RangeError);
      }
    }),
    RUNS,
  );
});
