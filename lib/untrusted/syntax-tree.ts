// Has the engine parse a query, which opens no file, and finds all that its syntax tree names.
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { serialized } from "../instance/serialized.ts";
import { foldCase, quoteText } from "../names.ts";
import type { Session } from "../session/session.ts";
import { nextToken } from "../syntax/lexer.ts";
import { isAllowedExpression, isAllowedNode, isAllowedShow } from "./allowed.ts";

/** What a query names. Functions are in lower case, without their schema. */
export interface Names {
  readonly functions: Set<string>;
  readonly tableFunctions: Set<string>;
  /** In lower case, without the `$`. */
  readonly parameters: Set<string>;
  /** Each table's name, in parts. It may as well be that of a view, a CTE or a file. */
  readonly tables: string[][];
}

// The fields that are read here. The walk goes through all the others too.
interface Node {
  readonly class?: string;
  readonly type?: unknown;
  readonly function_name?: string;
  readonly function?: Node;
  readonly identifier?: string;
  readonly query?: Node;
  readonly cte_name?: string;
  readonly right?: Node;
  readonly show_type?: string;
  readonly catalog_name?: string;
  readonly schema_name?: string;
  readonly table_name?: string;
  readonly qualified_name?: { readonly path?: string[] };
}

/** The error for something that someone else's SQL may not do. */
export function refused(what: string, advice = ""): DuckDBError {
  return new DuckDBError("Permission", `An untrusted pool refuses ${what}.${advice && ` ${advice}`}`);
}

// The engine has decided already. The first word only helps to say what it was.
function notAQuery(text: string): DuckDBError {
  const word = nextToken(text, 0)?.value.slice(0, 40).toUpperCase();
  return refused(
    `the SQL that starts with ${word}`,
    "It runs exactly one query" + (/pivot/i.test(text) ? ", and a PIVOT must list its values, with IN (…)." : "."),
  );
}

function* parse({ native }: Session, text: string): Steps<Node> {
  const call = `system.main.json_serialize_sql(${quoteText(text)}, skip_null := true)`;
  const { error, error_type, error_message, statements } = yield* serialized(native, call);
  // Too great a depth, and on DuckDB 1.5 a write in a CTE, are refusals and not mistakes.
  if (error_type === "parser" && !/^(Max expression depth|A CTE needs a SELECT)/.test(error_message)) {
    throw new DuckDBError("Parser", `Parser Error: ${error_message}`);
  }
  if (error) throw error_type === "not implemented" ? notAQuery(text) : refused("this SQL", error_message);
  if (statements.length !== 1) throw refused(`${statements.length} statements`, "It runs exactly one query.");
  return statements[0];
}

function checkShow({ query, show_type: kind, table_name: name = "" }: Node): void {
  // On DuckDB 2.0, SHOW with a name reads a setting if there is no such table.
  const allowed = query ? kind === "DESCRIBE" || kind === "SUMMARY" : kind === "SHOW_FROM" || isAllowedShow(name);
  if (!allowed || kind === "SHOW") throw refused(`SHOW ${name}`, "For a table's columns, use DESCRIBE.");
}

/** What a query names. Throws if the text is not exactly one query, or has syntax that is not known to be harmless. */
export function* namesIn(session: Session, text: string): Steps<Names> {
  const names: Names = { functions: new Set(), tableFunctions: new Set(), parameters: new Set(), tables: [] };
  // With each node, the recursive CTEs whose repeated part it is in. Only there is `recurring.name` sure to be no file.
  const pending: [Node, string[]][] = [[yield* parse(session, text), []]];
  while (pending.length > 0) {
    let [node, recurring] = pending.pop()!;
    const { type, function_name: called } = node;
    if (node.class !== undefined) {
      if (!isAllowedExpression(node.class)) throw refused(`an expression of the kind ${node.class}`);
    } else if (typeof type === "string" && !isAllowedNode(type) && !type.endsWith("_TYPE_INFO")) {
      throw refused(type.replace(/_QUERY_NODE$/, ""), "It runs only queries.");
    }
    if (called !== undefined) names.functions.add(foldCase(called));
    if (node.class === "PARAMETER") names.parameters.add(foldCase(node.identifier!));
    if (type === "SHOW_REF") checkShow(node);
    else if (type === "BASE_TABLE") {
      const path = node.qualified_name?.path ?? [node.catalog_name, node.schema_name, node.table_name];
      const parts = path.filter((part): part is string => !!part), [first, second] = parts.map(foldCase);
      // Its name is still checked, as it is where the query reads the CTE itself.
      const isRecurring = parts.length === 2 && first === "recurring" && recurring.includes(second);
      names.tables.push(isRecurring ? parts.slice(1) : parts);
    } else if (type === "TABLE_FUNCTION") {
      names.tableFunctions.add(foldCase(node.function!.function_name ?? ""));
      node = { ...node, function: { ...node.function, function_name: undefined } };
      // A table macro's arguments are bound in its body, which need not see the caller's CTEs.
      recurring = [];
    }
    for (const part of Object.values(node)) {
      if (typeof part !== "object" || part === null) continue;
      const repeats = type === "RECURSIVE_CTE_NODE" && part === node.right;
      pending.push([part, repeats ? [...recurring, foldCase(node.cte_name!)] : recurring]);
    }
  }
  return names;
}
