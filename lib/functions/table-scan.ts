import type { TableBind, TableCall } from "../../ffi/handles/table-function.ts";
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { Slice } from "../codecs/slice.ts";
import type { Execution } from "../session/execution.ts";
import { runInScope } from "../session/scope.ts";
import { dataType } from "../types/data-type.ts";
import { argumentDecoder, decodeArgument, nullRefused, type Parameter, thrownBy } from "./definition.ts";
import { DuckDBError } from "../errors.ts";
import { closePuller, type Puller, pullerOf } from "./source.ts";
import { checkColumns, type TableColumn, type TableSpec } from "./table-definition.ts";
import { type Filler, fillerFor } from "./table-fillers.ts";

/** One call of a table function in a statement: its arguments, and the columns that they gave. */
export interface Binding {
  readonly spec: TableSpec;
  readonly args: unknown[];
  readonly named: Record<string, unknown>;
  readonly columns: readonly TableColumn[];
}

/** Reads a call's arguments, and settles its columns. */
export function bindTable(spec: TableSpec, request: TableBind): Binding {
  function argument(which: number | string, parameter: Parameter): unknown {
    const what = `parameter ${typeof which === "number" ? which + 1 : `"${which}"`} of function "${spec.name}"`;
    const value = request.argument(
      which,
      (vector, actual) =>
        decodeArgument(argumentDecoder(parameter.spec, actual, what), new Slice(vector, 0, 1), what)[0],
    );
    if (value !== null || parameter.nullable) return value;
    if (typeof which === "number") throw nullRefused(what);
    throw new DuckDBError(
      "InvalidInput",
      `Missing or NULL: ${what}. Declare it with t.nullable() to make it optional.`,
    );
  }
  const args = spec.parameters.map((parameter, index) => argument(index, parameter));
  const named = Object.fromEntries([...spec.named].map(([name, parameter]) => [name, argument(name, parameter)]));
  if (typeof spec.columns !== "function") return { spec, args, named, columns: spec.columns };
  try {
    const columns = checkColumns(spec.columns([...args], { named }), spec.name, !spec.batched && !spec.write);
    return { spec, args, named, columns };
  } catch (error) {
    throw thrownBy(spec.name, error);
  }
}

// Chunks start small and double, so that a LIMIT costs little more than the rows that it keeps.
const FIRST_GOAL = { sync: 32, async: 1 };
// How long rows already in hand wait for a slow source to fill their chunk.
const PATIENCE_MS = 20;

/** One reading of a table function's source. */
export class Scan {
  readonly #binding: Binding;
  readonly #projection: readonly number[];
  readonly #filler: Filler;
  readonly #done = new AbortController();
  #puller: Puller | undefined;
  #goal: number;
  #ended = false;
  #pulling: Promise<void> | undefined;
  #wanted = false;

  constructor(binding: Binding, projection: readonly number[], readonly execution: Execution) {
    this.#binding = binding;
    this.#projection = projection;
    this.#filler = fillerFor(binding.spec, binding.columns, [...new Set(projection)]);
    this.#goal = binding.spec.awaits ? FIRST_GOAL.async : FIRST_GOAL.sync;
  }

  get name(): string {
    return this.#binding.spec.name;
  }

  /** Fills the next chunk. Gives a promise if it must wait; the request may be gone when that settles. */
  call(request: TableCall): Promise<void> | void {
    if (this.#binding.spec.awaits) return this.#callAsync(request);
    try {
      this.#puller ??= pullerOf(this.#open(), "source", "Declare the function async, or give async: true.");
      this.#pullSync();
      this.#deliver(request);
    } catch (error) {
      throw thrownBy(this.name, error);
    }
  }

  /** Fires the source's signal, and closes it if it has not ended. */
  close(): Promise<void> | void {
    const { execution } = this;
    const fail = (error: unknown): never => {
      throw thrownBy(this.name, error);
    };
    this.#filler.close();
    try {
      return runInScope(execution.scope, () => {
        this.abort();
        if (!this.#puller || this.#ended) return;
        this.#ended = true;
        const stuck = this.#pulling !== undefined || execution.cancelled !== undefined;
        return closePuller(this.#puller, stuck, (listener) => execution.onCancel(listener))?.catch(fail);
      });
    } catch (error) {
      fail(error);
    }
  }

  /** Fires the source's signal. */
  abort(): void {
    this.#done.abort(this.execution.cancelled?.reason);
  }

  #open(): unknown {
    const { spec, args, named, columns } = this.#binding;
    const projected = this.#filler.needed.map((index) => ({
      index,
      name: columns[index].name,
      type: dataType(columns[index].spec),
    }));
    return spec.open([...args], { named: { ...named }, projected, signal: this.#done.signal });
  }

  #pullSync(): void {
    this.#ended ||= !this.#filler.addFrom(this.#puller!.next as () => IteratorResult<unknown>, this.#goal);
  }

  async #pull(): Promise<void> {
    const { signal } = this.#done;
    if (!this.#puller) {
      const puller = this.#puller = pullerOf(await this.#open(), "source");
      if (signal.aborted) return void await puller.close();
    }
    if (!this.#puller.awaits) return this.#pullSync();
    while (this.#wanted && !this.#ended && !this.#filler.isFull(this.#goal)) {
      const step = await this.#puller.next();
      if (signal.aborted) return;
      if (step.done) this.#ended = true;
      else this.#filler.add(step.value);
    }
  }

  async #callAsync(request: TableCall): Promise<void> {
    let timer: ReturnType<typeof setInterval> | undefined;
    let unsubscribe: (() => void) | undefined;
    this.#wanted = true;
    try {
      await new Promise<void>((resolve, reject) => {
        // A pull that outlasted the last chunk goes on for this one. If it failed meanwhile, it stays, to fail this.
        this.#pulling ??= this.#pull().then(() => this.#pulling = undefined);
        this.#pulling.then(resolve, reject);
        timer = setInterval(() => this.#filler.count > 0 && resolve(), PATIENCE_MS);
        unsubscribe = this.execution.onAbandon(reject);
      });
      this.#deliver(request);
    } catch (error) {
      throw thrownBy(this.name, error);
    } finally {
      this.#wanted = false;
      clearInterval(timer);
      unsubscribe?.();
    }
  }

  #deliver(request: TableCall): void {
    const filler = this.#filler;
    filler.seal();
    if (!request.open) return;
    const { output } = request;
    if (filler.count > 0) {
      this.#projection.forEach((index, at) => filler.builders[index].writeTo(output.vector(at), filler.count));
    }
    output.rowCount = filler.count;
    filler.restart();
    this.#goal = Math.min(this.#goal * 2, VECTOR_SIZE);
  }
}
