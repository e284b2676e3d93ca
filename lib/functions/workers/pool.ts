// Shares the rows of a function's chunks among its Workers, and replaces Workers that end or are stuck.
import { now, setBackgroundTimeout, startTimeout } from "../../../ffi/timers.ts";
import { DuckDBError } from "../../errors.ts";
import { messageOf, thrownBy } from "../definition.ts";
import type { BatchRequest } from "./messages.ts";
import { type Ending, WorkerThread } from "./thread.ts";
import { Packer } from "./transfer.ts";

// How long a call may go on once its statement has failed or ended early, before its Worker is taken to be stuck.
const GRACE_MS = 250;
// A message costs some tenths of a millisecond, so rows are not split into batches that are quicker than this.
const MIN_BATCH_MS = 10;

/** Where and how widely a function runs. */
export interface PoolOptions {
  readonly name: string;
  readonly module: string;
  readonly workers: number;
  /** How many calls of an async function may be under way, over all the Workers. */
  readonly concurrency: number;
  readonly fieldNames: readonly string[];
}

/** The calls for one chunk. */
export interface Job {
  readonly columns: readonly ArrayLike<unknown>[];
  /** The rows to call the function for. At least one. */
  readonly rows: readonly number[];
  /** Takes a row's result. If it throws, the job fails. */
  setResult(row: number, value: unknown): void;
  /** Told if the job fails because the module cannot be loaded, which no other arguments would change. */
  onLoadFailure(error: DuckDBError): void;
}

/** A job that has been submitted. */
export interface RunningJob {
  readonly done: Promise<void>;
  /** Rejects `done` and starts no further call. With `terminate`, the Workers that are running it end at once. */
  stop(reason: unknown, terminate: boolean): void;
}

interface Progress extends Job, PromiseWithResolvers<void> {
  readonly batchSizes: Iterator<number, never>;
  sent: number;
  received: number;
  failed: boolean;
}

interface Batch {
  readonly job: Progress;
  readonly rows: readonly number[];
  readonly sentAt: number;
}

// Each round gives every Worker half of what is left of its share. Large batches save messages, and the small ones at
// the end let a Worker that is ahead take over from one that is behind.
function* batchSizes(rows: number, workers: number, smallest: number): Generator<number, never> {
  const share = Math.ceil(rows / workers);
  for (let left = share;;) {
    const size = left / 2 < Math.max(smallest, share / 8) ? left : Math.ceil(left / 2);
    for (let worker = 0; worker < workers; worker++) yield size;
    left -= size;
  }
}

/** One function's Workers. They start when there are rows for them. */
export class WorkerPool {
  readonly #options: PoolOptions;
  readonly #size: number;
  readonly #callsPerWorker: number;
  readonly #threads = new Map<WorkerThread, "loading" | "idle" | Batch>();
  // The jobs with rows left to send. They are served round-robin, so that a small statement need not wait for a large one.
  readonly #queue = new Set<Progress>();
  #justStarted = false;
  // How fast the last batch went, messages included.
  #rowsPerMs = 0;

  constructor(options: PoolOptions) {
    this.#options = options;
    this.#size = Math.min(options.workers, options.concurrency);
    this.#callsPerWorker = Math.floor(options.concurrency / this.#size);
  }

  submit(given: Job): RunningJob {
    const smallest = Math.max(this.#callsPerWorker, this.#rowsPerMs * MIN_BATCH_MS);
    const job: Progress = {
      ...given,
      ...Promise.withResolvers<void>(),
      batchSizes: batchSizes(given.rows.length, this.#size, smallest),
      sent: 0,
      received: 0,
      failed: false,
    };
    this.#queue.add(job);
    this.#dispatch();
    return { done: job.promise, stop: (reason, terminate) => this.#fail(job, reason, terminate) };
  }

  /** Ends all the Workers. No job may be running. */
  terminate(): void {
    for (const thread of this.#threads.keys()) this.#remove(thread);
  }

  #inState(state: "loading" | "idle"): WorkerThread[] {
    return [...this.#threads.keys()].filter((thread) => this.#threads.get(thread) === state);
  }

  #remove(thread: WorkerThread): void {
    this.#threads.delete(thread);
    thread.terminate();
  }

  #dispatch(): void {
    for (const thread of this.#inState("idle")) {
      const [job] = this.#queue;
      if (!job) return;
      const rows = job.rows.slice(job.sent, job.sent + job.batchSizes.next().value);
      this.#queue.delete(job);
      if ((job.sent += rows.length) < job.rows.length) this.#queue.add(job);
      try {
        thread.send(requestFor(job.columns, rows));
        this.#threads.set(thread, { job, rows, sentAt: now() });
      } catch (error) {
        this.#fail(job, thrownBy(this.#options.name, error), false);
      }
    }
    this.#startIfNeeded();
  }

  #startIfNeeded(): void {
    if (this.#justStarted || this.#threads.size >= this.#size) return;
    const waiting = [...this.#queue].reduce((sum, { rows, sent }) => sum + rows.length - sent, 0);
    if (waiting <= this.#inState("loading").length) return;
    const { module, fieldNames, name } = this.#options;
    const thread: WorkerThread = new WorkerThread({ module, fieldNames, concurrency: this.#callsPerWorker }, {
      loaded: () => this.#onReply(thread, () => {}),
      returned: (values) => this.#onReply(thread, (batch) => setResults(batch, values)),
      threw: (thrown) => this.#onReply(thread, ({ job }) => this.#fail(job, thrownBy(name, thrown), false)),
      ended: (ending) => this.#onEnd(thread, ending),
    });
    this.#threads.set(thread, "loading");
    // Deno blocks this thread while a Worker starts, so the event loop gets to run between two starts.
    this.#justStarted = true;
    const startNext = (): void => {
      this.#justStarted = false;
      this.#startIfNeeded();
    };
    thread.started.then(() => startTimeout(startNext, 1));
  }

  #onReply(thread: WorkerThread, use: (batch: Batch) => void): void {
    const batch = this.#threads.get(thread);
    this.#threads.set(thread, "idle");
    if (typeof batch === "object" && !batch.job.failed) {
      this.#rowsPerMs = batch.rows.length / (now() - batch.sentAt);
      try {
        use(batch);
      } catch (error) {
        this.#fail(batch.job, error, false);
      }
    }
    this.#dispatch();
  }

  #onEnd(thread: WorkerThread, ending: Ending): void {
    const { name, module } = this.#options;
    const state = this.#threads.get(thread);
    this.#threads.delete(thread);
    const why = "thrown" in ending ? messageOf(ending.thrown) : `its Worker exited with code ${ending.exitCode}`;
    if (state === "loading") {
      const cause = "thrown" in ending ? { cause: ending.thrown } : {};
      const error = new DuckDBError("InvalidInput", `Cannot load function "${name}" from ${module}: ${why}`, cause);
      for (const job of [...this.#queue]) {
        this.#fail(job, error, true);
        job.onLoadFailure(error);
      }
    } else if (typeof state === "object") {
      const exited = new DuckDBError("InvalidInput", `Function "${name}" failed: ${why}`);
      this.#fail(state.job, "thrown" in ending ? thrownBy(name, ending.thrown) : exited, false);
    }
    this.#dispatch();
  }

  #fail(job: Progress, reason: unknown, terminate: boolean): void {
    job.failed = true;
    job.reject(reason);
    this.#queue.delete(job);
    for (const [thread, state] of this.#threads) {
      const running = typeof state === "object" && state.job === job;
      // A module can loop for ever while it loads, too.
      if (terminate && (running || state === "loading" && this.#queue.size === 0)) this.#remove(thread);
      else if (running) this.#windDown(thread, state);
    }
    this.#startIfNeeded();
  }

  // Keeps the Worker if it can, since loading a module may be slow.
  #windDown(thread: WorkerThread, batch: Batch): void {
    thread.skipRest();
    setBackgroundTimeout(() => {
      if (this.#threads.get(thread) !== batch) return;
      this.#remove(thread);
      this.#startIfNeeded();
    }, GRACE_MS);
  }
}

function requestFor(columns: readonly ArrayLike<unknown>[], rows: readonly number[]): BatchRequest {
  const packer = new Packer();
  for (const column of columns) {
    const values: unknown[] = [];
    for (let index = 0; index < rows.length; index++) packer.set(values, index, column[rows[index]]);
    packer.packed.values.push(values);
  }
  return { count: rows.length, columns: packer.packed };
}

function setResults({ job, rows }: Batch, values: unknown[]): void {
  for (let index = 0; index < rows.length; index++) job.setResult(rows[index], values[index]);
  if ((job.received += rows.length) === job.rows.length) job.resolve();
}
