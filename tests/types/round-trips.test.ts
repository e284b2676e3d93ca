// Random nested types and values, with the engine's own SQL for each value as the judge.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { open, typed } from "../../mod.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { same } from "../support/index.ts";
import { sized, thorough } from "../support/size.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

// Calls `check` with each random column, and with a subquery that has its values as the column `v`.
function forRandomColumns(offset, check) {
  using db = open();
  const { seed, numRuns } = seeded(sized(8, 50));
  fc.assert(
    fc.property(arbitraryColumn({ maxRows: 3 }), (column) => {
      check(db, { ...column, expected: `(SELECT unnest([${column.literals}]) AS v)` });
    }),
    { seed: seed * 10 + offset, numRuns },
  );
}

// The text tells apart what `=` does not, and the exact value tells apart what the text does not.
function assertSame(db, { values, expected }, source) {
  const textsOf = (from) => valuesOf(db, `SELECT v::VARCHAR FROM ${from}`);
  assert.deepEqual(textsOf(source), textsOf(expected));
  same(valuesOf(db, `FROM ${source}`), values);
}

test("random values are read as they were written in SQL, and their type prints as typeof()", () => {
  forRandomColumns(0, (db, { type, values, expected }) => {
    const rows = db.querySync(`FROM ${expected}`);
    same(rows.map(({ v }) => v), values);
    same([...db.columnsSync(`FROM ${expected}`).v], values);
    assert.equal(String(type), valueOf(db, `SELECT typeof(v) FROM ${expected}`));
    assert.equal(String(rows.columns[0].type), String(type));
  });
});

test("random values go in as parameters, with and without a stated type", () => {
  forRandomColumns(1, (db, column) => {
    db.runSync(`CREATE OR REPLACE TABLE written (v ${column.sql})`);
    for (const value of column.values) {
      db.runSync("INSERT INTO written VALUES (?)", [value]);
      same(valueOf(db, "SELECT ?", [typed(value, column.type)]), value);
    }
    assertSame(db, column, "written");
  });
});

test("random values pass through scalar functions and come out of table functions", thorough, () => {
  let serial = 0;
  forRandomColumns(2, (db, column) => {
    const { type, values } = column;
    db.scalar(`echo_${++serial}`, { params: [type], returns: type }, (value) => value);
    assertSame(db, column, `(SELECT echo_${serial}(v) AS v FROM ${column.expected})`);
    db.table(`rows_${serial}`, { columns: { v: type }, rows: () => values.map((v) => ({ v })) });
    assertSame(db, column, `rows_${serial}()`);
  });
});

test("random values go in through an appender", () => {
  forRandomColumns(3, (db, column) => {
    db.runSync(`CREATE OR REPLACE TABLE written (v ${column.sql})`);
    db.insertSync("written", column.values.map((v) => ({ v })));
    assertSame(db, column, "written");
  });
});
