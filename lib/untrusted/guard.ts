// `db.pool({ untrusted: true })`: runs queries and nothing else. Each is checked before it is bound, since binding opens
// files, and then runs in a transaction that the engine holds read-only.
import { engine } from "../../ffi/capabilities.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import type { Instance } from "../instance/instance.ts";
import { foldCase } from "../names.ts";
import { variableNames } from "../parameters/variables.ts";
import type { Rules } from "../scheduler/rules.ts";
import type { Session } from "../session/session.ts";
import { nesting, tokenize } from "../syntax/lexer.ts";
import { parseScript, type Script } from "../syntax/script.ts";
import { READ } from "../syntax/statement-facts.ts";
import { TableCatalog } from "../tables/catalog.ts";
import { scanFunctionName } from "../tables/scan-function.ts";
import { isAllowedFunction, isAllowedTableFunction, isAllowedView } from "./allowed.ts";
import { isTable, KnownCatalog } from "./catalog.ts";
import { namesIn, refused } from "./syntax-tree.ts";

// docs/reference/untrusted.md states these. The parser cannot be interrupted, and deep brackets make it very slow.
const MAX_LENGTH = 100_000;
const MAX_BRACKETS = 40;

const UNKNOWN = "It is not allowed, or does not exist.";

// The engine takes a name that is no table for a file's only if it has one of these.
const PATH_CHARACTER = /[./\\:]/;

// Whatever its tokens suggest, the text counts as one statement that only reads, and the engine's parser judges it.
function asOneQuery(text: string): Script {
  const script = parseScript(text.length > MAX_LENGTH ? "" : text);
  const whole = { text, offset: 0, start: 0, end: text.length, keyword: "", parameters: [], hasPivot: false };
  const statement = script.statements.length === 1 ? script.statements[0] : whole;
  const statements = [{ ...statement, hasReturning: false, facts: READ }];
  return { ...script, text, statements, facts: READ };
}

function checkSize(text: string): void {
  if (text.length > MAX_LENGTH) throw refused(`SQL of ${text.length} characters`, `The limit is ${MAX_LENGTH}.`);
  let depth = 0;
  for (const token of tokenize(text)) {
    depth += nesting(token);
    if (depth > MAX_BRACKETS) throw refused(`SQL with brackets nested more than ${MAX_BRACKETS} deep`);
  }
}

function* checkTable(session: Session, catalog: KnownCatalog, parts: readonly string[]): Steps<void> {
  const name = foldCase(parts.at(-1) ?? ""), whole = parts.join(".");
  if (!isAllowedView(name) && (yield* catalog.isBuiltInView(session, name))) throw refused(`the view ${name}`);
  if (!PATH_CHARACTER.test(whole)) return;
  if (parts.length === 1 && session.instance.hasFunctions && TableCatalog.of(session.instance).has(name)) return;
  if (yield* isTable(session, parts)) return;
  throw refused(JSON.stringify(whole.slice(0, 200)), "There is no such table or view, and it reads no files.");
}

// On DuckDB 2.0, a `$name` that is given no value reads the variable of that name, such as one from the pool's setup.
function* checkParameters(session: Session, parameters: ReadonlySet<string>): Steps<void> {
  if (!engine.variablesAsParameters || [...parameters].every((name) => /^\d+$/.test(name))) return;
  for (const name of yield* variableNames(session)) {
    if (parameters.has(foldCase(name))) throw refused(`$${name}`, "That is a variable's name.");
  }
}

function* check(session: Session, catalog: KnownCatalog, text: string): Steps<void> {
  checkSize(text);
  const { functions, tableFunctions, parameters, tables } = yield* namesIn(session, text);
  yield* checkParameters(session, parameters);
  for (const name of tableFunctions) {
    if (isAllowedTableFunction(name) || name === scanFunctionName()) continue;
    if (!(yield* catalog.isOwnFunction(session, name, true))) throw refused(`the table function ${name}()`, UNKNOWN);
  }
  for (const name of functions) {
    if (isAllowedFunction(name)) continue;
    if (!(yield* catalog.isOwnFunction(session, name, false))) throw refused(`the function ${name}()`, UNKNOWN);
  }
  for (const parts of new Map(tables.map((parts) => [JSON.stringify(parts), parts])).values()) {
    yield* checkTable(session, catalog, parts);
  }
}

/** The rules that make a pool untrusted. */
export function untrustedRules({ control }: Instance): Pick<Rules, "parse" | "guard"> {
  if (control.setting("enable_external_access") !== "false") {
    throw new DuckDBError(
      "InvalidConfiguration",
      "An untrusted pool needs a database that was opened with config: { enable_external_access: false }",
    );
  }
  const catalog = new KnownCatalog();
  return { parse: asOneQuery, guard: (session, text) => check(session, catalog, text) };
}

/** The error for a method that an untrusted pool lacks. */
export function refusedMethod(method: string): DuckDBError {
  return refused(`${method}()`, "It runs only queries.");
}
