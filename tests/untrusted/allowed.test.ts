import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql, t } from "../../mod.ts";
import { same } from "../support/index.ts";
import { service } from "./support.ts";

const QUESTIONS = [
  "SELECT region, round(avg(amount), 2) AS mean, count(*) FILTER (id > 2) FROM sales GROUP BY ALL ORDER BY 1 DESC",
  "SELECT a.id FROM sales a JOIN main.sales b USING (id) LEFT JOIN shop.main.totals c ON c.region = a.region ORDER BY 1",
  "WITH big AS MATERIALIZED (FROM sales WHERE amount BETWEEN 3 AND 9) SELECT DISTINCT ON (region) * FROM big ORDER BY id",
  "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5) FROM n ORDER BY i",
  "WITH RECURSIVE Best(k, n) USING KEY (k) AS (SELECT 1, 1 UNION ALL " +
  "SELECT k, best.n + r.n FROM best JOIN recurring.BEST r USING (k) WHERE r.n < 5) FROM best",
  "SELECT id, sum(amount) OVER w, rank() OVER w, lag(id) OVER w FROM sales WINDOW w AS (ORDER BY id) QUALIFY id < 5",
  "FROM (PIVOT sales ON region IN ('north', 'south') USING sum(amount) GROUP BY id) ORDER BY id",
  "UNPIVOT (SELECT 1 AS a, 2 AS b) ON COLUMNS(*)",
  "DESCRIBE sales",
  "DESCRIBE SELECT 1 AS n",
  "SELECT column_name, min, max FROM (SUMMARIZE sales)",
  "SHOW TABLES",
  "SHOW TABLES FROM archive",
  "SELECT name FROM (SHOW ALL TABLES) ORDER BY 1",
  "SELECT table_name, column_name FROM information_schema.columns ORDER BY ALL",
  "SELECT tablename FROM pg_catalog.pg_tables UNION ALL SELECT table_name FROM duckdb_tables() ORDER BY 1",
  "FROM totals ORDER BY ALL",
  "SELECT with_tax(amount), shout(region) FROM in_region('north') ORDER BY id",
  `FROM archive.csv, "sales.2024"`,
  "SELECT unnest([1, 2]), x.upper(), [y + 1 FOR y IN [1, 2] IF y > 1], {a: 1}.a, MAP {1: 2}[1] FROM (VALUES ('a')) v(x)",
  "SELECT key, value::VARCHAR FROM json_each('{\"a\": 1}'), range(1), generate_series(1, 1), unnest([1])",
  "SELECT CASE WHEN 'a' LIKE 'A%' COLLATE nocase OR 'a' ILIKE 'b' OR 'a' SIMILAR TO 'a' THEN coalesce(NULL, -1) END",
  "SELECT extract(year FROM DATE '2024-01-01' + INTERVAL 3 DAY), TIMESTAMP '2024-01-01' AT TIME ZONE 'UTC' IS NULL",
  "SELECT substring('abc' FROM 2), trim(BOTH 'a' FROM 'aba'), position('b' IN 'abc'), if(true, 1, 2), nullif(1, 2), 5 // 2",
  "SELECT ('{\"a\": 1}'::JSON)->>'a', try(1 / 0), TRY_CAST('x' AS DECIMAL(5, 2)), 1e999, [1, 2, 3][1:2], 2 = ANY([2])",
  "SELECT region, grouping(region), median(amount), percentile_cont(0.5) WITHIN GROUP (ORDER BY id) FROM sales " +
  "GROUP BY ROLLUP (region) ORDER BY ALL",
  "SELECT * EXCLUDE (amount) REPLACE (id + 1 AS id) FROM sales WHERE EXISTS (FROM totals) ORDER BY #1 LIMIT 20%",
  "SELECT list_transform([1], lambda x: x + 1), current_date > DATE '2020-01-01', current_schema, 1 IS DISTINCT FROM 2",
  "SELECT 'DROP TABLE sales; FROM read_text(''x'')' AS \"nextval(\" /* ; COMMIT; */ -- DELETE FROM sales",
  "SELECT 1 AS checkpoint, $$; FROM 'secret.csv'$$;",
];

test("ordinary questions get the answers that the owner gets", async () => {
  using world = service();
  for (const text of QUESTIONS) same(await world.guests.query(text), await world.db.query(text), text);
});

test("every method that reads works, with parameters", async () => {
  using world = service({ maxRows: 100, timeout: 60_000 });
  const { guests } = world, query = sql`SELECT id FROM sales WHERE region = ${"north"} AND id < ${3} ORDER BY id`;
  const rows = [{ id: 0 }, { id: 2 }];
  same([await guests.query(query), await Array.fromAsync(guests.stream(query))], [rows, rows]);
  same(await guests.first("SELECT $n + 1 AS n", { n: 1 }), { n: 2 });
  same([...(await guests.columns(query)).id], [0, 2]);
  same(await (await guests.export("json", query)).json(), rows);
  same((await (await guests.export("csv", query)).text()).split(/\r?\n/), ["id", "0", "2", ""]);
  await assert.rejects(guests.query("FROM range(101)"), { kind: "OutOfRange" });
});

test("the owner's JavaScript data and functions can be used, also those added later", async () => {
  using world = service({ setup: "CREATE TEMP MACRO tenant() AS 7" });
  const { db, guests } = world;
  await assert.rejects(guests.query("SELECT later(1)"), { kind: "Permission" });
  db.runSync("CREATE MACRO later(n) AS n + 1");
  db.register("people", [{ name: "ada" }]);
  db.register("people.old", [{ age: 36 }]);
  db.table("ones", { columns: { one: t.integer }, rows: () => [{ one: 1 }] });
  db.aggregate("howmany", { params: [t.varchar], returns: t.integer }, (values) => values.length);
  same(
    await guests.query`SELECT howmany(name) AS n, later(min(one)) AS two, tenant(), min(age) AS age, min(x) AS x
      FROM people, "people.old", ones(), ${sql.table([{ x: 5 }])}`,
    [{ n: 1, two: 2, "tenant()": 7, age: 36, x: 5 }],
  );
});

test("a guest's mistakes keep the engine's own errors", async () => {
  using world = service();
  for (
    const text of [
      "SELEC 1",
      "SELECT sum(1) OVER w",
      "VALUES (1), (1, 2)",
      "WITH a AS (FROM sales), a AS (FROM sales) FROM a",
    ]
  ) {
    const { kind, message } = await world.db.query(text).catch((error) => error);
    await assert.rejects(world.guests.query(text), { kind, message: message.split("\n")[0] });
  }
  await assert.rejects(world.guests.query("FROM sale"), { kind: "Catalog", message: /sales/ });
  await assert.rejects(world.guests.query("SELECT amont FROM sales"), { kind: "Binder", message: /amount/ });
  same(await world.guests.first("SELECT 1 AS n"), { n: 1 });
});

test("it needs a database without external access, and says so", () => {
  using db = open();
  assert.throws(() => db.pool({ untrusted: true }), {
    kind: "InvalidConfiguration",
    message: /enable_external_access/,
  });
  db.pool({ untrusted: false }).close();
});
