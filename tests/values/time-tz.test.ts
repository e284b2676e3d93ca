import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { formatOffset, parseOffset } from "../../lib/values/offset.ts";
import { TimeTz } from "../../lib/values/time-tz.ts";

const RUNS = { seed: 3, numRuns: 1000 };

test("an offset is read in each ISO form", () => {
  const cases = { "Z": 0, "-00:00": 0, "+02": 7200, "+0200": 7200, "-03:30": -12600, "+02:00:30": 7230, "-000001": -1 };
  for (const [text, seconds] of Object.entries(cases)) assert.equal(parseOffset(text), seconds);
  for (const text of ["", "02:00", "+2", "+020", "+24", "+02:60", "+02:00:60", "+02:0030", "+0200:30", "+02:", "UTC"]) {
    assert.equal(parseOffset(text), undefined);
  }
});

test("an offset shows seconds only where it has some", () => {
  assert.deepEqual([0, 7200, -12600, -1].map(formatOffset), ["+00:00", "+02:00", "-03:30", "-00:00:01"]);
});

test("a TimeTz reads a time with its offset, and prints ISO text", () => {
  const cases: [string, string, number, string][] = [
    ["12:00:00+02", "12:00:00", 7200, "12:00:00+02:00"],
    ["00:00Z", "00:00:00", 0, "00:00:00+00:00"],
    ["01:02:03.500+0530", "01:02:03.5", 19800, "01:02:03.5+05:30"],
    ["23:59:59.999999-15:59:59", "23:59:59.999999", -57599, "23:59:59.999999-15:59:59"],
  ];
  for (const [given, time, offsetSeconds, text] of cases) {
    const value = TimeTz.from(given);
    assert.deepEqual({ ...value, time: value.time.toString() }, { time, offsetSeconds });
    assert.equal(`${value}`, text);
    assert.equal(JSON.stringify(value), `"${text}"`);
  }
});

test("TimeTz.from refuses a part that is missing, extra or out of range", () => {
  for (
    const text of ["", "12:00:00", "+02", "24:00:00Z", "23:59:60Z", "12:00+16", "2020-01-01T12:00Z", "12:00Z[UTC]"]
  ) {
    assert.throws(() => TimeTz.from(text), { name: "RangeError", message: /expected a time before 24:00/ });
  }
  assert.throws(() => TimeTz.from(null as never), { name: "TypeError", message: /got null/ });
});

test("the TimeTz constructor checks both arguments", () => {
  const noon = new Temporal.PlainTime(12);
  for (const time of ["12:00", null, { hour: 12 }, new Temporal.PlainDateTime(2020, 1, 1)]) {
    assert.throws(() => new TimeTz(time as never, 0), { name: "TypeError", message: /expected a Temporal.PlainTime/ });
  }
  for (const offset of [57600, -57600, 0.5, NaN]) assert.throws(() => new TimeTz(noon, offset), RangeError);
  assert.throws(() => new TimeTz(noon, "+02" as never), TypeError);
});

test("TimeTz values are equal when both time and offset are, and operators on them throw", () => {
  const noon = TimeTz.from("12:00+02");
  assert.ok(noon.equals(new TimeTz(new Temporal.PlainTime(12), 7200)));
  for (const other of ["10:00Z", "12:00Z", "12:00:01+02"]) assert.ok(!noon.equals(other));
  assert.throws(() => noon < TimeTz.from("11:00Z"), TypeError);
});

test("any time and offset in range is read, and prints as it was given", () => {
  const clock = (seconds: number): string => new Date(seconds * 1000).toISOString().slice(11, 19);
  const fractions = fc.stringMatching(/^(\.\d{0,8}[1-9])?$/);
  fc.assert(
    fc.property(fc.nat(86399), fractions, fc.integer({ min: -57599, max: 57599 }), (seconds, fraction, offset) => {
      const time = clock(seconds) + fraction;
      const text = time + (offset < 0 ? "-" : "+") + clock(Math.abs(offset)).replace(/:00$/, "");
      const value = TimeTz.from(text);
      assert.deepEqual([value.time.toString(), value.offsetSeconds, value.toString()], [time, offset, text]);
    }),
    RUNS,
  );
});

test("any offset-like text is read as Temporal reads it, or refused as Temporal refuses it", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[+-][0-2]\d(:?[0-6]\d){0,2}$/), (text) => {
      const seconds = parseOffset(text);
      const instant = (): Temporal.Instant => Temporal.Instant.from(`1970-01-01T00:00${text}`);
      if (seconds === undefined) assert.throws(instant, RangeError);
      else assert.equal(instant().epochMilliseconds + seconds * 1000, 0);
    }),
    RUNS,
  );
});
