import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { open } from "../../mod.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { temporaryFolder } from "../support/index.ts";
import { MANY_ROWS, queryOf, textOf } from "./support.ts";

test("CSV has the same bytes as COPY writes", () => {
  using folder = temporaryFolder();
  using db = open(":memory:", { config: { TimeZone: "Asia/Kolkata" } });
  function assertSameAsCopy(query) {
    db.runSync(`COPY (${query}) TO ? (FORMAT csv, HEADER)`, [folder.file("copy.csv")]);
    assert.equal(textOf(db.exportSync("csv", query)), textOf(readFileSync(folder.file("copy.csv"))));
  }
  assertSameAsCopy("FROM test_all_types()");
  assertSameAsCopy(MANY_ROWS);
  assertSameAsCopy(`${MANY_ROWS} ORDER BY hash(i)`);
  assertSameAsCopy(`${MANY_ROWS} LIMIT 0`);
  assertSameAsCopy("SELECT unnest([chr(i::INTEGER), 'a' || chr(i::INTEGER), '', NULL]) AS c FROM range(200) r(i)");
  assertSameAsCopy(`SELECT 1 AS a, 2 AS a, 3 AS A, 4 AS "b,""c", 5 AS "#", 6 AS "\\0", 3 + 4, 8 AS "é\n"`);
  fc.assert(fc.property(arbitraryColumn(), (column) => assertSameAsCopy(queryOf(column))), seeded(40));
});

test("spreadsheet: true adds a byte-order mark and disarms formulas, but leaves numbers alone", () => {
  using db = open();
  const csv = (query, params = []) => textOf(db.exportSync("csv", query, params, { spreadsheet: true }));
  assert.equal(
    csv(`SELECT -1 AS "=1+1", -1.5 AS "-", -2e0 AS "a=b", '@x'::ENUM('@x') AS "@,", '"=1"'::JSON AS j, NULL AS n`),
    `\ufeff'=1+1,'-,a=b,"'@,",j,n\n-1,-1.5,-2.0,'@x,"""=1""",\n`,
  );
  assert.equal(
    csv("SELECT unnest(?::VARCHAR[]) AS s", [[
      "=A1",
      "+1",
      "-5",
      "@a",
      "\t=1",
      "\r=1",
      "  =1",
      "＝1",
      "a\n=1",
      "1-2",
      "",
    ]]),
    `\ufeffs\n'=A1\n'+1\n'-5\n'@a\n'\t=1\n"'\r=1"\n'  =1\n'＝1\n"a\n=1"\n1-2\n""\n`,
  );
  assert.equal(
    csv("SELECT '=1'::VARIANT AS v, '=1'::BLOB AS b, union_value(a := '=1') AS u"),
    "\ufeffv,b,u\n'=1,'=1,'=1\n",
  );
  assert.equal(textOf(db.exportSync("csv", `SELECT '=1' AS "=a"`)), "=a\n=1\n");
});

test("the escaping of a CSV export for spreadsheets does not call a user's macros", () => {
  using db = open();
  db.runSync("CREATE MACRO typeof(x) AS 'INTEGER'; CREATE MACRO regexp_replace(a, b, c) AS a");
  const bytes = db.exportSync("csv", "SELECT '=1+1' AS a", [], { spreadsheet: true });
  assert.equal(new TextDecoder().decode(bytes), "a\n'=1+1\n");
});
