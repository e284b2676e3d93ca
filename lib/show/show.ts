// `show` and `showSync`: print a result for a person.
import type { Steps } from "../../ffi/steps.ts";
import { terminalWidth } from "../../ffi/terminal.ts";
import { TypeId } from "../../ffi/type-spec.ts";
import { codecOf } from "../codecs/table.ts";
import { checkKeys, invalid } from "../errors.ts";
import type { Params } from "../parameters/arguments.ts";
import type { Fragment } from "../parameters/fragment.ts";
import { invocationOf, type Request, requestOf } from "../query/request.ts";
import { runScript } from "../query/run-script.ts";
import { type Access, callAsync, callSync } from "../scheduler/access.ts";
import type { Controls } from "../scheduler/call.ts";
import type { Work } from "../session/execution.ts";
import { drawBox, type TextColumn } from "./box.ts";
import { printed, readFirst } from "./cells.ts";
import { harmless } from "./text-width.ts";

/** The options of `show` and `showSync`. */
export interface ShowOptions extends Controls {
  /** How many rows to print. The default is 40. */
  readonly maxRows?: number;
}

/** What `show` and `showSync` take: SQL text with its parameters, or a fragment. */
export type ShowArgs =
  | [text: string, params?: Params, options?: ShowOptions]
  | [fragment: Fragment, options?: ShowOptions];

interface Shown {
  readonly columns: readonly TextColumn[];
  readonly more: boolean;
  readonly isPlan: boolean;
}

const DEFAULT_ROWS = 40;
const NUMBER_TYPE = /^(u?(tiny|small|big|huge)int|u?integer|bignum|float|double|decimal\([\d,]+\))$/;

function showing(access: Access, method: string, args: readonly unknown[]): [Request, Work<Shown>] {
  const invocation = invocationOf(args, access.scheduler.rules.parse), { options = {} } = invocation;
  checkKeys("options", options, ["maxRows", "signal", "onProgress"]);
  const { maxRows = DEFAULT_ROWS, ...controls } = options as ShowOptions;
  if (!(Number.isInteger(maxRows) && maxRows >= 0 || maxRows === Infinity)) {
    throw invalid("maxRows", maxRows, "a whole number from 0");
  }
  const request = requestOf(access, method, { ...invocation, options: controls }, "exact"),
    { script } = request;
  const isPlan = script.statements.at(-1)?.keyword === "explain";
  return [request, function* (execution): Steps<Shown> {
    const { columns, rows, more } = yield* runScript(execution, script, request.args, function* (statement) {
      // What such a statement gives is a placeholder.
      if (statement.result.returns === "nothing") return { columns: [], rows: [], more: false };
      return yield* readFirst(statement, isPlan ? Infinity : maxRows);
    }, {});
    const shown: TextColumn[] = [];
    for (const [index, { name, spec }] of columns.entries()) {
      const sql = codecOf(spec).sql(), type = spec.id === TypeId.ENUM ? "enum" : sql.toLowerCase().replaceAll('"', "");
      const cells = yield* printed(execution.session, spec, rows.map((row) => row[index]));
      shown.push({ name, type, isNumber: NUMBER_TYPE.test(type), cells });
    }
    return { columns: shown, more, isPlan };
  }];
}

function print({ columns, more, isPlan }: Shown): void {
  if (columns.length === 0) return;
  const plan = isPlan && columns.at(-1)!.cells.join("\n").trimEnd().split("\n").map(harmless).join("\n");
  console.log(plan || drawBox(columns, more, terminalWidth()));
}

const rowsOf = ({ columns }: Shown): number => columns[0]?.cells.length ?? 0;

/** Implements `show`. */
export async function show(access: Access, args: readonly unknown[]): Promise<void> {
  print(await callAsync(access, ...showing(access, "show", args), rowsOf));
}

/** Implements `showSync`. */
export function showSync(access: Access, args: readonly unknown[]): void {
  print(callSync(access, ...showing(access, "showSync", args), rowsOf));
}
