// DuckDB 1.5 keeps a dropped index in its table until the commit, and finds indexes there by their exact names. With a
// new one of the same name it takes the wrong one: the commit can abort the process or log a corrupt index, and a
// rollback removes the old one. SQL ignores the case of names, and that search does not. So the new index is made
// under another case of its name, and made again under the right one once the transaction has committed.
import { engine } from "../../ffi/capabilities.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { attachedCatalogs, localEntries } from "../instance/catalogs.ts";
import type { Instance } from "../instance/instance.ts";
import { lookUp } from "../lookup.ts";
import { quoteName, quoteText } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import { type Failure, hooksOf } from "../session/hooks.ts";
import { noteCatalogChange } from "../session/plans.ts";
import type { Session } from "../session/session.ts";
import { atomically } from "../session/transaction-control.ts";
import { is, isName, spellingOf, type Token, tokenize } from "../syntax/lexer.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import { type StatementFacts, WRITE } from "../syntax/statement-facts.ts";

interface Index {
  readonly catalog: string;
  readonly schema: string;
  readonly table: string;
  readonly name: string;
  readonly sql: string;
  readonly comment: string | null;
}

// What a session's transaction has done to indexes.
class Changes {
  readonly dropped = new Set<string>();
  /** The name that the user gave, by the key of the index that stands in for it. */
  readonly standIns = new Map<string, string>();
  /** While a statement runs: the indexes before it, and the name that it was to create. */
  running: { readonly before: readonly Index[]; readonly wanted?: string } | undefined;
}

const inSchema = ({ catalog, schema }: Index, name: string): string => [catalog, schema, name].map(quoteName).join(".");
const keyOf = (index: Index): string => inSchema(index, index.name);

function without(indexes: readonly Index[], others: readonly Index[]): Index[] {
  const keys = new Set(others.map(keyOf));
  return indexes.filter((index) => !keys.has(keyOf(index)));
}

// Those of DuckDB's own databases. The engine's list would visit the others, but only it has temporary indexes.
function* indexesOf({ native, state }: Session): Steps<Index[]> {
  const foreign = (yield* attachedCatalogs(native)).filter(({ type }) => type !== "duckdb");
  if (foreign.length > 0 && !state.mayHave("tables")) {
    return (yield* localEntries(native)).filter(({ type }) => type === "INDEX_ENTRY")
      .map(({ catalog, path: [schema, name], table, sql, comment }) => (
        { catalog, schema, name, table: table!, sql: sql!, comment: comment?.value ?? null }
      ));
  }
  const columns = "catalog: database_name, schema: schema_name, table_name AS table, name: index_name, sql, comment";
  const indexes = yield* lookUp<Index>(native, `SELECT ${columns} FROM system.main.duckdb_indexes()`);
  return indexes.filter((index) => !foreign.some(({ catalog }) => catalog === index.catalog));
}

// In CREATE INDEX, the name is the last token before ON.
const positionOfOn = (tokens: readonly Token[]): number => tokens.findIndex((token) => is(token, "on"));

function otherCase(name: string, taken: ReadonlySet<string>): string {
  for (let choice = 1; choice <= taken.size; choice++) {
    let bits = choice;
    const spelled = name.replace(/[a-z]/gi, (letter) => {
      const flipped = String.fromCharCode(letter.charCodeAt(0) ^ (bits & 1) * 32);
      bits >>= 1;
      return flipped;
    });
    if (!taken.has(spelled)) return spelled;
  }
  throw new DuckDBError(
    "NotImplemented",
    `Cannot create the index "${name}" in the transaction that dropped it, as DuckDB 1.5 would confuse the two. ` +
      "Use another name, or commit first.",
  );
}

function* withStandIn({ session }: Execution, statement: ParsedStatement): Steps<ParsedStatement> {
  if (!statement.facts.createsIndex) return statement;
  const changes = session.extension(Changes), { text } = statement;
  const tokens = tokenize(text), token = tokens[positionOfOn(tokens) - 1];
  if (!isName(token)) return statement;
  const wanted = spellingOf(token, text);
  if (!changes.dropped.has(wanted)) return statement;
  const name = quoteName(otherCase(wanted, changes.dropped));
  changes.running = { before: yield* indexesOf(session), wanted };
  return { ...statement, text: text.slice(0, token.start) + name + text.slice(token.end) };
}

function* remake({ native }: Session, index: Index, name: string): Steps<void> {
  const { sql, comment } = index, tokens = tokenize(sql), on = positionOfOn(tokens);
  let afterTable = on + 2;
  while (is(tokens[afterTable], ".")) afterTable += 2;
  const [kind, definition] = [sql.slice(0, tokens[on - 1].start), sql.slice(tokens[afterTable].start)];
  yield* native.run(`DROP INDEX ${keyOf(index)}`);
  yield* native.run(`${kind}${quoteName(name)} ON ${inSchema(index, index.table)} ${definition}`);
  if (comment !== null) yield* native.run(`COMMENT ON INDEX ${inSchema(index, name)} IS ${quoteText(comment)}`);
}

function* restoreNames(execution: Execution, standIns: ReadonlyMap<string, string>): Steps<void> {
  const { session } = execution;
  execution.setStatement({ ...WRITE, exclusive: true });
  try {
    for (const index of yield* indexesOf(session)) {
      const name = standIns.get(keyOf(index));
      if (name !== undefined) yield* atomically(execution, remake(session, index, name));
    }
  } finally {
    execution.setStatement();
    noteCatalogChange(session);
  }
}

function* afterWrite(execution: Execution, _facts: StatementFacts, failure: Failure | undefined): Steps<void> {
  const { session } = execution, changes = session.extension(Changes), { running, dropped, standIns } = changes;
  changes.running = undefined;
  try {
    if (running && !failure) {
      const after = yield* execution.shield(indexesOf(session));
      for (const { name } of without(running.before, after)) dropped.add(name);
      if (running.wanted) {
        for (const index of without(after, running.before)) standIns.set(keyOf(index), running.wanted);
      }
    }
    if (!session.transaction.active && standIns.size > 0) yield* execution.shield(restoreNames(execution, standIns));
  } catch (error) {
    // After the commit, the index works under the name that it has. Before it, a drop may have gone unnoticed.
    session.transaction.requireRollback(error);
  } finally {
    if (!session.transaction.active) { for (const notes of [dropped, standIns]) notes.clear(); }
  }
}

function* noteIndexes({ session }: Execution): Steps<void> {
  const hooks = hooksOf(session.instance);
  hooks.replaceStatement.add(withStandIn);
  hooks.afterWrite.add(afterWrite);
  session.extension(Changes).running = { before: yield* indexesOf(session) };
}

function beforeWrite(execution: Execution, { fileEffect }: StatementFacts): Steps<void> | void {
  if (fileEffect === "drops an index" && execution.session.transaction.active) return noteIndexes(execution);
}

/** Lets a transaction drop an index and create another of its name. Safe to repeat. */
export function watchIndexNames(instance: Instance): void {
  if (!engine.remakesIndexes) hooksOf(instance).beforeWrite.add(beforeWrite);
}
