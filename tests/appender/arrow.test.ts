import assert from "node:assert/strict";
import { test } from "node:test";
import * as flechette from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import { open, t } from "../../mod.ts";

const SOURCE = `
  CREATE TABLE source AS SELECT i AS id, 12345678901234567.89 + i AS price,
    TIMESTAMP '2024-02-29 01:02:03.123456' + to_seconds(i) AS time, if(i % 3, [{ big: 9007199254740993 + i }], NULL) AS items
  FROM range(5000) r(i)`;

for (const [name, library] of Object.entries({ flechette, arrow })) {
  test(`a table from ${name} is loaded with exact values`, async () => {
    using db = open();
    db.runSync(`${SOURCE}; CREATE TABLE copy AS FROM source LIMIT 0`);
    const table = library.tableFromIPC(db.exportSync("arrow", "FROM source"));
    assert.deepEqual(await db.insert("copy", table), { changes: 5000 });
    db.insertSync("copy", table);
    {
      using appender = db.appender("copy");
      appender.appendAll(table);
    }
    const copies =
      "SELECT count(*) AS copies FROM source JOIN copy ON source IS NOT DISTINCT FROM copy GROUP BY source.id";
    assert.deepEqual(db.querySync(`SELECT copies, count(*) AS n FROM (${copies}) GROUP BY 1`), [{
      copies: 3n,
      n: 5000n,
    }]);
  });

  test(`a value from ${name} that does not fit names its row, and nothing is written`, async () => {
    using db = open();
    db.runSync("CREATE TABLE small (id TINYINT)");
    const table = library.tableFromIPC(db.exportSync("arrow", "SELECT i AS id FROM range(200) r(i)"));
    await assert.rejects(db.insert("small", table), { column: "id", row: 128 });
    assert.deepEqual(db.querySync("FROM small"), []);
  });
}

test("flechette's own form of a value is stored where only that fits, and is what a map reads", () => {
  using db = open(":memory:", { valueMode: "json" });
  db.runSync("CREATE TABLE times (time BIGINT)");
  const table = flechette.tableFromIPC(db.exportSync("arrow", "SELECT TIMESTAMP '1970-01-01 00:00:02' AS time"));
  db.insertSync("times", table);
  db.insertSync("times", table, { map: { time: t.bigint.from((row) => row.time + 1) } });
  assert.deepEqual(db.querySync("FROM times"), [{ time: 2000 }, { time: 2001 }]);
});
