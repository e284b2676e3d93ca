// For DDL that otherwise goes to the engine as it is written. DuckDB parses and binds even what it hands on to an
// attached Postgres or lake, so the statement must have DuckDB's spelling.
import { split, SqlReader, Unrecognized } from "../shared/sql-reader.ts";
import { CONSTRAINT_STARTS, translateType } from "./definitions.ts";

function respellColumn(reader: SqlReader): string {
  if (!reader.sees(...CONSTRAINT_STARTS)) reader.path();
  return `${reader.read} ${translateType(reader.until())}`;
}

function respelled(reader: SqlReader): string {
  if (reader.take("create index", "create unique index", "drop index")) {
    // These say only how Postgres should do the work.
    const head = reader.read, name = reader.skip("concurrently").until("using btree");
    return `${head} ${name} ${reader.skip("using btree").until()}`;
  }
  const isAlter =
    reader.expect("alter table", "create table", "create temp table", "create temporary table") === "alter table";
  reader.take("if exists", "if not exists");
  reader.path();
  if (!isAlter) {
    const head = reader.read, items = split(reader.bracketed(), ",").map((item) => respellColumn(new SqlReader(item)));
    return `${head} (${items.join(", ")}) ${reader.until()}`;
  }
  if (reader.take("add column if not exists", "add column")) return respellColumn(reader);
  reader.expect("alter column");
  reader.name();
  reader.expect("set data type", "type");
  return `${reader.read} ${translateType(reader.until())}`;
}

/** A statement with DuckDB's names for its columns' types. */
export function respell(statement: string): string {
  try {
    return respelled(new SqlReader(statement));
  } catch (error) {
    if (error instanceof Unrecognized) return statement;
    throw error;
  }
}
