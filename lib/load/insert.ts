// `insert` and `insertSync`.
import type { Steps } from "../../ffi/steps.ts";
import { isAsyncSource } from "../async/source.ts";
import { checkControls } from "../query/options.ts";
import type { Changes } from "../query/results.ts";
import type { Call, Controls } from "../scheduler/call.ts";
import type { Execution, Work } from "../session/execution.ts";
import { atomically } from "../session/transaction-control.ts";
import { WRITE } from "../syntax/statement-facts.ts";
import { registerScanFunction } from "../tables/scan-function.ts";
import { Loader } from "./loader.ts";
import { type LoadPlan, planLoad } from "./options.ts";
import { RowScan } from "./scan.ts";
import { SourceReader } from "./source-reader.ts";
import { writeUpload } from "./upload.ts";

// For fewer rows, reading them all and then writing them is as quick as a scan.
const MIN_ROWS_TO_SCAN = 16_384;

// The first write fixes a snapshot, and in the caller's transaction it turns any later failure into a forced rollback.
// So it waits for a full batch, unless the caller is in no transaction and no generator or map function runs between rows.
function mayWriteAtOnce({ session }: Execution, { buffer }: Loader, rows: unknown): boolean {
  return Array.isArray(rows) && rows.length >= MIN_ROWS_TO_SCAN && !session.transaction.active &&
    buffer.fields.every(({ from }) => typeof from !== "function");
}

// A scan must spell out the defaults, since it cannot know which columns later rows leave out. With `onConflict` it
// would keep every row until the end, even those to ignore, which only a trigger that must fire once is worth.
function* shouldScan(execution: Execution, loader: Loader): Steps<boolean> {
  return !loader.target.hidesDefaults &&
    (loader.plan.onConflict === "error" || (yield* loader.firesTrigger(execution)));
}

// A call that has no place in its queue yet may be loading a table that an earlier write is about to create.
function* openLoader(execution: Execution, plan: LoadPlan): Steps<Loader> {
  try {
    return yield* Loader.open(execution, plan);
  } catch (error) {
    if (!execution.origin.takePlace) throw error;
    yield* execution.origin.takePlace();
    return yield* Loader.open(execution, plan);
  }
}

function* writeBatches(execution: Execution, loader: Loader, reader: SourceReader): Steps<void> {
  for (let written = false;; written = true) {
    try {
      yield* reader.readUntil(() => loader.hasFullBatch);
      yield* loader.flush(execution, !reader.ended);
      if (reader.ended) return;
    } catch (error) {
      // In the caller's transaction, the batches already written can be undone only by rolling all of it back.
      if (written) execution.session.transaction.requireRollback(error);
      throw error;
    }
  }
}

function* load(execution: Execution, plan: LoadPlan, rows: unknown): Steps<Changes> {
  execution.cancellation.throwIfCancelled();
  const loader = yield* openLoader(execution, plan), { takePlace } = execution.origin;
  loader.isPrompt = Array.isArray(rows);
  const reader = new SourceReader(rows, loader, execution);
  execution.cleanups.add(() => reader.close());
  try {
    if (!mayWriteAtOnce(execution, loader, rows)) yield* reader.readUntil(() => loader.hasFullBatch);
    if (reader.ended) {
      if (takePlace) yield* takePlace();
      yield* loader.flushLast(execution);
    } else if (takePlace) yield* writeUpload(execution, loader, reader);
    else if (yield* shouldScan(execution, loader)) {
      registerScanFunction(execution.session.instance);
      yield* loader.writeScan(execution, new RowScan(execution, loader.buffer, reader));
    } else yield* atomically(execution, writeBatches(execution, loader, reader));
    return { changes: loader.changes };
  } finally {
    reader.stop();
    loader.clear();
    yield* execution.cleanups.run(false);
  }
}

/** A call of `insert`. */
export interface InsertCall extends Call {
  readonly plan: LoadPlan;
  readonly rows: unknown;
}

/** Checks the arguments of `insert`, and returns the call and its work. */
export function inserting(
  method: string,
  table: unknown,
  rows: unknown,
  options: unknown,
): [InsertCall, Work<Changes>] {
  const plan = planLoad(table, options, ["signal"]), text = `INSERT INTO ${plan.name.table}`;
  const { signal } = checkControls({ signal: (options as Controls | undefined)?.signal });
  const awaitsData = isAsyncSource(rows);
  return [{ method, text, facts: WRITE, awaitsData, signal, plan, rows }, (execution) => load(execution, plan, rows)];
}
