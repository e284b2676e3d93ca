import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { jsonProblem, parseJson, stringifyJson } from "../../lib/codecs/json.ts";
import { open } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

test("a text is JSON exactly when the engine says so", () => {
  using db = open();
  const joined = (parts, maxLength) => fc.array(fc.constantFrom(...parts), { maxLength }).map((some) => some.join(""));
  const word = joined(["1", "0", "-", ".", "e", "nan", "NaN", "inf", "Infinity", "null", " ", "\u00a0"], 3);
  const string = joined(["a", "inf", ",]", '\\"', "\\\\", "\\", "\\ud83e", "\\udd86", "ud800", "\\u0000", "\t"], 4)
    .map((text) => `"${text}"`);
  const item = fc.oneof(word, string);
  const text = fc.oneof(
    item,
    fc.array(item, { maxLength: 3 }).map((items) => `[${items}]`),
    fc.tuple(string, item, joined([",", " "], 2)).map(([key, value, end]) => `{${key}:${value}${end}}`),
  );
  const texts = fc.sample(text, seeded(4000));
  const valid = valuesOf(db, "SELECT json_valid(unnest(?::VARCHAR[]))", [texts]);
  assert.ok(valid.includes(true) && valid.includes(false));
  assert.deepEqual(texts.filter((text, index) => (jsonProblem(text) === undefined) !== valid[index]), []);
});

test("standard JSON is written and read as JavaScript does it", () => {
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: "binary" }), (value) => {
      const text = JSON.stringify(value);
      assert.equal(stringifyJson(value), text);
      fc.pre(!/(?<![.\d])\d{16}/.test(text));
      assert.deepEqual(parseJson(text, "plain"), JSON.parse(text));
    }),
    seeded(300),
  );
});

test("the engine's extensions to JSON are read, and strings are left alone", () => {
  using db = open();
  const text = `SELECT '[NaN, -inf, 1e9999, {"nan,]": "\\"inf",},]'::JSON`;
  assert.deepEqual(valueOf(db, text, [], "plain"), [NaN, -Infinity, Infinity, { "nan,]": '"inf' }]);
  assert.deepEqual(valueOf(db, text, [], "json"), ["NaN", "-Infinity", "Infinity", { "nan,]": '"inf' }]);
});

test("an integer past 2^53 in JSON keeps its digits, or is an error", () => {
  using db = open();
  assert.equal(valueOf(db, "SELECT ?::JSON", [[2n ** 53n + 1n]]), "[9007199254740993]");
  assert.deepEqual(valueOf(db, "SELECT '[9007199254740993]'::JSON", [], "json"), ["9007199254740993"]);
  assert.throws(() => valueOf(db, "SELECT '[9007199254740993]'::JSON", [], "plain"), /past 2\^53/);
});

test("a Buffer is written as any other Uint8Array is", () => {
  assert.equal(stringifyJson({ a: Buffer.of(1, 2) }), '{"a":[1,2]}');
});
