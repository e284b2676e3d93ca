import type { ColumnSpec } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { simpleType, TypeId } from "../../ffi/type-spec.ts";
import { closed, invalid } from "../errors.ts";
import { keyOf, type Params } from "../parameters/arguments.ts";
import { addPlaceHint } from "../parameters/hints.ts";
import type { Access } from "../scheduler/access.ts";
import type { Call } from "../scheduler/call.ts";
import type { Execution, Work } from "../session/execution.ts";
import { hooksOf, runHook, withAdvice } from "../session/hooks.ts";
import { freshPlan, releasePlan } from "../session/plans.ts";
import { parseScript, type Script } from "../syntax/script.ts";
import { READ } from "../syntax/statement-facts.ts";
import { dataType } from "../types/data-type.ts";
import { type Column, describeColumns } from "../vectors/rows.ts";
import { Runner, type Verbs } from "./methods.ts";
import type { QueryOptions } from "./options.ts";
import { checkSyntax } from "./run-script.ts";

/** What a statement's methods take. */
export type StatementArgs = [params?: Params, options?: QueryOptions];

/** SQL that has been checked, ready to run with any parameters. It follows later changes to the schema. */
export interface Statement extends Verbs<StatementArgs>, Disposable {
  /** Each parameter's name ("1", "2", … by position) and the type wanted, `t.any` where the SQL leaves it open. */
  readonly parameters: Column[];
  /** The result's columns. Empty where they are known only once it runs: for a script, a PIVOT, or `SELECT ?`. */
  readonly resultColumns: Column[];
  /** Refuses further use. Safe to repeat. */
  close(): void;
}

interface Shape {
  readonly wanted: ReadonlyMap<number | string, ColumnSpec>;
  readonly columns: readonly ColumnSpec[];
}

// The plan itself lives in the connection's cache, like that of any repeated text.
class PreparedScript extends Runner<StatementArgs> implements Statement {
  readonly parameters: Column[];
  readonly resultColumns: Column[];
  readonly #state: { open: boolean };

  constructor(access: Access, script: Script, { wanted, columns }: Shape) {
    const state = { open: true };
    super(access, ([params, options]) => {
      if (!state.open) throw closed("statement");
      return { script, params, options };
    });
    this.#state = state;
    const keys = [...script.parameters.keys()].sort((a, b) => typeof a === "number" ? a - (b as number) : 0);
    this.parameters = keys.map((key) => {
      const spec = wanted.get(key)?.spec;
      return {
        name: script.parameters.get(key)!.slice(1),
        type: dataType(spec && spec.id !== TypeId.INVALID ? spec : simpleType(TypeId.ANY)),
      };
    });
    this.resultColumns = columns.some(({ spec }) => spec.id === TypeId.INVALID) ? [] : describeColumns(columns);
  }

  close(): void {
    this.#state.open = false;
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

function* shapeOf(execution: Execution, script: Script): Steps<Shape> {
  const [parsed] = script.statements;
  const plan = script.statements.length === 1 ? yield* freshPlan(execution, parsed.text) : undefined;
  if (!plan) {
    yield* checkSyntax(execution, script);
    return { wanted: new Map(), columns: [] };
  }
  const shape = {
    wanted: new Map(plan.parameters.map((parameter) => [keyOf(parsed, parameter.name), parameter])),
    columns: plan.prepared.columns(),
  };
  releasePlan(execution, parsed.text, plan);
  return shape;
}

/** Checks the argument of `prepare`, and returns the call and its work. */
export function preparing(method: string, access: Access, text: string): [Call, Work<Statement>] {
  if (typeof text !== "string") throw invalid("SQL to prepare", text, "a string");
  const script = parseScript(text);
  return [{ method, facts: READ }, function* (execution): Steps<Statement> {
    const { beforeStatement } = hooksOf(execution.session.instance);
    try {
      for (const parsed of script.statements) yield* runHook(beforeStatement, execution, parsed);
      return new PreparedScript(access, script, yield* shapeOf(execution, script));
    } catch (error) {
      throw addPlaceHint(withAdvice(execution, error, text));
    } finally {
      yield* execution.cleanups.run(false);
    }
  }];
}
