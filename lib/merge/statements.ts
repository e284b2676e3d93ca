// Merges calls of `run`, `query` and `first` that have the same INSERT, by repeating its VALUES. Each call's parameters
// are encoded for its own statement, so they store what they would have stored there.
import { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec, Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import { DuckDBError } from "../errors.ts";
import { findTarget } from "../load/target.ts";
import { bindEncoded, encodeArguments, type Encoding } from "../parameters/bind.ts";
import { StatementUses } from "../parameters/uses.ts";
import type { Request } from "../query/request.ts";
import { asRowsResult } from "../query/results.ts";
import type { Call } from "../scheduler/call.ts";
import type { Execution } from "../session/execution.ts";
import { writing } from "../session/failed-commit.ts";
import { releasePlan, takePlan } from "../session/plans.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import { RowDecoder } from "../vectors/rows.ts";
import type { Merger, Outcome, Size } from "./merger.ts";
import { type Shape, shapeOf } from "./shape.ts";
import { sequencesUsed } from "./table-rules.ts";
import { weigh } from "./weigh.ts";

// Planning takes time for each parameter, which this counts against the limit on bytes.
const PARAMETER_BYTES = 256;

function* encodeAll(
  execution: Execution,
  parsed: ParsedStatement,
  shape: Shape,
  requests: readonly Request[],
): Steps<Encoding["values"]> {
  const plan = (yield* takePlan(execution, parsed.text))!, all = new Map();
  try {
    for (const { args } of requests) {
      const { text, values } = yield* encodeArguments(execution, plan, parsed, args, false);
      if (text !== parsed.text) throw new DuckDBError("NotImplemented", "These values need a statement of their own");
      for (const name of shape.parameters) all.set(String(all.size + 1), values.get(name));
    }
    return all;
  } finally {
    if (plan.extension(StatementUses).lasting) releasePlan(execution, parsed.text, plan);
    else plan.prepared.destroy();
  }
}

function* execute(execution: Execution, text: string, values: Encoding["values"]): Steps<Result> {
  const plan = (yield* takePlan(execution, text))!;
  try {
    if (execution.functions.any) {
      throw new DuckDBError("NotImplemented", "A statement that calls JavaScript runs alone");
    }
    execution.cancellation.throwIfCancelled();
    bindEncoded(plan, values);
    return yield* writing(execution, text, () => plan.prepared.execute(false), (result) => result.destroy());
  } finally {
    releasePlan(execution, text, plan);
  }
}

// What a statement without RETURNING gives: one row, with its count.
function countChunk([{ spec }]: readonly ColumnSpec[], count: number): Chunk {
  const builder = codecOf(spec).builder(false).reserve(1), chunk = Chunk.create([spec]);
  builder.set(0, count);
  builder.writeTo(chunk.vector(0), 1);
  return chunk;
}

// Gives each call its part of the result, read with its own options. The rows are committed, so nothing may throw.
function* share(result: Result, returns: boolean, changes: number, requests: readonly Request[]): Steps<Outcome[]> {
  const decoders = new Map<string, RowDecoder>();
  let columns: ColumnSpec[] | undefined, chunk: Chunk | undefined;
  const outcomes: Outcome[] = [];
  for (const [index, { method, options: { valueMode, asArrays } }] of requests.entries()) {
    try {
      let value: unknown = { changes };
      if (method !== "run") {
        const rows: unknown[] = [], mode = `${valueMode} ${asArrays}`;
        columns ??= result.columns();
        // A merged statement has no more rows than one chunk holds.
        chunk ??= returns ? yield* result.fetch() : countChunk(columns, changes);
        if (!decoders.has(mode)) decoders.set(mode, new RowDecoder(columns, valueMode, asArrays));
        decoders.get(mode)!.decode(
          chunk!,
          returns ? index * changes : 0,
          returns && method === "query" ? changes : 1,
          rows,
          0,
        );
        value = method === "first" ? rows[0] : asRowsResult(rows, columns, changes, !returns);
      }
      outcomes.push({ value });
    } catch (error) {
      outcomes.push({ error });
    }
  }
  chunk?.destroy();
  result.destroy();
  return outcomes;
}

/** The merger for a call, if that is an INSERT … VALUES with parameters. */
export function statementMerger(first: Call, { origin: { maxRows = Infinity } }: Execution): Merger | undefined {
  const { script } = first as Partial<Request>, parsed = script?.statements[0];
  if (script?.statements.length !== 1 || parsed?.keyword !== "insert" || parsed.parameters.length === 0) return;
  const shape = shapeOf(parsed.text);
  if (!shape || shape.rows > maxRows) return;
  return {
    key: script.text,

    sizeOf({ text, method, onProgress, args }: Call & Partial<Request>): Size | undefined {
      if (text !== script.text || onProgress || args?.size !== shape.parameters.length) return;
      if (method !== "run" && method !== "query" && method !== "first") return;
      let bytes = text.length;
      for (const { value } of args.values()) bytes += PARAMETER_BYTES + weigh(value, 1);
      return { rows: shape.rows, bytes };
    },

    *isSafe(execution: Execution): Steps<boolean> {
      const target = yield* findTarget(execution.session, shape.table);
      return (yield* sequencesUsed(execution, target, shape.expressions)) !== undefined;
    },

    *write(execution: Execution, calls: readonly Call[]): Steps<Outcome[]> {
      const requests = calls as readonly Request[], values = yield* encodeAll(execution, parsed, shape, requests);
      const result = yield* execute(execution, shape.repeated(calls.length), values);
      return yield* share(result, parsed.hasReturning, shape.rows, requests);
    },
  };
}
