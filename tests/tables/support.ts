import assert from "node:assert/strict";
import { sql } from "../../mod.ts";

export const upTo = (count) => Array.from({ length: count }, (_, index) => index);

/** The engine's name for each column's type. */
export function typesOf(db, data, options?) {
  const columns = db.querySync(sql`DESCRIBE ${sql.table(data, options)}`);
  return Object.fromEntries(columns.map((column) => [column.column_name, column.column_type]));
}

/** The data, read back. */
export const rowsOf = (db, data, options?) => db.querySync(sql`FROM ${sql.table(data, options)}`);

/** Has the engine confirm that the data has the column types and the rows, in order, of a query. */
export function equalsQuery(db, data, query, options?) {
  db.runSync(sql`CREATE OR REPLACE TABLE actual AS FROM ${sql.table(data, options)}`);
  db.runSync(`CREATE OR REPLACE TABLE expected AS ${query}`);
  const [actual, expected] = ["actual", "expected"].map((table) => ({
    types: db.querySync(`SELECT column_name, column_type FROM (DESCRIBE ${table})`, [], { rowMode: "array" }),
    rows: db.querySync(`SELECT COLUMNS(*)::VARCHAR FROM ${table}`, [], { rowMode: "array" }),
  }));
  assert.deepEqual([...actual.types], [...expected.types]);
  assert.equal(actual.rows.length, expected.rows.length);
  actual.rows.forEach((row, index) => assert.deepEqual(row, expected.rows[index], `row ${index}: ${row}`));
}

/** The planner's estimate for the scan in a statement. */
export function estimateOf(db, statement) {
  let [node] = JSON.parse(db.firstSync(sql`EXPLAIN (FORMAT json) ${statement}`).explain_value);
  while (node.children.length > 0) [node] = node.children;
  return Number(node.extra_info["Estimated Cardinality"]);
}
