// Works out what a statement does from its tokens. The engine tells a statement's type only once it has been
// prepared, which takes a connection, and even then not whether it commits or what it leaves behind.
import { READ, type StateChange, type StatementFacts, type TemporaryKind, WRITE } from "./statement-facts.ts";
import { is, isName, type Token, tokenize } from "./lexer.ts";
import { isKnownReader, tableFunctionsIn } from "./table-functions.ts";

const OTHER: StatementFacts = { ...WRITE, changesCatalog: true, exclusive: true };

const TEMPORARY_KINDS = new Map<string, TemporaryKind>([
  ["table", "tables"],
  ["view", "views"],
  ["sequence", "sequences"],
  ["type", "types"],
  ["macro", "functions"],
  ["function", "functions"],
]);
const CREATE_MODIFIER = /^(or|replace|local|global|temp|temporary|unique|unlogged|secure|recursive|persistent)$/;
const CONNECTION_SETTING = /^(schema|search_path|timezone|calendar)$/;
// With any of these options, reading a CSV file makes temporary tables of the rows that it rejects.
const REJECTS_OPTION = /^(store_rejects|rejects_table|rejects_scan)$/;
const TABLE_FUNCTION_FOLLOWS = /^(call|from|join|lateral|,)$/;
const DEFINED_NAME_FOLLOWS = /^(into|table|view|exists|references|with|recursive|copy)$/;
const READING_PRAGMA = new RegExp(
  "^(show(_\\w+)?|(table|storage|metadata)_info|database_(list|size)|functions|collations|version|platform|" +
    "user_agent|extension_versions)$",
);
const DATABASE_PRAGMA = /^((im|ex)port_database|copy_database|\w+_(object_cache|fts_index))$/;

function changing(facts: StatementFacts, change: StateChange): StatementFacts {
  const mayLeaveState = facts.mayLeaveState || change.action !== "remove" && change.action !== "drop";
  return { ...facts, readsOnly: false, mayLeaveState, stateChanges: [...facts.stateChanges, change] };
}

// The last part of a dotted name, which may follow IF EXISTS or IF NOT EXISTS.
function objectName(tokens: readonly Token[], at: number): string {
  if (is(tokens[at], "if") && isName(tokens[at + 1])) at += is(tokens[at + 1], "not") ? 3 : 2;
  while (is(tokens[at + 1], ".")) at += 2;
  return tokens[at]?.value ?? "";
}

// A statement that starts with WITH may end as a write, and from DuckDB 2.0 a CTE may itself be one.
function containsWrite(tokens: readonly Token[]): boolean {
  return tokens.some((token, at) => {
    if (token.kind !== "word" || !is(tokens[at - 1], "(") && !is(tokens[at - 1], ")")) return false;
    const next = tokens[at + 1];
    if (token.value === "insert" || token.value === "merge") return is(next, "into") || is(next, "or");
    if (token.value === "delete") return is(next, "from");
    // A column may have this name too, but here it starts the body of a CTE.
    if (token.value === "truncate") return isName(next) && /^(as|materialized)$/.test(tokens[at - 2]?.value ?? "");
    return (token.value === "update" || token.value === "copy") &&
      tokens.some((later, index) => index > at + 1 && is(later, token.value === "update" ? "set" : "to"));
  });
}

function classifyCreate(tokens: readonly Token[]): StatementFacts {
  let at = 1, temporary = false;
  for (; CREATE_MODIFIER.test(tokens[at]?.value ?? ""); at++) temporary ||= tokens[at].value.startsWith("temp");
  const createsIndex = is(tokens[at], "index");
  const createsTable = is(tokens[at], "table");
  const replacesTable = createsTable && is(tokens[2], "replace");
  // DuckDB 1.5 cannot replay a log that creates a schema and then a type in it, as it cannot some ALTERs.
  const fileEffect = temporary
    ? undefined
    : replacesTable
    ? "drops a table"
    : is(tokens[at], "type")
    ? "alters"
    : undefined;
  const isTableMacro = TEMPORARY_KINDS.get(tokens[at]?.value) === "functions" &&
    tokens.some((token, index) => is(token, "as") && is(tokens[index + 1], "table"));
  const createsMacro = isTableMacro ? objectName(tokens, at + 1) : undefined;
  const facts = { ...OTHER, createsTable, createsIndex, createsMacro, fileEffect, exclusive: createsIndex } as const;
  // A temporary secret belongs to the whole database.
  const kind = temporary ? TEMPORARY_KINDS.get(tokens[at]?.value) : undefined;
  return kind ? changing(facts, { action: "create", kind, name: objectName(tokens, at + 1) }) : facts;
}

function classifySetting(name: string, own: boolean): StatementFacts {
  return changing({ ...OTHER, resizesThreads: /^(worker_|external_)?threads$/.test(name) }, {
    action: "set",
    name: name === "schema" ? "search_path" : name,
    own,
  });
}

function classifySet(tokens: readonly Token[]): StatementFacts {
  const isModifier = isName(tokens[2]) && !is(tokens[2], "to");
  if (isModifier && is(tokens[1], "variable")) {
    const action = is(tokens[0], "set") ? "add" : "remove";
    return changing({ ...WRITE, changesCatalog: true }, { action, key: `variable:${tokens[2].value}` });
  }
  const at = isModifier && /^(global|session|local)$/.test(tokens[1].value) ? 2 : 1;
  const name = is(tokens[at], "time") && is(tokens[at + 1], "zone") ? "timezone" : tokens[at]?.value ?? "";
  const own = at === 2 ? !is(tokens[1], "global") : CONNECTION_SETTING.test(name);
  return classifySetting(name, own && is(tokens[0], "set"));
}

function classifyPragma(tokens: readonly Token[]): StatementFacts {
  const name = tokens[1]?.value ?? "";
  if (READING_PRAGMA.test(name)) return { ...READ, isQuery: false };
  if (is(tokens[2], "=")) return classifySetting(name, CONNECTION_SETTING.test(name));
  if (name === "enable_checkpoint_on_shutdown") return { ...OTHER, fileEffect: "enables checkpoint at exit" };
  if (name === "disable_checkpoint_on_shutdown") return { ...OTHER, fileEffect: "disables checkpoint at exit" };
  return DATABASE_PRAGMA.test(name) ? OTHER : changing(OTHER, { action: "add", key: `pragma:${name}` });
}

function classifyByKeyword(tokens: readonly Token[]): StatementFacts {
  switch (tokens[0]?.kind === "name" ? "" : tokens[0]?.value) {
    case "select":
    case "from":
    case "values":
    case "table":
    case "pivot":
    case "pivot_wider":
    case "unpivot":
    case "pivot_longer":
    case "describe":
    case "desc":
    case "show":
    case "summarize":
      return READ;
    case "with":
    case "(":
      return containsWrite(tokens) ? WRITE : READ;
    case "insert":
    case "update":
    case "delete":
    case "merge":
    case "truncate":
      return WRITE;
    case "copy":
      return is(tokens[1], "from") ? OTHER : WRITE;
    case "begin":
    case "start":
      return { ...WRITE, transaction: "begin", mayLeaveState: true };
    case "commit":
    case "end":
      return { ...WRITE, transaction: "commit" };
    case "rollback":
    case "abort":
      return { ...WRITE, transaction: "rollback" };
    case "checkpoint":
      return { ...OTHER, checkpoint: "plain" };
    case "force":
      return is(tokens[1], "checkpoint") ? { ...OTHER, checkpoint: "forced" } : OTHER;
    case "create":
      return classifyCreate(tokens);
    case "alter": {
      const renames = is(tokens.at(-3), "rename") && is(tokens.at(-2), "to");
      const stateChanges = renames ? [{ action: "rename", name: tokens.at(-1)!.value } as const] : [];
      return { ...OTHER, fileEffect: "alters", stateChanges };
    }
    case "comment":
      return { ...OTHER, fileEffect: "alters" };
    case "attach":
      return { ...OTHER, fileEffect: "attaches" };
    case "drop": {
      if (is(tokens[1], "index")) return { ...OTHER, fileEffect: "drops an index" };
      const kind = TEMPORARY_KINDS.get(tokens[1]?.value);
      const dropsTable = kind === "tables" || is(tokens.at(-1), "cascade");
      const facts: StatementFacts = dropsTable ? { ...OTHER, fileEffect: "drops a table" } : OTHER;
      return kind ? changing(facts, { action: "drop", kind, name: objectName(tokens, 2) }) : facts;
    }
    case "set":
    case "reset":
      return classifySet(tokens);
    case "use":
      return { ...classifySetting("search_path", true), exclusive: false };
    case "pragma":
      return classifyPragma(tokens);
    case "call":
      return /^(duckdb|pragma)_/.test(tokens[1]?.value ?? "") ? { ...READ, isQuery: false } : OTHER;
    case "prepare":
      return changing({ ...WRITE, keepsPlan: true }, { action: "add", key: `prepared:${tokens[1]?.value}` });
    case "deallocate":
      return changing(WRITE, { action: "remove", key: `prepared:${tokens.at(-1)!.value}` });
    // From CONNECT on, the connection's statements go to another database.
    case "connect":
      return changing(OTHER, { action: "add", key: "connect:" });
    case "disconnect":
      return changing(OTHER, { action: "remove", key: "connect:" });
    case "execute":
      return { ...OTHER, exclusive: false };
    default:
      return OTHER;
  }
}

// A few built-in functions do more than give a value, wherever they are called. A table may have such a name too.
function withCall(facts: StatementFacts, tokens: readonly Token[], at: number): StatementFacts {
  const name = tokens[at].value, argument = tokens[at + 2];
  const follows = (words: RegExp): boolean => {
    let start = at;
    while (is(tokens[start - 1], ".") && isName(tokens[start - 2])) start -= 2;
    return words.test(tokens[start - 1]?.value ?? "");
  };
  switch (name) {
    // The first two write, and the third would tell a spare from the connection itself.
    case "nextval":
    case "setval":
    case "current_connection_id":
      return follows(DEFINED_NAME_FOLLOWS) ? facts : { ...facts, readsOnly: false };
    case "setseed":
    case "enable_profiling":
    case "disable_profiling":
      return follows(DEFINED_NAME_FOLLOWS) ? facts : changing(facts, { action: "add", key: name });
    case "checkpoint":
    case "force_checkpoint":
      if (!follows(TABLE_FUNCTION_FOLLOWS)) return facts;
      return { ...facts, readsOnly: false, exclusive: true, checkpoint: name === "checkpoint" ? "plain" : "forced" };
    case "query":
      return argument?.kind === "string" ? withCalls(facts, tokenize(argument.value.slice(1, -1))) : facts;
    default:
      return facts;
  }
}

function storesRejects(tokens: readonly Token[], at: number): boolean {
  if (!REJECTS_OPTION.test(tokens[at].value) || !is(tokens[at - 1], "(") && !is(tokens[at - 1], ",")) return false;
  const value = tokens.slice(at + 1, at + 4).find((token) => !is(token, ":") && !is(token, "=") && !is(token, ">"));
  return !is(value, "false");
}

function withCalls(facts: StatementFacts, tokens: readonly Token[]): StatementFacts {
  if (facts.isQuery || facts.createsMacro !== undefined) {
    const unknown = tableFunctionsIn(tokens).filter((name) => !isKnownReader(name));
    if (unknown.length > 0) facts = { ...facts, tableFunctions: [...facts.tableFunctions, ...unknown] };
  }
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at];
    if (isName(token) && is(tokens[at + 1], "(")) facts = withCall(facts, tokens, at);
    else if (isName(token) && storesRejects(tokens, at)) {
      facts = changing(facts, { action: "create", kind: "tables", name: "reject_errors" });
    } else if (token.kind === "string" && token.value.includes("/dev/")) facts = { ...facts, repeatable: false };
  }
  return facts.repeatable && !facts.readsOnly ? { ...facts, repeatable: false } : facts;
}

/** Where the statement that an EXPLAIN explains starts, and whether it is also run. */
export function explained(tokens: readonly Token[]): { readonly at: number; readonly runs: boolean } {
  const isAnalyze = (token: Token | undefined): boolean => token?.value === "analyze" || token?.value === "analyse";
  const open = isAnalyze(tokens[1]) ? 2 : 1, option = tokens[open + 1];
  const hasOptions = is(tokens[open], "(") && (isAnalyze(option) || /^(format|sql)$/.test(option?.value ?? ""));
  // The engine runs the statement even with `(ANALYZE false)`.
  const at = hasOptions ? tokens.findIndex((token) => is(token, ")")) + 1 || tokens.length : open;
  return { at, runs: tokens.slice(1, at).some(isAnalyze) };
}

/** The facts of one statement. In doubt, it writes, changes the catalog and is exclusive. */
export function classify(tokens: readonly Token[]): StatementFacts {
  if (!is(tokens[0], "explain")) return withCalls(classifyByKeyword(tokens), tokens);
  const { at, runs } = explained(tokens);
  const inner = tokens.slice(at);
  return { ...runs ? withCalls(classifyByKeyword(inner), inner) : READ, isQuery: false };
}
