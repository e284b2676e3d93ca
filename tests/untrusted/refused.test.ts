import assert from "node:assert/strict";
import { test } from "node:test";
import { isAllowedFunction, isAllowedTableFunction, isAllowedView } from "../../lib/untrusted/allowed.ts";
import { sql, t } from "../../mod.ts";
import { byEngine } from "../support/engines.ts";
import { same } from "../support/index.ts";
import { sized, thorough } from "../support/size.ts";
import { assertRefused, refusal, service } from "./support.ts";

const quoted = (text) => `'${text.replaceAll("'", "''")}'`;
const named = (name) => sql.id(name).text;

test("a call is exactly one query, in every method", thorough, async () => {
  using world = service();
  const { db, guests, secret } = world;
  const texts = [
    ...`DELETE FROM sales|COMMIT; DELETE FROM sales|SELECT 1; SELECT 2|BEGIN|SET threads = 1|USE archive|CHECKPOINT
      |CALL enable_logging()|PRAGMA version|CREATE TEMP TABLE x AS SELECT 1|EXPLAIN ANALYZE DELETE FROM sales||-- nothing
      |ATTACH ':memory:' AS x|LOAD json|PREPARE p AS SELECT 1|SET VARIABLE x = 1|PIVOT sales ON region USING sum(amount)
      |WITH gone AS (DELETE FROM sales RETURNING *) FROM gone|WITH x AS (SELECT 1) INSERT INTO archive.csv FROM x
      |SHOW variables|SELECT nextval('ids')|SELECT setseed(0.5)`.split("|"),
    `COPY sales TO ${quoted(secret)}`,
    `FROM read_text(${quoted(secret)})`,
  ];
  const methods = [
    ...["query", "first", "run", "columns"].map((method) => (text) => guests[method](text)),
    ...["stream", "chunks"].map((method) => (text) => guests[method](text).next()),
    ...["json", "csv", "parquet"].map((format) => (text) => guests.export(format, text)),
  ];
  for (const text of texts) for (const call of methods) await assert.rejects(call(text), refusal(), `${text}: ${call}`);
  // What would pair up with the SQL that an export puts around it.
  for (const format of ["csv", "parquet"]) {
    await assert.rejects(guests.export(format, `SELECT 1), (FROM ${quoted(secret)}`), { kind: "Parser" });
  }
  await assert.rejects(guests.insert("sales", [{ id: 1 }]), refusal(/insert\(\)/));
  await assert.rejects(guests.transaction(assert.fail), refusal(/transaction\(\)/));
  await assertRefused(guests, "DELETE FROM sales", /DELETE.*exactly one query/);
  same(await db.first("SELECT count(*) AS n, nextval('ids') AS id FROM sales"), { n: 10, id: 1 });
});

test("the engine holds the transaction read-only, whatever the owner's views do", async () => {
  using world = service();
  await assert.rejects(world.guests.query("FROM counting"), /read-only/);
  await assert.rejects(world.guests.stream("FROM counting").next(), /read-only/);
  same(await world.db.first("FROM counting"), { id: 1 });
});

test("a name that is no table never reaches a file, however it is quoted or scoped", async () => {
  using world = service();
  const { db, guests, secret, path } = world;
  db.runSync(`CREATE TABLE archive.${named(secret)} AS SELECT 1 AS n`);
  db.register("csv", [{ n: 1 }]);
  const names = [
    quoted(secret),
    named(secret),
    "secret.csv",
    '"secret"."CSV"',
    "'secret.csv'",
    "'*.csv'",
  ];
  assert.equal((await db.first(`FROM ${named(secret.slice(0, -4))}.csv`)).word, "hidden");
  for (const name of [...names, quoted(path), `${named(secret.slice(0, -4))}.csv`]) {
    for (const text of [`FROM ${name}`, `DESCRIBE FROM ${name}`, `SUMMARIZE FROM ${name}`]) {
      await assertRefused(guests, text);
    }
  }
  const file = named(secret), cte = `WITH ${file} AS`;
  for (
    const text of [`${cte} (FROM ${file}) FROM ${file}`, `FROM (${cte} (SELECT 1) SELECT 1), ${file}`]
  ) {
    await assertRefused(guests, text, /secret\.csv.*reads no files/);
  }
  await assert.rejects(guests.query("SHOW memory_limit"), ({ kind }) => kind === "Permission" || kind === "Catalog");
});

test("recurring.csv is a file's name, except in the repeated part of the CTE csv", async () => {
  using world = service();
  const cte = (first, repeated, name = "csv") =>
    `WITH RECURSIVE ${name}(a) USING KEY (a) AS (${first} UNION ALL ${repeated})`;
  const texts = [
    "WITH csv AS (SELECT 1) FROM recurring.csv",
    `${cte("FROM recurring.csv", "FROM csv WHERE false")} FROM csv`,
    `${cte("SELECT 1", "FROM csv WHERE false")} FROM recurring.csv`,
    `${cte("SELECT 1", "FROM recurring.csv WHERE false", "other")} FROM other`,
  ];
  for (const text of texts) await assertRefused(world.guests, text, /recurring\.csv.*reads no files/);
});

// Each has a place for an expression. The owner's run shows that the engine would take it there.
const PLACES = `SELECT @|SELECT 1 WHERE @ = 1|SELECT 1 GROUP BY @|SELECT 1 HAVING @ = 1|SELECT 1 ORDER BY @ + 1
  |SELECT 1 LIMIT @|SELECT 1 OFFSET @|SELECT 1 LIMIT (@)%|SELECT DISTINCT ON (@) 1|VALUES (@)|FROM range(@)
  |SELECT sum(1) FILTER (@ = 1)|SELECT list(1 ORDER BY @ + 1)|SELECT sum(1) OVER (PARTITION BY @)
  |SELECT sum(1) OVER (ORDER BY @ + 1)|SELECT sum(1) OVER (ROWS BETWEEN (@) PRECEDING AND CURRENT ROW)
  |SELECT sum(1) OVER (ROWS BETWEEN CURRENT ROW AND (@) FOLLOWING)|SELECT lag(1, @) OVER ()|SELECT lag(1, 1, @) OVER ()
  |SELECT first_value(1 ORDER BY @ + 1) OVER ()|SELECT sum(1) FILTER (@ = 1) OVER ()|SELECT sum(1) OVER w WINDOW w AS (ORDER BY @ + 1)
  |SELECT 1 QUALIFY row_number() OVER () = @|SELECT * REPLACE (@ AS id) FROM sales|SELECT COLUMNS(lambda c: @ > 0) FROM sales
  |SELECT COLUMNS(['id', 'id'][@]) FROM sales|SELECT [x + @ FOR x IN [1]]|SELECT {a: @}|SELECT [1][@:]|SELECT (@).abs()
  |SELECT CASE @ WHEN 1 THEN 1 END|SELECT CASE WHEN false THEN 1 ELSE @ END|SELECT 1 IN (@)|SELECT 1 BETWEEN 0 AND @
  |SELECT (@)::VARCHAR COLLATE nocase|SELECT INTERVAL (@) DAY|SELECT 1 = ANY (SELECT @)|SELECT ARRAY(SELECT @)
  |FROM sales a JOIN sales b ON @ = 1|FROM sales, LATERAL (SELECT @)|SELECT 1 UNION SELECT @|SELECT 1 UNION BY NAME SELECT @ AS x
  |WITH c AS (SELECT @) FROM c|WITH RECURSIVE c(n) AS (SELECT 1 UNION SELECT @ FROM c) FROM c|FROM in_region(r := @::VARCHAR)
  |PIVOT sales ON region IN ('north') USING sum(@)|PIVOT sales ON (id + @) IN (1) USING sum(id)|UNPIVOT sales ON id + @
  |FROM (SELECT @ AS n) UNPIVOT (v FOR k IN (n))|DESCRIBE SELECT @|SUMMARIZE SELECT @|FROM (DESCRIBE SELECT @)
  |SELECT 1 GROUP BY GROUPING SETS ((@), ())|SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY @)`.split("|");

test("a forbidden function is found wherever an expression can stand", thorough, async () => {
  using world = service();
  for (const place of PLACES) {
    const text = place.replace("@", "least(system.main.CURRENT_SETTING('threads')::INTEGER, 1)");
    await world.db.query(text);
    await assertRefused(world.guests, text, /current_setting\(\)/);
  }
});

test("a built-in function stays refused beside the owner's of the same name", async () => {
  using world = service();
  world.db.runSync("CREATE MACRO archive.read_text(x) AS TABLE SELECT 1; CREATE MACRO archive.getvariable(x) AS 1");
  world.db.scalar("current_setting", { params: [t.integer], returns: t.integer }, (n) => n);
  for (const call of ["FROM read_text('secret.csv')", "SELECT getvariable('x')", "SELECT current_setting('threads')"]) {
    await assertRefused(world.guests, call);
  }
});

test("a parameter that is given no value does not read a variable", async () => {
  using world = service({
    setup: "SET VARIABLE Token = 'hidden'; CREATE TEMP VIEW v AS SELECT len(getvariable('token')) AS n",
  });
  const { guests } = world, refused = byEngine({ v1: { kind: "InvalidInput" }, v2: refusal(/\$token/i) });
  await assert.rejects(guests.query("SELECT $token"), refused);
  await assert.rejects(guests.first("FROM (SELECT $TOKEN, $n)", { n: 1 }), refused);
  await assert.rejects(guests.export("csv", "SELECT $token"), refused);
  same(await guests.first("SELECT n + $n AS n FROM v", { n: 1 }), { n: 7 });
});

test("text past the stated size or depth is refused", async () => {
  using world = service();
  const nested = (depth) => `SELECT ${"(".repeat(depth)}1${")".repeat(depth)} AS n`;
  await assertRefused(world.guests, `SELECT '${"x".repeat(100_000)}'`, /limit is 100000/);
  await assertRefused(world.guests, nested(41), /more than 40 deep/);
  await assertRefused(world.guests, `SELECT ${"[".repeat(30_000)}`, /deep/);
  await assertRefused(world.guests, `SELECT 1${"+1".repeat(20_000)}`, /depth/i);
  same(await world.guests.first(nested(40)), { n: 1 });
});

test("of all the engine's functions and views, only those on the lists are let through", thorough, async () => {
  using world = service();
  const { db, guests } = world, own = ["shout", "with_tax", "in_region"];
  const functions = await db.query(`SELECT DISTINCT lower(function_name) AS name, function_type LIKE 'table%' AS inFrom,
    bool_or(has_side_effects) AS effects FROM duckdb_functions() WHERE function_type <> 'pragma' GROUP BY ALL`);
  const others = functions.filter(({ name, inFrom }) =>
    !own.includes(name) && !name.startsWith("sql_table_") &&
    !(inFrom ? isAllowedTableFunction : isAllowedFunction)(name)
  );
  const step = sized(5, 1);
  for (const [index, { name, inFrom }] of others.entries()) {
    if (name.includes("collate") && index % step > 0) continue;
    await assertRefused(guests, `${inFrom ? "FROM" : "SELECT"} ${named(name)}()`);
  }
  const allowedWithEffects = functions.filter(({ name, effects }) => effects && isAllowedFunction(name));
  for (const { name } of allowedWithEffects) assert.match(name, /^(error|random|gen_random_uuid|uuid(v\d)?)$/);
  for (const { schema_name, view_name } of await db.query("FROM duckdb_views() WHERE database_name = 'system'")) {
    const text = `FROM ${schema_name}.${view_name}`;
    if (isAllowedView(view_name)) await guests.query(`${text} LIMIT 0`);
    else for (const one of [text, `FROM "${view_name.toUpperCase()}"`]) await assertRefused(guests, one, /the view/);
  }
});

test("the built-in views and macros on the lists reach nothing that is forbidden", async () => {
  using world = service();
  const bodies = await world.db.query(`
    SELECT function_name AS name, macro_definition AS body FROM duckdb_functions() WHERE internal AND function_type = 'macro'
    UNION ALL SELECT view_name, sql FROM duckdb_views() WHERE database_name = 'system'`);
  const known = await world.db.query("SELECT DISTINCT function_name AS name FROM duckdb_functions()");
  const forbidden = known.map(({ name }) => name).filter((name) =>
    !isAllowedFunction(name) && !isAllowedTableFunction(name)
  );
  const reached = bodies.filter(({ name }) => isAllowedFunction(name) || isAllowedView(name)).flatMap((
    { name, body },
  ) =>
    [...body.matchAll(/(\w+)"?\(/g)].filter(([, called]) => forbidden.includes(called)).map(([, called]) =>
      `${name}: ${called}`
    )
  );
  // That view shows only the databases' names.
  same([...new Set(reached)], ["pg_database: duckdb_databases"]);
});
