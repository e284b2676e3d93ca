// A statement that is run again sees its files as they are now, whoever changed them.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";

test("a parameter is not rounded to the type that a file's column used to have", () => {
  using folder = temporaryFolder(), db = open(), other = open();
  const path = folder.file("a.parquet"),
    write = (type) => other.runSync(`COPY (SELECT 0.1::${type} AS a) TO '${path}'`);
  write("FLOAT");
  db.runSync(`SET file_search_path = '${folder.file("")}'; CREATE TABLE one AS SELECT 1 AS n;
    CREATE VIEW "Inner" AS FROM '${path}'; CREATE VIEW indirect AS FROM "Inner"; CREATE TEMP VIEW own AS FROM indirect;
    CREATE MACRO macro() AS TABLE FROM '${path}'`);
  const tables = [
    `'${path}'`,
    "a.parquet",
    '"a.parquet"',
    `one, read_parquet('${path}')`,
    "indirect",
    "own",
    "macro()",
  ];
  const texts = [
    ...tables.map((table) => `SELECT a FROM ${table} WHERE a = ?`),
    `MERGE INTO one USING '${path}' ON a = ? WHEN MATCHED THEN UPDATE SET n = 1 RETURNING n`,
  ];
  for (const type of ["FLOAT", "FLOAT", "DOUBLE"]) {
    write(type);
    for (const text of texts) assert.equal(db.querySync(text, [0.1]).length, 1, `${type}: ${text}`);
  }
});

test("a folder is listed again", () => {
  using folder = temporaryFolder(), db = open();
  for (let count = 1; count <= 3; count++) {
    writeFileSync(folder.file(`${count}.txt`), "");
    db.runSync(`COPY (SELECT 1) TO '${folder.file(`${count}.parquet`)}'`);
    for (const [reader, pattern] of [["glob", "*.txt"], ["parquet_file_metadata", "*.parquet"]]) {
      const text = `SELECT count(*) + ?::INTEGER AS n FROM ${reader}('${folder.file(pattern)}')`;
      assert.equal(db.firstSync(text, [0]).n, BigInt(count), reader);
    }
  }
});
