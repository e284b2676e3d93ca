// What Postgres has and DuckDB lacks. DuckDB's own errors for these rarely say what to do, so advice is put first.
import { DuckDBError } from "../../mod.ts";

const TRANSLATED = "Kysely's schema builder and Drizzle's migrations translate serial and identity columns, " +
  "in a DuckDB database. Elsewhere, create a sequence, and give an integer column the default nextval('its_name').";
const BRACKETS =
  "In DuckDB, -> and ->> bind more loosely than in Postgres. Put them in brackets: (data ->> 'key') = 'value'.";
const RAW_DDL = "Use Kysely's schema builder or a Drizzle migration, which rebuild the table.";

/** Advice that an adapter gives itself, for what DuckDB would accept and ignore, or would never get to see. */
export const ADVICE = {
  savepoint: "DuckDB has no savepoints, so part of a transaction cannot be rolled back. " +
    "Use separate transactions, or avoid the error, as with ON CONFLICT.",
  serializable: "DuckDB has no serializable isolation level: every transaction has snapshot isolation. " +
    "Leave the level out. The transactions of one pool already run one at a time.",
  setTransaction: "DuckDB cannot change a transaction that has begun. Give the settings when you start it.",
  deferrable: "DuckDB has no deferrable constraints. Leave that out, and write rows in an order that is always valid.",
  numeric: "DuckDB has no numeric of unlimited precision, and would round to 3 decimals. " +
    "Give a precision and a scale, as in numeric(18, 6), or use double precision.",
  returningAll:
    "DuckDB's RETURNING sees only the table that is changed, so returningAll() would leave out the others' " +
    "columns. Give it that table's name, and select other columns in a query of their own.",
  cascade: "DuckDB's foreign keys cannot cascade, set null or set default. " +
    "Leave the action out, and delete or update the referring rows first, in a transaction of their own.",
  nullsNotDistinct: "DuckDB has no NULLS NOT DISTINCT. Use a unique index on coalesce(column, a value for NULL).",
  foreignKeySchemas: "DuckDB has no foreign keys between schemas. Put both tables in one schema, or leave the key out.",
  rowCycle: "DuckDB also refuses a row that refers to itself, and rows that refer to each other in a ring.",
  restart: "DuckDB does not keep a sequence's first value. Give it: RESTART WITH n.",
  foreignKeyCycle: "DuckDB cannot create tables whose foreign keys refer to each other. Leave one of the keys out.",
} as const;

// Each rule has a pattern for DuckDB's message, perhaps one for the SQL, and the advice.
const RULES: readonly (readonly [message: RegExp, sql: RegExp | undefined, advice: string])[] = [
  [/syntax error/, /^\s*(savepoint|release|rollback to)\b/i, ADVICE.savepoint],
  [/syntax error/, /^\s*set transaction\b/i, ADVICE.setTransaction],
  [/Type with name (small|big)?serial\d? does/i, undefined, `DuckDB has no serial types. ${TRANSLATED}`],
  [
    /Constraint not implemented|syntax error|Adding columns with constraints/,
    /\bas identity\b|\bauto_increment\b/i,
    `DuckDB has no identity or auto-increment columns. ${TRANSLATED}`,
  ],
  [
    /Type '(TIME|TIMESTAMP WITH|INTERVAL)[ A-Z]*' does not take any type parameters/,
    undefined,
    "DuckDB's time, timestamptz and interval always hold microseconds. Leave the precision out.",
  ],
  [/Type with name jsonb does/i, /\|\|/, "DuckDB has no || for JSON. Use json_merge_patch(one, other)."],
  [/Type with name jsonb does/i, undefined, "DuckDB has no jsonb type. Use json."],
  [
    /Type with name (cidr|macaddr8?|point|line|halfvec|sparsevec|\w+range) does/i,
    undefined,
    "DuckDB does not have this Postgres type. Use text, an array, a struct or geometry.",
  ],
  [
    /Schema with name public does|schema "public" does|Referenced table "public\./i,
    undefined,
    'DuckDB\'s default schema is "main", not "public".',
  ],
  [/cannot use CASCADE, SET NULL/, undefined, ADVICE.cascade],
  [
    /is still referenced by a foreign key/,
    /\bupdate\b[^]*\breturning\b|\bdo update\b/i,
    "DuckDB checks an UPDATE with RETURNING, and some upserts, as if the row were deleted, so it refuses them for " +
    "a row that a foreign key refers to. Use a plain update and then a select, or leave the foreign key out.",
  ],
  [
    /is still referenced by a foreign key/,
    /^\s*update\b/i,
    "In a row that a foreign key refers to, DuckDB cannot update a unique, indexed or array column. " +
    "Leave the foreign key out, or keep that column in a table of its own.",
  ],
  [
    /is still referenced by a foreign key/,
    /^\s*delete\b/i,
    "Other rows refer to this one. Delete them first and commit: DuckDB still counts rows deleted in this transaction.",
  ],
  [
    /^A pool cannot run SQL that leaves state/,
    undefined,
    "Kysely and Drizzle run on a pool, so temporary tables, variables and SET work only inside a transaction.",
  ],
  [/foreign keys across different schemas/, undefined, ADVICE.foreignKeySchemas],
  [
    /Adding columns with constraints|Cannot alter entry .* because there are entries that depend|outstanding updates/,
    undefined,
    `DuckDB cannot alter this table in place. ${RAW_DDL}`,
  ],
  [
    /another transaction has altered/,
    undefined,
    `DuckDB cannot change a table's rows and then alter it in place, in one transaction. ${RAW_DDL}`,
  ],
  [
    /locking clause is not supported|syntax error at or near "for"/i,
    /\bfor (update|no key update|share|key share)\b/i,
    "DuckDB has no row locks such as FOR UPDATE. Leave the clause out: " +
    "the transactions of one pool already run one at a time.",
  ],
  [
    /A CTE needs a SELECT/,
    undefined,
    "DuckDB has no INSERT, UPDATE or DELETE inside WITH. Run it as its own statement, in a transaction.",
  ],
  [/ON CONSTRAINT conflict target/, undefined, "DuckDB has no ON CONFLICT ON CONSTRAINT. Name the columns instead."],
  [
    /partial indexes|ON CONFLICT WHERE clause/,
    undefined,
    "DuckDB has no partial unique indexes. Leave the condition out, or index an expression that is NULL for the other rows.",
  ],
  [/Unknown index type/, undefined, "DuckDB does not have this index method. Leave it out, for DuckDB's own."],
  [/syntax error at or near "nulls"/i, /nulls not distinct/i, ADVICE.nullsNotDistinct],
  [
    /syntax error|Cannot drop this type/,
    /\bmaterialized view\b/i,
    "DuckDB has no materialized views. Use a view, or CREATE OR REPLACE TABLE … AS SELECT.",
  ],
  [
    /syntax error/,
    /^\s*(create|alter|drop) (policy|role)\b|\brow level security\b/i,
    "DuckDB has no roles or row-level security. Filter rows in your queries, or in a view.",
  ],
  [/syntax error/, /^\s*do\s+\$/i, "DuckDB has no DO blocks. Write the statements that the block holds."],
  [/Can only drop one object/, undefined, "DuckDB drops one object at a time. Use a statement for each."],
  [/syntax error/, /\bwith ties\b/i, "DuckDB has no WITH TIES. Use QUALIFY rank() OVER (ORDER BY …) <= n."],
  [
    /non-inner join on subquery/,
    undefined,
    "DuckDB has no correlated subquery in the condition of an outer join. Filter the joined table in a subquery.",
  ],
  [/Failed to cast value to numerical/, /\b(and|or|not) [\w".]+ ?->/i, BRACKETS],
  [/'json_extract\(\w+, BOOLEAN\)'/, /->/, BRACKETS],
  [
    /syntax error/,
    /^\s*create table\b.*\bpartition (by|of)\b/i,
    "DuckDB has no partitioned tables. Use a plain table.",
  ],
  [
    /Qualified column names in UPDATE/,
    undefined,
    "DuckDB cannot assign to a part of a column. Set the whole column, for JSON with json_merge_patch().",
  ],
  [
    /Only ON COMMIT PRESERVE ROWS|syntax error/,
    /\bon commit (drop|delete)\b/i,
    "DuckDB has no ON COMMIT actions. Drop or empty the table yourself.",
  ],
  [
    /Constraints on generated columns/,
    undefined,
    "DuckDB has no constraints on generated columns. Put them on the columns that it is computed from.",
  ],
  [
    /syntax error at or near "\)"/,
    /\bin \(\)/i,
    "DuckDB has no empty IN list. Use = ANY(an array), or Kysely's HandleEmptyInListsPlugin.",
  ],
  [
    /Function with name (jsonb?_(agg|build_array|build_object)|to_jsonb) does/i,
    undefined,
    "DuckDB has other names for JSON functions: json_group_array, json_array, json_object and to_json.",
  ],
  [
    /Referenced (table|column) .* not found|Cannot extract field/,
    /\bupdate\b[^]*\bfrom\b[^]*\breturning\b|\bdelete\b[^]*\busing\b[^]*\breturning\b|\bmerge\b[^]*\breturning\b/i,
    "DuckDB's RETURNING sees only the table that is changed. Select other tables' columns in a query of their own.",
  ],
  [/argument types '(@>|<@)\([^)]*JSON/, undefined, "DuckDB has no @> or <@ for JSON. Use json_contains(whole, part)."],
  [/syntax error/, /" \?[|&]? \$\d/, "DuckDB has no ? operator for JSON. Use json_exists(column, '$.key')."],
  [
    /SUBQUERY is not supported in returning/,
    undefined,
    "DuckDB has no subquery in RETURNING. Return the key, and select the rest in a query of its own.",
  ],
  [
    /Non-constant limit/,
    undefined,
    "DuckDB needs a constant limit and offset in a correlated subquery. Give a number, or use QUALIFY row_number().",
  ],
];

/** The error for a feature that DuckDB lacks. */
export function unsupported(advice: string): DuckDBError {
  return new DuckDBError("NotImplemented", advice);
}

/** An error with another message, and the same kind and details. */
export function reworded(error: DuckDBError, message: string): DuckDBError {
  return Object.assign(new DuckDBError(error.kind, message, { cause: error }), { ...error, name: "DuckDBError" });
}

/** Adds advice to DuckDB's error for a feature that it lacks. Any other error is returned as it is. */
export function withAdvice(error: unknown, sql: string): unknown {
  if (!(error instanceof DuckDBError)) return error;
  const rule = RULES.find(([message, statement]) => message.test(error.message) && (statement?.test(sql) ?? true));
  if (!rule || error.message.startsWith(rule[2])) return error;
  return reworded(error, `${rule[2]}\n${error.message}`);
}
