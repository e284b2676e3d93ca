import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { sized } from "../support/size.ts";

const COLUMNS = {
  "DECIMAL(10, 2)": "1.15",
  "DECIMAL(18, 2)": "123456789012.57",
  "DECIMAL(22, 2)": "123456789012345678.10",
  "DECIMAL(38, 18)": "1000.000000000000000001",
};

const STATEMENTS = [
  "UPDATE t SET v = v + $1",
  "UPDATE t SET id = 1, v = $1 - t.v WHERE id = ANY([1])",
  "UPDATE t SET v = v * $1",
  "UPDATE t SET v = round(v * (1 + $1), 2)",
  "UPDATE t SET v = v + coalesce($1, 0)",
  "UPDATE t SET v = greatest(coalesce(v, 0) - $1, 0)",
  "UPDATE t SET v = CASE WHEN id = 1 THEN v - $1 ELSE v END",
  "UPDATE t SET v = v - $1 WHERE v >= $1",
  "INSERT INTO t VALUES (1, 0) ON CONFLICT DO UPDATE SET v = v + $1",
  "INSERT INTO t SELECT 2, v * $1 FROM t",
  "INSERT INTO t BY NAME SELECT v + $1 AS v, 2 AS id FROM t",
  "MERGE INTO t USING (SELECT 1 AS id) USING (id) WHEN MATCHED THEN UPDATE SET v = v + $1",
];

function stored(db, type, start, text, params) {
  db.runSync(`CREATE OR REPLACE TABLE t (id INTEGER PRIMARY KEY, v ${type}); INSERT INTO t VALUES (1, ${start})`);
  db.runSync(text, params);
  return db.columnsSync("SELECT v::VARCHAR AS v FROM t ORDER BY id").v;
}

test("a number in a sum or product that is stored in a DECIMAL gives what its literal gives", () => {
  using db = open();
  for (const [type, start] of Object.entries(COLUMNS).slice(sized(2, 0), sized(3, 4))) {
    for (const text of STATEMENTS) {
      for (const value of [1.1, -0.005, "0.1", "3"]) {
        const expected = stored(db, type, start, text.replaceAll("$1", `(${value})`), []);
        assert.deepEqual(stored(db, type, start, text, [value]), expected, `${text} with ${value} on ${type}`);
      }
    }
  }
});

test("a number with many decimals is added exactly, and as a factor stays a DOUBLE rather than overflow", () => {
  using db = open();
  const big = COLUMNS["DECIMAL(22, 2)"];
  assert.deepEqual(stored(db, "DECIMAL(22, 2)", big, "UPDATE t SET v = v + ?", [0.1 + 0.2]), ["123456789012345678.40"]);
  assert.match(stored(db, "DECIMAL(38, 18)", 3e6, "UPDATE t SET v = v * ?", [1 / 3])[0], /^(1000000\.0|999999\.9)/);
  assert.deepEqual(stored(db, "DECIMAL(18, 2)", 1e12, "UPDATE t SET v = v * ?", [1.000000001]), ["1000000001000.00"]);
});

test("in a result, and for other columns, the value keeps its own type", () => {
  using db = open();
  assert.deepEqual(stored(db, "DECIMAL(4, 2)", 0, `UPDATE t SET v = '{"1.0": 2.5}'::JSON ->> ?`, ["1.0"]), ["2.50"]);
  assert.deepEqual(stored(db, "DOUBLE", 0.1, "UPDATE t SET v = v + ?", [0.2]), ["0.30000000000000004"]);
  db.runSync("CREATE TABLE floats AS SELECT 16777215::FLOAT AS f, 0::DECIMAL(12, 2) AS v");
  assert.equal(db.firstSync("UPDATE floats SET v = f + ? RETURNING v::VARCHAR AS v", [0.25]).v, "16777215.25");
  assert.deepEqual(db.firstSync("SELECT 1.5 * ? AS v", [0.5]), { v: 0.75 });
});
