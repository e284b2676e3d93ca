// A DEFAULT names its sequences, macros and types as seen from its table's schema. We copy it into a
// statement that may run from another schema, where those names would mean something else or nothing.
import type { Steps } from "../../ffi/steps.ts";
import { quoteName, quoteText } from "../names.ts";
import type { Session } from "../session/session.ts";
import { lookUp } from "../lookup.ts";
import { definitionsIn, samePath } from "./definitions.ts";
import { type FullName, splitName } from "./locate.ts";

type Kind = "sequence" | "function" | "type";
const ENTRY_TYPES = { sequence: "SEQUENCE_ENTRY", function: "MACRO_ENTRY", type: "TYPE_ENTRY" };

const TEXT = `'(?:[^']|'')*'`;
const WORD = `(?:"(?:[^"]|"")*"|[\\w$\\u0080-\\uffff]+)`;
const NAME = `${WORD}(?:\\.${WORD})*`;
// The expression is as the engine prints it, so a type's name is followed by `)`, `,` or `[`.
const REFERENCES = new RegExp(
  `(?<=\\b(?:next|curr)val\\()(?<sequence>${TEXT})|${TEXT}|(?<function>${NAME})(?=\\()|(?<type>${NAME})(?=[)[,])|${NAME}`,
  "g",
);

// The full names of a catalog's entries of one kind.
function* entriesOf(session: Session, catalog: string, kind: Kind): Steps<string[][]> {
  const defined = (yield* definitionsIn(session, catalog))?.filter(({ type }) => type === ENTRY_TYPES[kind]);
  const entries = defined ?? (yield* lookUp<{ path: string[] }>(
    session.native,
    `SELECT system.main.list_value(schema_name, ${kind}_name) AS path FROM system.main.duckdb_${kind}s()
     WHERE database_name = ${quoteText(catalog)} ${kind === "sequence" ? "" : "AND NOT internal"}`,
  ));
  return entries.map(({ path }) => [catalog, ...path]);
}

/** Returns a function that fully qualifies the names in a DEFAULT expression of `table`. */
export function defaultQualifier(session: Session, table: FullName): (expression: string) => Steps<string> {
  const known: Partial<Record<Kind, string[][]>> = {};

  function* qualified(kind: Kind, text: string): Steps<string | undefined> {
    const parts = splitName(kind === "sequence" ? text.slice(1, -1).replaceAll("''", "'") : text);
    if (parts.length === 0 || parts.length > 2 || /^(\d+|CAST|TRY_CAST|nextval|currval|NULL)$/.test(text)) return;
    const entries = known[kind] ??= [
      ...session.state.isEmpty ? [] : yield* entriesOf(session, "temp", kind),
      ...yield* entriesOf(session, table.catalog, kind),
    ];
    const schemas = parts.length === 2 ? [[]] : [table.schema, ["main"]];
    const [found] = ["temp", table.catalog].flatMap((catalog) =>
      schemas.flatMap((schema) => entries.filter((entry) => samePath(entry, [catalog, ...schema, ...parts])))
    );
    const sql = found?.map(quoteName).join(".");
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
