// One Worker, as the main thread sees it.
import type { Worker } from "node:worker_threads";
import type { BatchRequest, Reply, WorkerSetup } from "./messages.ts";
import { workerSource } from "./source.ts";
import { unpack } from "./transfer.ts";

/** Why a Worker ended by itself. */
export type Ending = { readonly thrown: unknown } | { readonly exitCode: number };

/** What a Worker can report. Nothing is reported after `ended` or `terminate`. */
export interface ThreadListener {
  loaded(): void;
  returned(values: unknown[]): void;
  threw(thrown: unknown): void;
  ended(ending: Ending): void;
}

/** A Worker that runs one batch at a time. It never keeps the process alive. */
export class WorkerThread {
  /** Resolves once the Worker has been created, or has failed to be. */
  readonly started: Promise<void>;
  readonly #stop = new Int32Array(new SharedArrayBuffer(4));
  #listener: ThreadListener | undefined;
  #worker: Worker | undefined;

  constructor(setup: Omit<WorkerSetup, "stop">, listener: ThreadListener) {
    this.#listener = listener;
    this.started = this.#start({ ...setup, stop: this.#stop }).catch((thrown) => this.#end({ thrown }));
  }

  // Not a web Worker: on Deno, one of those that loops for ever would hold the process open.
  async #start(workerData: WorkerSetup): Promise<void> {
    const { Worker } = await import("node:worker_threads");
    if (!this.#listener) return;
    this.#worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(workerSource())}`), { workerData })
      .on("message", (reply) => this.#receive(reply))
      .on("error", (thrown) => this.#end({ thrown }))
      .on("exit", (exitCode) => this.#end({ exitCode }));
    this.#worker.unref();
  }

  #receive(reply: Reply | undefined): void {
    if (!this.#listener || !reply?.duckdbReply) return;
    const values = unpack(reply.values);
    if (reply.duckdbReply === "loaded") this.#listener.loaded();
    else if (reply.duckdbReply === "returned") this.#listener.returned(values);
    else if (reply.duckdbReply === "threw") this.#listener.threw(values[0]);
    else this.#end({ thrown: values[0] });
  }

  #end(ending: Ending): void {
    const listener = this.#listener;
    this.terminate();
    listener?.ended(ending);
  }

  /** Sends a batch. The Worker must have loaded, and have answered the batch before. */
  send(request: BatchRequest): void {
    Atomics.store(this.#stop, 0, 0);
    this.#worker!.postMessage(request);
  }

  /** Has the Worker start no further call of its batch. It still answers. */
  skipRest(): void {
    Atomics.store(this.#stop, 0, 1);
  }

  /** Ends the Worker. Safe to repeat. */
  terminate(): void {
    // Deno cannot interrupt running code, so the Worker must notice by itself.
    this.skipRest();
    const worker = this.#worker;
    // Cleared first, since Deno emits "exit" from within `terminate`.
    this.#listener = this.#worker = undefined;
    worker?.terminate();
  }
}
