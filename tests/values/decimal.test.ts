import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { Decimal } from "../../lib/values/decimal.ts";

const RUNS = { seed: 1, numRuns: 1000 };

test("a Decimal reads numerals, numbers and bigints, and prints them exactly", () => {
  const cases: [string | number | bigint, bigint, number, string][] = [
    ["-12.34", -1234n, 2, "-12.34"],
    ["+001.50", 150n, 2, "1.50"],
    ["-.05", -5n, 2, "-0.05"],
    ["7.", 7n, 0, "7"],
    ["-0.00", 0n, 2, "0.00"],
    ["1.5E3", 1500n, 0, "1500"],
    ["1.50e+1", 150n, 1, "15.0"],
    ["15e-4", 15n, 4, "0.0015"],
    [0.1, 1n, 1, "0.1"],
    [-0, 0n, 0, "0"],
    [1e23, 10n ** 23n, 0, "100000000000000000000000"],
    [5e-324, 5n, 324, `0.${"0".repeat(323)}5`],
    [-9007199254740993n, -9007199254740993n, 0, "-9007199254740993"],
  ];
  for (const [given, unscaled, scale, text] of cases) {
    const decimal = Decimal.from(given);
    assert.deepEqual({ ...decimal }, { unscaled, scale });
    assert.equal(`${decimal}`, text);
    assert.equal(JSON.stringify(decimal), `"${text}"`);
  }
});

test("Decimal.from refuses what is no finite numeral, and says what it got", () => {
  for (const given of ["", ".", "-", "e5", ".e5", "1e", "1.2.3", " 1", "1\n", "0x10", "1_000", "1,5", NaN, Infinity]) {
    assert.throws(() => Decimal.from(given), { name: "RangeError", message: /expected a finite number/ });
  }
  assert.throws(() => Decimal.from(NaN), { message: /got number NaN/ });
  for (const given of [null, undefined, true, {}, [1], Symbol()]) {
    assert.throws(() => Decimal.from(given as never), { name: "TypeError", message: /expected a string, number/ });
  }
});

test("Decimal.from stops at 1000 digits on each side of the point", () => {
  assert.equal(Decimal.from("1e999").unscaled, 10n ** 999n);
  assert.equal(Decimal.from("1e-1000").scale, 1000);
  for (const given of ["1e1000", "1e-1001", "1e999999999", "0e-999999999", `1e${"9".repeat(400)}`, "9".repeat(1e6)]) {
    assert.throws(() => Decimal.from(given), { name: "RangeError", message: /^.{0,160}at most 1000 digits/ });
  }
});

test("the Decimal constructor checks both arguments", () => {
  assert.throws(() => new Decimal(1 as never, 0), { name: "TypeError", message: /got number 1, expected a bigint/ });
  assert.throws(() => new Decimal(1n, "2" as never), TypeError);
  for (const scale of [-1, 0.5, NaN, 1001]) assert.throws(() => new Decimal(1n, scale), RangeError);
});

test("toNumber rounds once, to the nearest number", () => {
  assert.equal(new Decimal(3n, 1).toNumber(), 0.3);
  assert.equal(new Decimal(1n, 23).toNumber(), 1e-23);
  assert.equal(new Decimal(90071992547409930n, 1).toNumber(), 9007199254740992);
  assert.equal(new Decimal(9007199254740993n * 10n ** 20n + 1n, 20).toNumber(), 9007199254740994);
});

test("Decimals are equal by value, whatever their scales", () => {
  assert.ok(new Decimal(15n, 1).equals(new Decimal(1500n, 3)));
  assert.ok(new Decimal(1500n, 3).equals("1.5"));
  assert.ok(!new Decimal(15n, 1).equals(new Decimal(15n, 2)));
  assert.ok(!new Decimal(15n, 1).equals(-1.5));
});

test("operators on Decimals throw rather than work on text", () => {
  const [nine, ten] = [Decimal.from(9), Decimal.from(10)] as unknown as number[];
  for (const operate of [() => nine + ten, () => nine < ten, () => nine * 2, () => Number(nine)]) {
    assert.throws(operate, { name: "TypeError", message: /toNumber\(\)/ });
  }
});

test("any plain numeral keeps its text, and gives the number that JavaScript reads from it", () => {
  const numerals = fc.stringMatching(/^-?[1-9]\d{0,24}(\.\d{1,24})?$/);
  fc.assert(
    fc.property(numerals, fc.integer({ min: -340, max: 300 }), (text, exponent) => {
      assert.equal(Decimal.from(text).toString(), text);
      assert.equal(Decimal.from(text).toNumber(), Number(text));
      assert.equal(Decimal.from(`${text}e${exponent}`).toNumber(), Number(`${text}e${exponent}`));
    }),
    RUNS,
  );
});

test("any finite number survives being a Decimal", () => {
  const numbers = fc.double({ noNaN: true, noDefaultInfinity: true });
  fc.assert(fc.property(numbers, (value) => Decimal.from(value).toNumber() === value), RUNS);
});

test("any jumble of numeral characters is read as JavaScript reads it, or is a RangeError", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[012.e+-]{1,5}$/), (text) => {
      if (Number.isNaN(Number(text))) assert.throws(() => Decimal.from(text), RangeError);
      else assert.ok(Decimal.from(text).toNumber() === Number(text));
    }),
    RUNS,
  );
});
