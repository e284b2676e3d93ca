// The engine does not flatten the items of a constant list. Reading them as if it had gives leftovers, or a segfault.
import assert from "node:assert/strict";
import fc from "fast-check";
import { open, t } from "../../mod.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { same } from "../support/index.ts";
import { column, columnAsync, value } from "./support.ts";

const nulls = (count) => `[${Array(count).fill("NULL")}]`;

// Lists of a column's type, as constants, casts and computations. `i` is a column of the query.
const LISTS = [
  ({ literals }) => `[${literals}]`,
  ({ sql }) => `${nulls(5)}::${sql}[]`,
  ({ sql }) => `${nulls(3)}::${sql}[3]::${sql}[]`,
  ({ sql }) => `list_resize([]::${sql}[], 4)`,
  ({ sql }) => `CAST(list_transform([1, 2, 3], lambda x: NULL) AS ${sql}[])`,
  ({ literals }) => `list_transform([1, 2, 3], lambda x: ${literals[0]})`,
  ({ literals }) => `list_transform(range(i), lambda x: ${literals[0]})`,
  ({ literals }) => `repeat([${literals}], 3)`,
  ({ literals }) => `list_reverse([${literals}])[2:]`,
  ({ literals }) => `[${literals}][i:]`,
  ({ sql }) => `CAST(list_transform(range(i), lambda x: NULL) AS ${sql}[])`,
];

// The same for ARRAYs and bare values. An argument with no list in it is read in place, and not from a copy.
const ARRAYS = [
  ({ sql }) => `${nulls(3)}::${sql}[3]`,
  ({ sql }) => `array_value(NULL, NULL, NULL)::${sql}[3]`,
  ({ sql }) => `list_resize([]::${sql}[], 3)::${sql}[3]`,
  ({ literals }) => `array_value(${literals[0]}, NULL, ${literals.at(-1)})`,
  ({ literals, sql }) => `list_transform([1, 2, 3], lambda x: ${literals[0]})::${sql}[3]`,
  ({ sql }) => `list_transform([i, i, i], lambda x: NULL)::${sql}[3]`,
];
const VALUES = [({ sql }) => `NULL::${sql}`, ({ literals }) => literals[0]];
const SHAPES = [[t.list, LISTS], [(type) => t.array(type, 3), ARRAYS], [(type) => type, VALUES]];

// Puts an expression and its type inside another.
const WRAPPERS = [
  (text, type) => [text, type],
  (text, type) => [`[${text}, NULL, ${text}]`, t.list(type)],
  (text, type) => [`array_value(${text}, ${text})`, t.array(type, 2)],
  (text, type) => [`{a: ${text}, b: 1}`, t.struct({ a: type, b: t.integer })],
  (text, type) => [`{a: ${text}, b: i}`, t.struct({ a: type, b: t.bigint })],
  (text, type) => [`MAP {'k': ${text}}`, t.map(t.varchar, type)],
  (text, type) => [`union_value(u := ${text})`, t.union({ u: type })],
];

export const cases = {
  async "a constant list of NULLs is NULLs, however long, for every kind of function"() {
    using db = open();
    const params = [t.list(t.varchar)];
    const count = (items) => items.filter((item) => item === null).length;
    db.scalar("plain", { params, returns: t.integer }, count);
    db.scalar("untyped", { params: [t.any], returns: t.integer }, count);
    db.scalar("awaited", { params, returns: t.integer }, async (items) => count(await items));
    db.scalarVector("vector", { params, returns: t.integer }, async ([lists], output, rows) => {
      await null;
      for (let row = 0; row < rows; row++) output.set(row, count(lists.get(row)));
    });
    db.table("source", { params, columns: { n: t.integer }, rows: ([items]) => [{ n: count(items) }] });
    for (const length of [3, 5000]) {
      assert.equal(value(db, "SELECT plain(['left over from', 'an earlier query', 'in the same memory'])"), 0);
      for (const call of ["plain(#)", "untyped(#::TEXT[])", "awaited(#)", "vector(#)", "n FROM source(#::TEXT[])"]) {
        assert.deepEqual(await columnAsync(db, `SELECT ${call.replace("#", nulls(length))}`), [length], call);
      }
    }
  },

  "functions get constant, cast and computed arguments of random nested types as a query returns them"() {
    const wrappers = fc.array(fc.constantFrom(...WRAPPERS), { maxLength: 2 });
    using db = open(":memory:", { config: { threads: 1 } });
    // The functions are pure, so that the engine may call them while it folds constants. They return a receipt.
    const seen = [];
    const keep = (argument) => seen.push(argument) - 1;
    const received = (text) => column(db, text).map((receipt) => seen[receipt]);
    db.scalar("untyped", { params: [t.nullable(t.any)], returns: t.integer }, keep);
    let serial = 0;
    db.aggregate("gathered", { params: [t.nullable(t.any)], returns: t.integer }, keep);
    function check(items, wrappers, optimize) {
      db.runSync(`PRAGMA ${optimize ? "enable" : "disable"}_optimizer`);
      for (const [typeOf, expressions] of SHAPES) {
        const wrap = (text) => wrappers.reduce((inner, wrapper) => wrapper(...inner), [text, typeOf(items.type)]);
        const [typed, source] = [`typed_${serial}`, `source_${serial++}`];
        const params = [t.nullable(wrap("")[1])];
        db.scalar(typed, { params, returns: t.integer }, keep);
        db.table(source, { params, columns: { receipt: t.integer }, rows: ([given]) => [{ receipt: keep(given) }] });
        for (const expression of expressions) {
          const [text] = wrap(expression(items));
          const from = "FROM range(4) r(i) WHERE i <> 1";
          const expected = column(db, `SELECT ${text} ${from}`);
          same([...db.streamSync(`SELECT ${text} AS v ${from}`)].map(({ v }) => v), expected, text);
          for (const name of [typed, "untyped"]) same(received(`SELECT ${name}(${text}) ${from}`), expected, text);
          same(received(`SELECT gathered(${text}) ${from}`), [expected], text);
          if (expressions === LISTS && wrappers.length === 0) {
            const groups = expected.map((list) => list.length > 0 ? list : undefined);
            same(received(`SELECT list_gathered(${text}) ${from}`), groups, text);
          }
          if (!/\bi\b|lambda/.test(text)) same(received(`FROM ${source}(${text})`), expected.slice(0, 1), text);
        }
      }
    }
    fc.assert(fc.property(arbitraryColumn({ depth: 2, maxRows: 3 }), wrappers, fc.boolean(), check), seeded(12));
  },
};
