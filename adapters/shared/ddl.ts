// Runs the Postgres DDL that Kysely's schema builder and drizzle-kit write. Where DuckDB has an equivalent, that is
// run instead. All else reaches DuckDB unchanged, and fails there if DuckDB lacks it.
import type { Connection } from "../../mod.ts";
import { alterTable } from "./alter-table.ts";
import { translateColumn } from "./column-definitions.ts";
import { noteDroppedIndex, prepareIndexName } from "./indexes.ts";
import { NAME, pattern, QUALIFIED_NAME, splitOutsideBrackets, type SqlMask } from "./sql-mask.ts";
import { Table } from "./table.ts";
import { ADVICE, unsupported, withAdvice } from "./unsupported.ts";

/** Matches masked CREATE TABLE. The groups are all up to the bracket, the table, and its columns and constraints. */
export const CREATE_TABLE =
  pattern`^(create (?:temp |temporary )?table (?:if not exists )?(${QUALIFIED_NAME})) ?\((?!.*\) as )(.*)\)$`;
/** Matches masked ALTER TABLE. The groups are the table and the actions. */
export const ALTER_TABLE = pattern`^alter table (?!if exists )(${QUALIFIED_NAME}) (.+)$`;
/** Matches masked CREATE INDEX. The groups are the index and the table. */
export const CREATE_INDEX =
  pattern`^create (?:unique )?index (?:concurrently )?(?:if not exists )?(${NAME}) on (${QUALIFIED_NAME})`;
const DROP_INDEX = pattern`^drop index (?:concurrently )?(?:if exists )?(?:${NAME}\.)*(${NAME})`;

function translate(statement: string, mask: SqlMask): string {
  const [, head, , body] = CREATE_TABLE.exec(statement) ?? [];
  if (head) {
    const items = splitOutsideBrackets(body, ",").map((item) => {
      const column = translateColumn(item, mask);
      return column ? `${column.name} ${column.type}${column.constraints}` : item;
    });
    return `${head} (${items.join(", ")})`;
  }
  // These say only how Postgres should do the work, and change no result.
  if (/^(create (unique )?|drop )index /i.test(statement)) {
    return statement.replace(/ (using btree|concurrently)\b/gi, "");
  }
  if (/^create sequence /i.test(statement)) return statement.replace(/ cache \d+/i, "");
  return statement;
}

/** Runs one masked statement. `transaction` must be in a transaction, as the statement may become several. */
export async function runDdl(
  transaction: Connection,
  statement: string,
  mask: SqlMask,
  signal?: AbortSignal,
): Promise<void> {
  async function run(masked: string): Promise<void> {
    const sql = mask.show(masked);
    try {
      await transaction.run(sql, [], { signal });
    } catch (error) {
      throw withAdvice(error, sql);
    }
  }

  statement = statement.replace(/::jsonb\b/gi, "::json").replace(/ (not deferrable|initially immediate)\b/gi, "");
  // DuckDB accepts these words, and still checks the constraint at once.
  if (/^(create|alter) .* (deferrable|initially deferred)\b/i.test(statement)) {
    throw unsupported(ADVICE.deferrable);
  }
  const context = { transaction, mask, run };
  const [, altered, actions] = ALTER_TABLE.exec(statement) ?? [];
  if (altered) {
    const table = new Table(context, altered);
    for (const action of splitOutsideBrackets(actions, ",")) await alterTable(context, table, action);
    return;
  }
  const [, created, indexed] = CREATE_INDEX.exec(statement) ?? [];
  if (created) await prepareIndexName(context, new Table(context, indexed), created);
  const [, dropped] = DROP_INDEX.exec(statement) ?? [];
  if (dropped) noteDroppedIndex(context, dropped);
  await run(translate(statement, mask));
}
