// Merges calls of `insert` that were given arrays.
import type { Steps } from "../../ffi/steps.ts";
import type { InsertCall } from "../load/insert.ts";
import { Loader } from "../load/loader.ts";
import type { LoadPlan } from "../load/options.ts";
import type { Call } from "../scheduler/call.ts";
import type { Execution } from "../session/execution.ts";
import { MAX_ROWS, type Merger, type Outcome, type Size } from "./merger.ts";
import { sequencesUsed } from "./table-rules.ts";
import { weigh } from "./weigh.ts";

const keyOf = ({ name, columns, onConflict }: LoadPlan): string => JSON.stringify([name, columns, onConflict]);

const sameMap = ({ map: one }: LoadPlan, { map: other }: LoadPlan): boolean =>
  one?.length === other?.length &&
  (one ?? []).every(([name, entry], at) => other![at][0] === name && other![at][1] === entry);

/** The merger for a call, if that is an `insert`. */
export function insertMerger(first: Call): Merger | undefined {
  const { plan } = first as Partial<InsertCall>;
  // A map's function is users' code.
  if (!plan || plan.map?.some(([, entry]) => (entry as { get?: unknown } | null)?.get)) return;
  const key = keyOf(plan);
  return {
    key,

    sizeOf({ plan: other, rows }: Call & Partial<InsertCall>): Size | undefined {
      if (!other || keyOf(other) !== key || !sameMap(plan, other)) return;
      const isArray = Array.isArray(rows) && rows[Symbol.iterator] === Array.prototype.values;
      if (isArray && rows.length > 0 && rows.length < MAX_ROWS) return { rows: rows.length, bytes: weigh(rows, -1) };
    },

    *isSafe(execution: Execution): Steps<boolean> {
      const { target } = yield* Loader.open(execution, plan), sequences = yield* sequencesUsed(execution, target, []);
      // A conflict is no failure to its caller, so it must not make a sequence skip.
      return sequences === 0 || sequences !== undefined && plan.onConflict === "error";
    },

    // If a plain INSERT succeeds there was no conflict, and `onConflict` would have done the same.
    *write(execution: Execution, calls: readonly (Call & Partial<InsertCall>)[]): Steps<Outcome[]> {
      const loader = yield* Loader.open(execution, { ...plan, onConflict: "error" });
      try {
        const outcomes = calls.map(({ rows }) => {
          for (const row of rows as unknown[]) loader.writer.add(row);
          return { value: { changes: (rows as unknown[]).length } };
        });
        yield* loader.flush(execution);
        return outcomes;
      } finally {
        loader.clear();
      }
    },
  };
}
