// Runs a script's statements in order.
import type { Steps } from "../../ffi/steps.ts";
import type { Arguments } from "../parameters/arguments.ts";
import { addPlaceHint } from "../parameters/hints.ts";
import { ResourceSet } from "../parameters/resource-set.ts";
import { checkVariables } from "../parameters/variables.ts";
import type { Execution } from "../session/execution.ts";
import { addScriptLine } from "../syntax/error-lines.ts";
import type { ParsedStatement, Script } from "../syntax/script.ts";
import { READ } from "../syntax/statement-facts.ts";
import { OpenStatement, type StatementHost } from "./open-statement.ts";
import { checkLeavesNoState, leavesStateError } from "./pool-rules.ts";

// Stands in for text with no statement in it. The engine answers it with an empty result.
const NOTHING: ParsedStatement = {
  text: "",
  offset: 0,
  start: 0,
  end: 0,
  keyword: "",
  parameters: [],
  hasPivot: false,
  hasReturning: false,
  facts: { ...READ, isQuery: false },
};

/** Has a script's last statement compute its rows as they are fetched, if it is a query. */
export interface Streaming {
  /** Runs before that statement, if it only reads. */
  beforeRead?(): Steps<void>;
  /** Called once its snapshot is fixed, before it has computed any row. */
  readonly onStarted?: () => void;
}

/** Has the engine parse a whole script, so that a syntax error in a late statement keeps the early ones from running. */
export function* checkSyntax({ session }: Execution, { text, statements }: Script): Steps<void> {
  // Parsing these also runs them in part, and they may need what the statements before them make. Their lines stay.
  let [parsed, copied] = ["", 0];
  for (const { keyword, start, end } of statements) {
    if (keyword !== "pragma" && keyword !== "import") continue;
    parsed += text.slice(copied, start) + text.slice(start, end).replace(/[^\n\r]/g, " ");
    copied = end;
  }
  try {
    (yield* session.native.extract(parsed + text.slice(copied))).destroy();
  } catch (error) {
    throw addPlaceHint(error);
  }
}

class ScriptRun implements StatementHost {
  #resources: ResourceSet | undefined;
  #reachedLast = false;

  constructor(private readonly execution: Execution, private readonly script: Script, private args: Arguments) {}

  get #mustStayStateless(): boolean {
    return this.execution.origin.mustStayStateless && !this.execution.session.state.settingUp;
  }

  *start(streaming: Streaming | undefined): Steps<OpenStatement> {
    const { execution, script, script: { statements } } = this;
    const last = statements.at(-1) ?? NOTHING;
    const streams = streaming !== undefined && last.facts.isQuery && !last.facts.runsToEnd;
    if (this.#mustStayStateless) checkLeavesNoState(script);
    try {
      if (this.args.size < script.parameters.size) yield* checkVariables(execution.session, script, this.args);
      if (statements.length > 1) yield* checkSyntax(execution, script);
      if (ResourceSet.areAmong(this.args)) {
        this.args = yield* (this.#resources = new ResourceSet()).open(execution, this.args);
      }
      const { takePlace } = execution.origin;
      if (takePlace && !execution.session.state.settingUp) yield* takePlace();
      for (let index = 0; index < statements.length - 1; index++) {
        yield* (yield* this.#open(statements[index], false, undefined)).close(true);
      }
      if (streams && last.facts.readsOnly && streaming.beforeRead) yield* streaming.beforeRead();
    } catch (error) {
      this.#resources?.close();
      throw error;
    }
    this.#reachedLast = true;
    return yield* this.#open(last, streams, streaming?.onStarted);
  }

  explain(error: unknown, parsed: ParsedStatement): unknown {
    if (this.execution.cancellation.cancelled) return error;
    return addScriptLine(this.#resources ? this.#resources.explain(error) : error, this.script, parsed);
  }

  closed(): void {
    if (this.#reachedLast) this.#resources?.close();
  }

  *#open(parsed: ParsedStatement, streams: boolean, onStarted: (() => void) | undefined): Steps<OpenStatement> {
    const { execution } = this;
    const toRun = this.#resources?.applyTo(parsed) ?? parsed;
    const statement = new OpenStatement(this, execution, toRun, this.args, streams, onStarted);
    try {
      yield* statement.start();
      if (this.#mustStayStateless && !execution.session.state.isEmpty) {
        throw leavesStateError(parsed, parsed !== this.script.statements[0]);
      }
      return statement;
    } catch (error) {
      yield* statement.close(false);
      throw error;
    }
  }
}

/** Runs a script's statements in order, and leaves the last one open. */
export function startScript(
  execution: Execution,
  script: Script,
  args: Arguments,
  streaming?: Streaming,
): Steps<OpenStatement> {
  return new ScriptRun(execution, script, args).start(streaming);
}

/** Runs a script, and has `read` turn the last statement's result into the call's. */
export function* runScript<T>(
  execution: Execution,
  script: Script,
  args: Arguments,
  read: (statement: OpenStatement) => Steps<T>,
  streaming?: Streaming,
): Steps<T> {
  const statement = yield* startScript(execution, script, args, streaming);
  let value: T;
  try {
    value = yield* read(statement);
  } catch (error) {
    yield* statement.close(false);
    throw error;
  }
  yield* statement.close(true);
  execution.complete();
  return value;
}
