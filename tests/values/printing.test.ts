import assert from "node:assert/strict";
import { test } from "node:test";
import util from "node:util";
import { Decimal, Interval, open, TimeTz, Uuid } from "../../mod.ts";

const { inspect } = globalThis.Bun ?? globalThis.Deno ?? util;

test("the value classes print as their text", () => {
  const id = "00112233-4455-6677-8899-aabbccddeeff";
  assert.equal(inspect(Decimal.from("1.50")), "Decimal(1.50)");
  assert.equal(inspect(Interval.from({ days: 2 })), "Interval(P2D)");
  assert.equal(inspect(TimeTz.from("12:00:00+02:00")), "TimeTz(12:00:00+02:00)");
  assert.equal(inspect(Uuid.parse(id)), `Uuid(${id})`);
});

test("dates and times that were read print as their text, and stay plain Temporal values", () => {
  using db = open();
  const row = db.firstSync(`SELECT DATE '2024-02-29' AS a, TIME '12:00' AS b, TIMESTAMP '2024-02-29 12:00' AS c,
    TIMESTAMPTZ '2024-02-29 12:00:00Z' AS d`);
  const texts = ["2024-02-29", "12:00:00", "2024-02-29T12:00:00", "2024-02-29T12:00:00Z"];
  assert.deepEqual(Object.values(row).map((value) => inspect(value)), texts);
  assert.equal(inspect(Interval.from("P1D").toDuration()), "P1D");
  assert.equal(Object.getPrototypeOf(row.a), Temporal.PlainDate.prototype);
  assert.deepEqual(Reflect.ownKeys(row.a), []);
  assert.doesNotThrow(() => inspect(Temporal.PlainDate.prototype));
});
