import assert from "node:assert/strict";
import { test } from "node:test";
import { Decimal, Interval, TimeTz, Uuid } from "../../mod.ts";

const { inspect } = globalThis.Bun ?? Deno;

test("the value classes print as their text", () => {
  const id = "00112233-4455-6677-8899-aabbccddeeff";
  assert.equal(inspect(Decimal.from("1.50")), "Decimal(1.50)");
  assert.equal(inspect(Interval.from({ days: 2 })), "Interval(P2D)");
  assert.equal(inspect(TimeTz.from("12:00:00+02:00")), "TimeTz(12:00:00+02:00)");
  assert.equal(inspect(Uuid.parse(id)), `Uuid(${id})`);
});
