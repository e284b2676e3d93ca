import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { open, sql } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { same, temporaryFolder } from "../support/index.ts";

test("a literal is the value that it was given, wherever it stands", () => {
  using db = open(":memory:", { valueMode: "plain" });
  const texts = fc.oneof(
    fc.string({ unit: "grapheme" }),
    fc.string({ unit: fc.constantFrom(..."'\"\\$?;-/*\n\u00a0e") }),
  );
  fc.assert(
    fc.property(fc.oneof(texts, fc.double(), fc.integer(), fc.boolean(), fc.constant(null)), (value) => {
      same(db.firstSync`SELECT ${sql.literal(value)} AS v, ${1} AS after`, { v: value, after: 1 });
    }),
    seeded(200),
  );
  for (const value of [0n, -(2n ** 127n), 2n ** 127n - 1n, 2n ** 128n + 1n, -(10n ** 50n)]) {
    same(db.firstSync`SELECT ${sql.literal(value)}::VARCHAR AS v`, { v: String(value) });
  }
  same(db.firstSync`SELECT 1-${sql.literal(-1)} AS a, ${sql.literal(-2)} ** 2 AS b`, { a: 2, b: 4 });
  for (const value of [undefined, {}, [], new Date()]) assert.throws(() => sql.literal(value), /sql\.literal/);
  assert.throws(() => sql.literal("a\0b"), /NUL/);
});

test("a literal goes where a parameter cannot, and the error for a parameter there says so", () => {
  using folder = temporaryFolder();
  using db = open();
  const path = folder.file("it's.duckdb");
  db.runSync`ATTACH ${sql.literal(path)} AS other; CREATE VIEW other.v AS SELECT ${sql.literal("it's")} AS word`;
  same(db.firstSync("FROM other.v"), { word: "it's" });
  db.runSync("CREATE TABLE t (a INTEGER)");
  const places = [
    "CREATE VIEW w AS SELECT ?",
    "CREATE MACRO m() AS ?",
    "COMMENT ON TABLE t IS ?",
    "CREATE SEQUENCE s START ?",
    "FROM t USING SAMPLE ?",
  ];
  for (const text of [...places, "ALTER TABLE t ALTER a SET DEFAULT ?", "CREATE TYPE e AS ENUM (?)"]) {
    assert.throws(() => db.runSync(text, ["x"]), /sql\.literal\(value\)/, text);
  }
});

test("a parameter in a CHECK or an index is refused before anything runs, and a literal works there", async () => {
  using db = open();
  db.runSync("CREATE TABLE t (a INTEGER)");
  const refusal = { kind: "ParameterNotAllowed", message: /sql\.literal\(value\)/ };
  for (
    const text of [
      "CREATE TABLE u (a INTEGER CHECK (a > ?))",
      "CREATE OR REPLACE TEMP TABLE u (a INTEGER, CONSTRAINT c CHECK (abs(a) > (1 + $1)))",
      "ALTER TABLE t ADD COLUMN b INTEGER CHECK (b > ?)",
      "CREATE INDEX i ON t ((a + ?))",
      "CREATE TABLE u (a INTEGER); CREATE UNIQUE INDEX i ON u ((a % ?))",
    ]
  ) {
    assert.throws(() => db.runSync(text, [5]), refusal, text);
    await assert.rejects(db.pool().run(text, [5]), refusal, text);
  }
  db.runSync`CREATE TABLE u (a INTEGER CHECK (a > ${sql.literal(5)})); INSERT INTO u VALUES (${9})`;
  assert.throws(() => db.runSync`INSERT INTO u VALUES (${5})`, { kind: "Constraint" });
  db.runSync`CREATE MACRO "check"(a) AS a; CREATE TABLE v AS SELECT "check"(${1}) AS a, main.check(${2}) AS b`;
  same(db.firstSync("FROM v"), { a: 1, b: 2 });
});
