// A new Postgres database beside a new DuckDB file, and the comparison of all that they hold.
import assert from "node:assert/strict";
import { copyFileSync, existsSync, rmSync } from "node:fs";
import process from "node:process";
import pg from "pg";
import { open } from "../../../mod.ts";
import { temporaryFolder } from "../../support/index.ts";

// Not PGHOST, so that no test can reach a server of the developer's own.
const host = process.env.TEST_POSTGRES_SOCKET;

/** Options for a test of this tier. */
export const withPostgres = { skip: !host && "npm run test:postgres starts Postgres for this", timeout: 3_000_000 };

const connection = (database) => ({ host, port: 5432, user: "postgres", database, ssl: false });
const CONFIG = {
  autoinstall_known_extensions: false,
  threads: 2,
  default_null_order: "postgres",
  integer_division: true,
};

export async function bothDatabases() {
  const name = `test_${crypto.randomUUID().replaceAll("-", "")}`, admin = new pg.Client(connection("postgres"));
  await admin.connect();
  await admin.query(`CREATE DATABASE ${name}`);
  await admin.end();
  const folder = temporaryFolder(), path = folder.file("app.duckdb");
  const both = {
    postgres: new pg.Pool({ ...connection(name), max: 2 }),
    duckdb: open(path, { config: CONFIG }),
    compare: async (step) => assertSame(await readDuckDB(both.duckdb), await readPostgres(both.postgres), step),
    /** Keeps the numbers that failed writes took from sequences, which a crash would hand out again. */
    checkpoint: () => both.duckdb.run("CREATE TABLE a_write (n INTEGER); DROP TABLE a_write; CHECKPOINT"),
    /** Deletes every row, from the newest table to the oldest. */
    async clear() {
      const tables =
        "SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' ORDER BY oid DESC";
      for (const { relname } of (await both.postgres.query(tables)).rows) {
        for (const side of [both.postgres, both.duckdb]) await side.query(`DELETE FROM ${quote(relname)}`);
      }
    },
    /** Goes on from a copy of the file and its log, as after a crash. */
    async crash() {
      const copy = folder.file(`${crypto.randomUUID()}.duckdb`), [from] = both.duckdb.querySync(PATH);
      for (const end of ["", ".wal"]) if (existsSync(from.path + end)) copyFileSync(from.path + end, copy + end);
      await both.duckdb[Symbol.asyncDispose]();
      rmSync(from.path);
      both.duckdb = open(copy, { config: CONFIG });
    },
    async [Symbol.asyncDispose]() {
      await both.postgres.end();
      await both.duckdb[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
  return both;
}

const PATH = "SELECT path FROM duckdb_databases() WHERE database_name = current_database()";
const quote = (name) => `"${name.replaceAll('"', '""')}"`;
const isOwn = (schema, name) => schema !== "drizzle" && !name.startsWith("kysely_");

function assertSame(ours, theirs, step) {
  const missing = theirs.filter((fact) => !ours.includes(fact)), extra = ours.filter((fact) => !theirs.includes(fact));
  const differences = `Only in Postgres:\n${missing.join("\n")}\nOnly in DuckDB:\n${extra.join("\n")}`;
  assert.ok(missing.length + extra.length === 0, `${step}\n${differences}`);
  assert.deepEqual(ours, theirs);
}

const sorted = (_, value) => value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;

// Rows are compared as JSON, which both write alike but for spaces, the order of jsonb's keys, and a timestamp's form.
const normal = (json) =>
  JSON.stringify(JSON.parse(json), sorted).replace(/(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)/g, "$1 $2").replaceAll(
    "+00:00",
    "+00",
  );

// Each query gives a schema, the name of something in it, and a fact about that.
async function factsOf(query, defaultSchema, relations, others) {
  const facts = [];
  const add = (schema, name, fact) => facts.push(`${schema === defaultSchema ? "" : schema}.${name}: ${fact}`);
  for (const [schema, name] of await query(relations)) {
    if (!isOwn(schema, name)) continue;
    const rows = await query(`SELECT to_json(whole_row)::text FROM ${quote(schema)}.${quote(name)} AS whole_row`);
    for (const [json] of rows) add(schema, name, normal(json));
  }
  for (const [schema, name, fact] of await query(others.join(" UNION ALL "))) {
    if (isOwn(schema, name)) add(schema, name, fact);
  }
  return facts.sort();
}

function readDuckDB(db) {
  const own = (list, condition = "true") => `FROM ${list}() WHERE database_name = current_database() AND ${condition}`;
  const inTable = "table_oid IN (SELECT table_oid FROM duckdb_tables())";
  return factsOf(
    (sql) => db.query(sql, [], { rowMode: "array" }),
    "main",
    `SELECT schema_name, table_name ${own("duckdb_tables")} UNION ALL SELECT schema_name, view_name ${
      own("duckdb_views")
    }`,
    [
      `SELECT schema_name, table_name, 'columns ' || string_agg(column_name || if(is_nullable, '', '!') ||
         coalesce(' "' || comment || '"', ''), ', ' ORDER BY column_index) ${
        own("duckdb_columns", inTable)
      } GROUP BY ALL`,
      `SELECT schema_name, table_name, 'table ' || coalesce(comment, '') ${own("duckdb_tables")}`,
      `SELECT schema_name, view_name, 'view ' || coalesce(comment, '') ${own("duckdb_views")}`,
      `SELECT schema_name, table_name, 'index ' || index_name || coalesce(comment, '') ${
        own("duckdb_indexes", "NOT is_unique")
      }`,
      `SELECT schema_name, table_name, 'UNIQUE' ${own("duckdb_indexes", "is_unique")}`,
      `SELECT schema_name, table_name, constraint_type || coalesce(' of ' || array_to_string(constraint_column_names, ',') ||
         ' to ' || referenced_table, '') ${own("duckdb_constraints", "constraint_type <> 'NOT NULL'")}`,
      `SELECT schema_name, sequence_name, 'sequence by ' || increment_by ${own("duckdb_sequences")}`,
      `SELECT schema_name, type_name, 'enum ' || array_to_string(labels, ',') ${own("duckdb_types", "NOT internal")}`,
    ],
  );
}

function readPostgres(pool) {
  const named = (fact, joined, condition) =>
    `SELECT nspname::text, c.relname::text, ${fact} FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace ${joined}
     WHERE nspname !~ '^(pg_|information_schema)' AND ${condition}`;
  const comment = (oid) => `coalesce(obj_description(${oid}, 'pg_class'), '')`;
  const indexes = "JOIN pg_index ON indrelid = c.oid JOIN pg_class i ON i.oid = indexrelid";
  return factsOf(
    async (text) => (await pool.query({ text, rowMode: "array" })).rows,
    "public",
    named("''", "", "relkind IN ('r', 'v')"),
    [
      named(
        `'columns ' || string_agg(attname || CASE WHEN attnotnull THEN '!' ELSE '' END ||
           coalesce(' "' || col_description(c.oid, attnum) || '"', ''), ', ' ORDER BY attnum)`,
        "JOIN pg_attribute ON attrelid = c.oid",
        "relkind = 'r' AND attnum > 0 AND NOT attisdropped GROUP BY 1, 2",
      ),
      named(`'table ' || ${comment("c.oid")}`, "", "relkind = 'r'"),
      named(`'view ' || ${comment("c.oid")}`, "", "relkind = 'v'"),
      named(`'index ' || i.relname || ${comment("i.oid")}`, indexes, "NOT indisunique"),
      named("CASE WHEN indisprimary THEN 'PRIMARY KEY' ELSE 'UNIQUE' END", indexes, "indisunique"),
      named(
        `CASE contype WHEN 'c' THEN 'CHECK' ELSE 'FOREIGN KEY of ' || (SELECT string_agg(attname, ',' ORDER BY array_position(conkey, attnum))
           FROM pg_attribute WHERE attrelid = c.oid AND attnum = ANY(conkey)) || ' to ' ||
           (SELECT relname FROM pg_class WHERE oid = confrelid) END`,
        "JOIN pg_constraint ON conrelid = c.oid",
        "contype IN ('c', 'f')",
      ),
      // DuckDB's nextval cannot read a name that holds a quote, so ours have none.
      `SELECT schemaname::text, replace(sequencename, '"', ''), 'sequence by ' || increment_by FROM pg_sequences`,
      `SELECT typnamespace::regnamespace::text, typname::text, 'enum ' || string_agg(enumlabel, ',' ORDER BY enumsortorder)
       FROM pg_type t JOIN pg_enum ON enumtypid = t.oid GROUP BY 1, 2`,
    ],
  );
}

/** What an action gives, or the kind of constraint that it breaks. Any other failure is thrown. */
export async function outcome(action) {
  try {
    return JSON.parse(
      JSON.stringify(await action() ?? null, (_, value) => typeof value === "bigint" ? String(value) : value),
    );
  } catch (error) {
    for (let cause = error; cause; cause = cause.cause) {
      if (cause.kind === "Constraint" || /^23/.test(cause.code)) return "breaks a constraint";
    }
    throw error;
  }
}
