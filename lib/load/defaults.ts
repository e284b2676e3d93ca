// A DEFAULT names its sequences, macros and types as seen from its table's schema. We copy it into a
// statement that may run from another schema, where those names would mean something else or nothing.
import type { Steps } from "../../ffi/steps.ts";
import { quoteName, quoteText } from "../names.ts";
import type { Session } from "../session/session.ts";
import { lookUp } from "../lookup.ts";
import { type FullName, sameName, splitName } from "./locate.ts";

type Kind = "sequence" | "function" | "type";
interface Entry {
  readonly catalog: string;
  readonly schema: string;
  readonly name: string;
}

const TEXT = `'(?:[^']|'')*'`;
const WORD = `(?:"(?:[^"]|"")*"|[\\w$\\u0080-\\uffff]+)`;
const NAME = `${WORD}(?:\\.${WORD})*`;
// The expression is as the engine prints it, so a type's name is followed by `)`, `,` or `[`.
const REFERENCES = new RegExp(
  `(?<=\\b(?:next|curr)val\\()(?<sequence>${TEXT})|${TEXT}|(?<function>${NAME})(?=\\()|(?<type>${NAME})(?=[)[,])|${NAME}`,
  "g",
);

function entriesOf({ native }: Session, table: FullName, kind: Kind): Steps<Entry[]> {
  return lookUp<Entry>(
    native,
    `SELECT database_name AS catalog, schema_name AS schema, ${kind}_name AS name FROM system.main.duckdb_${kind}s()
     WHERE database_name IN ('temp', ${quoteText(table.catalog)}) ${kind === "sequence" ? "" : "AND NOT internal"}
     ORDER BY database_name <> 'temp' ASC, schema_name <> ${quoteText(table.schema)} ASC`,
  );
}

/** Returns a function that fully qualifies the names in a DEFAULT expression of `table`. */
export function defaultQualifier(session: Session, table: FullName): (expression: string) => Steps<string> {
  const known: Partial<Record<Kind, Entry[]>> = {};

  function* qualified(kind: Kind, text: string): Steps<string | undefined> {
    const parts = splitName(kind === "sequence" ? text.slice(1, -1).replaceAll("''", "'") : text);
    if (parts.length === 0 || parts.length > 2 || /^(\d+|CAST|TRY_CAST|nextval|currval|NULL)$/.test(text)) return;
    const schemas = parts.length === 2 ? [parts[0]] : [table.schema, "main"];
    const found = (known[kind] ??= yield* entriesOf(session, table, kind)).find(({ schema, name }) =>
      sameName(parts.at(-1), name) && schemas.some((wanted) => sameName(wanted, schema))
    );
    const sql = found && [found.catalog, found.schema, found.name].map(quoteName).join(".");
    return sql && kind === "sequence" ? quoteText(sql) : sql;
  }

  return function* (expression): Steps<string> {
    let [sql, copied] = ["", 0];
    for (const { 0: text, index, groups } of expression.matchAll(REFERENCES)) {
      const kind = (["sequence", "function", "type"] as const).find((kind) => groups![kind] !== undefined);
      sql += expression.slice(copied, index) + (kind && (yield* qualified(kind, text)) || text);
      copied = index + text.length;
    }
    return sql + expression.slice(copied);
  };
}
