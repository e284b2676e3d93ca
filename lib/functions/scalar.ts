// Calls a scalar function for a chunk: row by row, as vectors, awaiting each call, or on Workers.
import { destroyCopy } from "../../ffi/handles/flat-copy.ts";
import type { ScalarCall } from "../../ffi/handles/scalar-function.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import { isInside, runInScope } from "../async/scope.ts";
import { Semaphore } from "../async/semaphore.ts";
import type { Builder } from "../codecs/builder.ts";
import { isNumberArray, type NumberArray } from "../codecs/codec.ts";
import { codecOf } from "../codecs/table.ts";
import { type Destination, InvalidValue, located } from "../errors.ts";
import { compile, repeat } from "../generate.ts";
import type { Execution } from "../session/execution.ts";
import { ChunkReader, type Lifetime } from "../vectors/reader.ts";
import { openWriter } from "../vectors/writer.ts";
import { thrownBy } from "./definition.ts";
import { runLimited } from "./run-limited.ts";
import { ArgumentReader, type Arguments, type Columns, decodeColumns } from "./scalar-arguments.ts";
import type { ScalarSpec, UserFunction } from "./scalar-definition.ts";
import { watchStatement } from "./waiting.ts";
import { WorkerRunner } from "./workers/runner.ts";

type RowLoop = (columns: Columns, count: number, results: Builder, cells: NumberArray | undefined) => void;

// A chunk with no row to skip has a loop of its own, which both JITs make about a quarter faster.
function compileLoop(fn: unknown, parameters: number, { direct }: Builder): RowLoop {
  const callRow = `const value = fn(${repeat(parameters, (index) => `c${index}[row]`, ", ")});
    if (${direct?.test ?? false}) cells[row] = value;
    else results.set(row, value);`;
  return compile<(fn: unknown) => RowLoop>(
    "fn",
    `return function ({ columns, wanted }, count, results, cells) {
      ${repeat(parameters, (index) => `const c${index} = columns[${index}];`)}
      count |= 0;
      if (wanted === null) {
        for (let row = 0; row < count; row++) { ${callRow} }
        return;
      }
      for (let row = 0; row < count; row++) {
        if (wanted[row >> 3] >> (row & 7) & 1) { ${callRow} }
        else results.setNull(row);
      }
    };`,
  )(fn);
}

// The memory for one chunk's call. A function may be running for several chunks at once.
interface Workspace {
  readonly results: Builder;
  /** For each parameter, space for a copy of its numbers. */
  readonly buffers: Float64Array[];
}

/** A registered scalar function. */
export class ScalarRunner {
  readonly #arguments: ArgumentReader;
  readonly #destination: Destination;
  readonly #limiter: Semaphore;
  readonly #workers: WorkerRunner | undefined;
  readonly #loops: RowLoop[] = [];
  readonly #idleWorkspaces: Workspace[] = [];

  constructor(readonly spec: ScalarSpec) {
    const { name } = spec;
    this.#arguments = new ArgumentReader(spec);
    this.#destination = { description: `the result of function "${name}"`, column: name, columnIndex: 0 };
    this.#limiter = new Semaphore(spec.concurrency);
    if (typeof spec.body !== "function") this.#workers = new WorkerRunner(spec, spec.body);
  }

  /** Computes a chunk's results. Gives a promise if it must wait; the request may be gone when that settles. */
  call(request: ScalarCall, execution: Execution | undefined): Promise<void> | void {
    const { awaits, vectorised, signature } = this.spec;
    const copies: number[] = [];
    try {
      const args = this.#arguments.open(request.input, copies);
      const workspace = this.#idleWorkspaces.pop() ??
        { results: codecOf(signature.returns).builder(false), buffers: [] };
      workspace.results.reserve(args.count);
      if (awaits) {
        const pending = vectorised
          ? this.#awaitVector(args, workspace, execution!, copies.splice(0))
          : this.#awaitRows(args, workspace, execution!);
        return pending.then(() => this.#deliver(request, workspace, args.count));
      }
      if (vectorised) this.#callVector(args, workspace);
      else this.#callRows(args, workspace);
      this.#deliver(request, workspace, args.count);
    } finally {
      for (const copy of copies) destroyCopy(copy);
    }
  }

  /** Call this when the function has been replaced, or its database closed. Running statements can still use it. */
  retire(): void {
    this.#workers?.retire();
  }

  #deliver(request: ScalarCall, workspace: Workspace, count: number): void {
    if (request.open) workspace.results.writeTo(request.output, count);
    workspace.results.reset();
    this.#idleWorkspaces.push(workspace);
  }

  #decode(args: Arguments, { buffers }: Workspace): Columns {
    return this.spec.decode?.(args) ?? decodeColumns(args, buffers);
  }

  #failure(error: unknown): unknown {
    return located(thrownBy(this.spec.name, error), this.#destination);
  }

  #callRows(args: Arguments, workspace: Workspace): void {
    const decoded = this.#decode(args, workspace), { length } = decoded.columns, { results } = workspace;
    const loop = this.#loops[length] ??= compileLoop(this.spec.body, length, results);
    try {
      loop(decoded, args.count, results, results.direct?.cells);
    } catch (error) {
      throw this.#failure(error);
    }
  }

  // Calls the function with readers and a writer. Gives what it returned, and a function that completes the results.
  #startVector({ inputs, wanted, count }: Arguments, results: Builder, lifetime: Lifetime): [unknown, () => void] {
    const readers = inputs.map(({ decoder, slice }, at) =>
      new ChunkReader({ name: `${at + 1}`, ...decoder }, slice, lifetime)
    );
    const { writer, complete } = openWriter(results, count, this.#destination, lifetime);
    const fn = this.spec.body as UserFunction;
    return [fn(readers, writer, count), () => complete(count, wanted)];
  }

  #callVector(args: Arguments, { results }: Workspace): void {
    const lifetime = { open: true };
    try {
      const [returned, complete] = this.#startVector(args, results, lifetime);
      if (returned instanceof Promise) throw new InvalidValue(returned, "its results to be written");
      complete();
    } catch (error) {
      throw this.#failure(error);
    } finally {
      lifetime.open = false;
    }
  }

  // The readers use `copies` for as long as the function runs, so they are freed here.
  async #awaitVector(args: Arguments, { results }: Workspace, execution: Execution, copies: number[]): Promise<void> {
    const lifetime = { open: true };
    const task = async (): Promise<void> => {
      const [returned, complete] = this.#startVector(args, results, lifetime);
      await returned;
      complete();
    };
    try {
      await this.#runTasks([0], task, execution, () => lifetime.open = false);
    } finally {
      lifetime.open = false;
      for (const copy of copies) destroyCopy(copy);
    }
  }

  #awaitRows(args: Arguments, workspace: Workspace, execution: Execution): Promise<void> {
    const { results } = workspace;
    const decoded = this.#decode(args, workspace);
    // Copied, since a row may start after a cancel has let the engine free the chunk.
    const columns = decoded.columns.map((column) => isNumberArray(column) ? column.slice() : column);
    const rows: number[] = [];
    for (let row = 0; row < args.count; row++) isValid(decoded.wanted, row) ? rows.push(row) : results.setNull(row);
    if (this.#workers) {
      const setResult = (row: number, value: unknown): void => results.set(row, value);
      return this.#workers.run({ columns, rows, setResult }, execution).catch((error) => {
        throw located(error, this.#destination);
      });
    }
    const fn = this.spec.body as UserFunction;
    const task = async (row: number): Promise<void> =>
      results.set(row, await fn(...columns.map((column) => column[row])));
    return this.#runTasks(rows, task, execution);
  }

  async #runTasks(
    rows: number[],
    task: (row: number) => Promise<void>,
    execution: Execution,
    onStop?: () => void,
  ): Promise<void> {
    // A query made by the function itself must not wait for the slots that its callers hold.
    const limiter = isInside(this, execution.scope) ? new Semaphore(this.spec.concurrency) : this.#limiter;
    const scope = { owner: this, outer: execution.scope };
    try {
      await runLimited(
        limiter,
        rows,
        (row) => runInScope(scope, () => task(row)),
        (stop) =>
          watchStatement(execution, (reason) => {
            onStop?.();
            stop(reason);
          }),
      );
    } catch (error) {
      throw this.#failure(error);
    }
  }
}
