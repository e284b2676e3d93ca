// The database that sequences run on, and the SQL that they choose from.
import { open, t } from "../../../mod.ts";
import { moduleUrl } from "../../functions/support.ts";
import { anyValue, source, spoiled } from "./values.ts";

const SCHEMA = `CREATE OR REPLACE TABLE ducks (id INTEGER PRIMARY KEY, name VARCHAR DEFAULT 'a duck',
  tags INTEGER[] CHECK (plain(id) IS DISTINCT FROM 13), extra JSON); SET threads = 2`;

export const CONFIG = { threads: 2, autoinstall_known_extensions: false, autoload_known_extensions: false };

/** SQL that leaves the database as it was. Each `?` gets a parameter. */
export const READS = [
  "SELECT 42 AS answer",
  "SELECT i, 'a string too long to inline ' || i AS text, [i, NULL] AS list FROM range(2100) r(i)",
  "SELECT {'a': [1]} AS s, MAP {1: 2} AS m, 'infinity'::DATE AS d, 1::VARIANT AS v, NULL AS n, 2 ** 70 AS a, 1 AS a",
  "FROM ducks WHERE id < ?",
  ...["?", "?, ?", "?::VARIANT", "?::JSON", "?::INTEGER[]", "?::STRUCT(a BLOB, id DATE)"].map((s) => `SELECT ${s}`),
  ...["MAP(VARCHAR, DOUBLE)", "DECIMAL(9, 2)", "UUID", "INTERVAL", "TIMESTAMP", "BLOB"].map((s) => `SELECT ?::${s}`),
  "SELECT $name",
  ...["plain", "later", "vector", "vector_later"].flatMap((name) => [
    `SELECT ${name}(1)`,
    `SELECT ${name}(i::INTEGER) FROM range(5) r(i)`,
    `SELECT ${name}(?)`,
  ]),
  "SELECT vector(i::INTEGER), vector_later(i::INTEGER) FROM range(5000) r(i)",
  "SELECT TRY(plain(i::INTEGER)) FROM range(3) r(i)",
  "SELECT plain(1) UNION ALL SELECT vector(i::INTEGER) FROM range(3) r(i) UNION ALL SELECT id FROM items(2)",
  "SELECT anything(?), anything([1], NULL, {'a': 'b'})",
  ...["items", "items_later", "written", "batched"].flatMap((name) => [
    `FROM ${name}(3)`,
    `SELECT name FROM ${name}(?) LIMIT 1`,
  ]),
  ...["grouped", "grouped_later"].flatMap((name) => [
    `SELECT ${name}(i::INTEGER, ?) FROM range(5) r(i) GROUP BY i % 2`,
    `SELECT list_${name}(list((i::INTEGER, nullif(i, 1))) OVER (ORDER BY i)) FROM range(3) r(i)`,
  ]),
  ...["list_grouped(?)", "list_grouped([NULL, (1, 2, 3)])", "grouped(DISTINCT 1, 2)"].map((s) => `SELECT ${s}`),
  "SELECT count(*) FROM items(1), items_later(2)",
  "SELECT CASE WHEN i = 2050 THEN error('late') END FROM range(2100) r(i)",
  ...["SELEC", "FROM nowhere", "SELECT 'a'::INTEGER", "", "-- nothing", ";;", "SELECT '", "SELECT 1\0; SELECT 2"],
  "SELECT 1; SELECT plain(2); SELECT ?",
  ...["BEGIN", "BEGIN", "COMMIT", "ROLLBACK", "CHECKPOINT", "DESCRIBE FROM items(1)"],
  ...["PREPARE kept AS SELECT plain(id) FROM items(2)", "EXECUTE kept"],
];

/** SQL that gives its connection state, takes that away, or needs it. */
export const STATE = [
  ...["CREATE OR REPLACE TEMP TABLE own AS SELECT 1", "DROP TABLE temp.own", "FROM own"],
  ...["SET VARIABLE v = 1", "RESET VARIABLE v", "SELECT getvariable('v')"],
  ...["SET integer_division = true", "RESET integer_division", "SELECT setseed(0.5)", "DEALLOCATE kept"],
  ...["DROP MACRO grouped", "CREATE OR REPLACE TEMP MACRO grouped(a, b) AS a", "BEGIN; SET VARIABLE v = 2; FROM own"],
];

/** SQL that calls a function on Workers. */
export const ON_WORKERS = [
  "SELECT on_workers('double', ?)",
  "SELECT on_workers('double', i::INTEGER) FROM range(2100) r(i)",
  "SELECT on_workers('odd', plain(i::INTEGER)) FROM range(5) r(i)",
  "SELECT TRY(on_workers('reject', i::INTEGER)), later(1) FROM range(3) r(i)",
  "SELECT on_workers('reuse', id) FROM items(2)",
  "SELECT echoed(?)",
];

/** SQL after which the database must be put back. */
export const WRITES = [
  "INSERT INTO ducks (id) VALUES (?) RETURNING *",
  "INSERT INTO ducks (id) SELECT id FROM items(3)",
  "DELETE FROM ducks",
  "DROP TABLE ducks",
  "ALTER TABLE ducks ALTER name TYPE BLOB",
  "PIVOT (FROM range(3) r(i)) ON i USING sum(plain(i::INTEGER))",
  "SET threads = 3",
];

/** SQL with no end in sight. */
export const ENDLESS = [
  "FROM range(10_000_000_000)",
  "SELECT vector(1 + (i % 2)::INTEGER) FROM range(10_000_000_000) r(i)",
];

const INTEGER = { params: [t.integer], returns: t.integer };
const GROUPED = { params: [t.integer, t.nullable(t.any)], returns: t.integer };
const COLUMNS = { id: t.integer, name: t.varchar };

/** Ways to register each function. `now()` gives the sequence that is running. */
export function definitions(now) {
  const act = (name, value) => {
    const world = now();
    if (world.random.oneIn(3)) world.misbehave(name);
    return spoiled(world, value, 12);
  };
  const vector = ([input], output, count) => {
    const world = now();
    world.keep("readers", input);
    world.keep("writers", output);
    if (world.random.oneIn(2)) world.keep("buffers", output.values.buffer);
    output.set(count - 1, act("vector function", 1));
    input.get(0);
  };
  const item = () => spoiled(now(), { id: now().random.below(50), name: "an item with a long name" });
  const batch = () => spoiled(now(), { id: Int32Array.of(1, 2), name: ["a", null] }, 3);
  const table = (name, more) => ["table", name, { params: [t.integer], columns: COLUMNS, ...more }];
  const write = (_, writers, row) => {
    for (const writer of writers) now().keep("writers", writer);
    writers[0].set(row, act("write", 1));
  };
  return [
    ["scalar", "plain", INTEGER, (value) => act("function", value)],
    ["scalar", "later", { ...INTEGER, async: true }, (value) => now().eventually(act("async function", value))],
    ["scalar", "anything", { varargs: t.any, returns: t.variant }, () => anyValue(now())],
    ["scalarVector", "vector", INTEGER, vector],
    ["scalarVector", "vector_later", INTEGER, async (...args) => (await now().eventually(), vector(...args))],
    ["aggregate", "grouped", GROUPED, ([first]) => act("aggregate", first)],
    ["aggregate", "grouped_later", { ...GROUPED, async: true }, () => now().eventually(act("async aggregate", 1))],
    ["scalar", "on_workers", { ...INTEGER, params: [t.varchar, t.integer], workers: 2 }, moduleUrl("act")],
    ["aggregate", "echoed", { params: [t.any], returns: t.variant, workers: 1 }, moduleUrl("echo")],
    table("items", { columns: () => act("columns", COLUMNS), rows: () => source(now(), item, false) }),
    table("items_later", { async: true, rows: () => source(now(), item, true) }),
    table("written", { rows: () => source(now(), item, false), write }),
    table("batched", { batches: () => source(now(), batch, false) }),
  ];
}

/** Opens a database with the functions and the table that sequences expect. */
export function openFurnished(path, now) {
  const db = open(path, { config: CONFIG });
  for (const [method, ...args] of definitions(now)) db[method](...args);
  db.runSync(SCHEMA);
  return db;
}

/** Undoes what a sequence may have changed, so that the next does the same as it would alone. */
export function restore(db, changed) {
  if (changed.has("schema")) db.runSync(SCHEMA);
  else if (changed.has("rows")) db.runSync("DELETE FROM ducks WHERE id >= ?", [-(2 ** 31)]);
}
