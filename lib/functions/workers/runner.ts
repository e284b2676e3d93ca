// Runs a function's chunks on its Workers, for as long as the statement and the function last.
import { TypeId, type TypeSpec } from "../../../ffi/type-spec.ts";
import type { Execution } from "../../session/execution.ts";
import type { ScalarSpec, WorkerModule } from "../scalar-definition.ts";
import { watchStatement } from "../waiting.ts";
import { type Job, WorkerPool } from "./pool.ts";

function fieldNamesIn({ id, names, children = [] }: TypeSpec): string[] {
  return [
    ...(id === TypeId.STRUCT ? names! : id === TypeId.UNION ? ["tag", "value"] : []),
    ...children.flatMap(fieldNamesIn),
  ];
}

/** Connects a function's pool of Workers to the statements that use it. */
export class WorkerRunner {
  readonly #pool: WorkerPool;
  readonly #statements = new Set<Execution>();
  #retired = false;

  constructor({ name, concurrency, signature }: ScalarSpec, { url, workers }: WorkerModule) {
    const fieldNames = [...new Set(fieldNamesIn(signature.returns))];
    this.#pool = new WorkerPool({ name, module: url, workers, concurrency, fieldNames });
  }

  /** Makes one chunk's calls. */
  async run(job: Omit<Job, "onLoadFailure">, execution: Execution): Promise<void> {
    if (job.rows.length === 0) return;
    this.#keepWorkersFor(execution);
    // A load failure cancels the statement. Otherwise TRY() would start a Worker for each row, and give NULLs.
    const { done, stop } = this.#pool.submit({
      ...job,
      onLoadFailure: (error) => execution.cancellation.cancel(error),
    });
    const unwatch = watchStatement(execution, (reason) => stop(reason, execution.cancellation.cancelled !== undefined));
    try {
      await done;
    } finally {
      unwatch();
    }
  }

  /** Ends the Workers, once the statements that are using them have ended. */
  retire(): void {
    this.#retired = true;
    if (this.#statements.size === 0) this.#pool.terminate();
  }

  #keepWorkersFor(execution: Execution): void {
    if (this.#statements.has(execution)) return;
    this.#statements.add(execution);
    execution.cleanups.add(() => {
      this.#statements.delete(execution);
      if (this.#retired) this.retire();
    });
  }
}
