// CSV and Parquet need SQL around the user's query: a cast to text, or a COPY.
import { engine } from "../../ffi/capabilities.ts";
import { runOverChunks } from "../../ffi/handles/appender.ts";
import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { codecOf } from "../codecs/table.ts";
import { invalid } from "../errors.ts";
import { quoteName } from "../names.ts";
import type { OpenStatement } from "../query/open-statement.ts";
import type { Request } from "../query/request.ts";
import { runScript } from "../query/run-script.ts";
import type { Execution } from "../session/execution.ts";
import { is, tokenize } from "../syntax/lexer.ts";
import { parseScript, type Script } from "../syntax/script.ts";

/** The SQL that goes before and after a query in parentheses. Each is one line. */
export interface Wrapper {
  readonly before: string;
  readonly after: string;
  /** Whether the result is a COPY, which must not be run twice. */
  readonly writesFile: boolean;
}

// A stray parenthesis, quote or comment would pair up with the wrapper's own text.
function staysInParentheses(text: string): boolean {
  const tokens = tokenize(`(${text}\n)`);
  let depth = 0;
  const closing = tokens.find((token) => (depth += Number(is(token, "(")) - Number(is(token, ")"))) === 0);
  return closing?.start === text.length + 2;
}

/**
 * The script with its last statement wrapped, or `undefined` if that cannot be a subquery. The script keeps its facts,
 * so a COPY of a read still counts as a read.
 */
export function wrapQuery(script: Script, { before, after, writesFile }: Wrapper): Script | undefined {
  const last = script.statements.at(-1);
  if (!last?.facts.isQuery || !staysInParentheses(last.text)) return undefined;
  const wrapped = {
    ...last,
    // On lines of its own, so that an error quotes only the user's SQL.
    text: `${before} (\n${last.text}\n)\n${after}`,
    linesAdded: 1,
    unwrapped: last.text,
    facts: { ...last.facts, repeatable: last.facts.repeatable && !writesFile },
  };
  return { ...script, statements: script.statements.with(-1, wrapped) };
}

function* runSql({ session }: Execution, text: string): Steps<void> {
  (yield* session.native.query(text)).destroy();
}

// Where a table cannot hold a struct whose fields have no names, they get some.
function withFieldNames(spec: TypeSpec): TypeSpec {
  if (engine.tuples) return spec;
  const names = spec.id === TypeId.STRUCT ? spec.names!.map((name, index) => name || `v${index + 1}`) : spec.names;
  return { ...spec, names, children: spec.children?.map(withFieldNames) };
}

const CHUNKS_PER_INSERT = 64;

// Gives `use` a query over a copy of the chunks, which is gone afterwards.
function* withTable<T>(
  execution: Execution,
  columns: readonly ColumnSpec[],
  chunks: readonly Chunk[],
  use: (query: string) => Steps<T>,
): Steps<T> {
  const table = `temp.main."export ${crypto.randomUUID()}"`;
  // A result may repeat a name, and a table may not.
  const numbered = columns.map(({ spec }, index) => ({ name: `c${index}`, spec }));
  const definitions = numbered.map(({ name, spec }) => `${name} ${codecOf(withFieldNames(spec)).sql()}`);
  const drop = (): Steps<void> => execution.shield(runSql(execution, `DROP TABLE IF EXISTS ${table}`));
  let value: T;
  try {
    yield* runSql(execution, `CREATE TEMP TABLE ${table} (${definitions.join(", ")})`);
    for (let first = 0; first < chunks.length; first += CHUNKS_PER_INSERT) {
      const part = chunks.slice(first, first + CHUNKS_PER_INSERT), text = `INSERT INTO ${table} FROM chunks`;
      yield* runOverChunks(execution.session.native, text, "chunks", numbered, part);
    }
    value = yield* use(`SELECT ${columns.map(({ name }, at) => `c${at} AS ${quoteName(name)}`).join()} FROM ${table}`);
  } catch (error) {
    try {
      yield* drop();
    } catch {
      // The error has aborted the user's transaction, whose rollback drops the table.
    }
    throw error;
  }
  yield* drop();
  return value;
}

/**
 * Runs a request with its last statement wrapped, and has `read` take the result. A statement that cannot be a
 * subquery, such as an INSERT with RETURNING or a CALL, runs first, and its rows pass through a temporary table.
 */
export function* runWrapped<T>(
  execution: Execution,
  { script, args }: Request,
  wrapper: Wrapper,
  read: (statement: OpenStatement) => Steps<T>,
): Steps<T> {
  const wrapped = wrapQuery(script, wrapper);
  if (wrapped) return yield* runScript(execution, wrapped, args, read);
  if (script.statements.length === 0) throw invalid("SQL to export", script.text, "a statement");
  const chunks: Chunk[] = [];
  try {
    const columns = yield* runScript(execution, script, args, function* (statement): Steps<ColumnSpec[]> {
      for (let chunk; (chunk = yield* statement.fetch());) chunks.push(chunk);
      return statement.result.columns();
    });
    const readTable = (query: string): Steps<T> =>
      runScript(execution, wrapQuery(parseScript(query), wrapper)!, new Map(), read);
    return yield* withTable(execution, columns, chunks, readTable);
  } finally {
    for (const chunk of chunks) chunk.destroy();
  }
}
