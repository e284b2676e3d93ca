import type { ScalarCall } from "../../ffi/handles/scalar-function.ts";
import { VECTOR_SIZE, vectorType } from "../../ffi/handles/vector.ts";
import { intersect, isValid } from "../../ffi/layout/validity.ts";
import type { Builder } from "../codecs/builder.ts";
import { isNumberArray } from "../codecs/codec.ts";
import { Slice } from "../codecs/slice.ts";
import { codecOf } from "../codecs/table.ts";
import { type Destination, InvalidValue, located } from "../errors.ts";
import { compile, repeat } from "../generate.ts";
import type { Execution } from "../session/execution.ts";
import { isInside, runInScope } from "../session/scope.ts";
import { ChunkReader, type Lifetime } from "../vectors/reader.ts";
import { openWriter } from "../vectors/writer.ts";
import {
  type ArgumentDecoder,
  argumentDecoder,
  decodeArgument,
  mayDiffer,
  nullRefused,
  thrownBy,
} from "./definition.ts";
import { Limiter, runLimited } from "./limiter.ts";
import type { ScalarSpec } from "./scalar-definition.ts";
import { watchStatement } from "./waiting.ts";

type RowLoop = (columns: ArrayLike<unknown>[], wanted: Uint8Array | null, count: number, results: Builder) => void;

function compileLoop(fn: unknown, parameters: number, { direct }: Builder): RowLoop {
  return compile<(fn: unknown) => RowLoop>(
    "fn",
    `return function (columns, wanted, count, results) {
      ${repeat(parameters, (index) => `const c${index} = columns[${index}];`)}
      const cells = results.direct?.cells;
      for (let row = 0; row < count; row++) {
        if (wanted !== null && !(wanted[row >> 3] >> (row & 7) & 1)) {
          results.setNull(row);
          continue;
        }
        const value = fn(${repeat(parameters, (index) => `c${index}[row]`, ", ")});
        if (${direct?.test ?? false}) cells[row] = value;
        else results.set(row, value);
      }
    };`,
  )(fn);
}

interface Input {
  readonly what: string;
  readonly decoder: ArgumentDecoder;
  readonly slice: Slice;
}

// One chunk's call. `wanted` leaves out the rows whose result is NULL without asking the function.
interface Batch {
  readonly inputs: Input[];
  readonly wanted: Uint8Array | null;
  readonly count: number;
  readonly results: Builder;
  /** For each parameter, room for a copy of its numbers. */
  readonly rooms: Float64Array[];
}

/** A registered scalar function. */
export class ScalarRunner {
  readonly name: string;
  readonly #destination: Destination;
  readonly #limiter: Limiter;
  readonly #loops: RowLoop[] = [];
  readonly #argumentNames: string[] = [];
  // A function may be running for several chunks at once, each with memory of its own.
  readonly #spare: Pick<Batch, "results" | "rooms">[] = [];

  constructor(readonly spec: ScalarSpec) {
    const name = this.name = spec.signature.name;
    this.#destination = { description: `the result of function "${name}"`, column: name, columnIndex: 0 };
    this.#limiter = new Limiter(spec.concurrency);
  }

  /** Computes a chunk's results. Gives a promise if it must wait; the request may be gone when that settles. */
  call(request: ScalarCall, execution: Execution | undefined): Promise<void> | void {
    const batch = this.#batchOf(request);
    const deliver = (): void => {
      if (request.open) batch.results.writeTo(request.output, batch.count);
      batch.results.reset();
      this.#spare.push({ results: batch.results, rooms: batch.rooms });
    };
    if (this.spec.awaits) return this.#callAsync(batch, execution!).then(deliver);
    if (this.spec.vectorised) this.#callVector(batch);
    else this.#callRows(batch);
    deliver();
  }

  #batchOf({ input }: ScalarCall): Batch {
    const { parameters, varargs, signature, handlesNulls } = this.spec;
    const count = input.rowCount;
    const inputs: Input[] = [];
    let wanted: Uint8Array | null = null;
    for (let index = 0, columns = varargs ? input.columnCount : parameters.length; index < columns; index++) {
      const { spec, nullable } = parameters[index] ?? varargs;
      const what = this.#argumentNames[index] ??= `parameter ${index + 1} of function "${this.name}"`;
      const vector = input.vector(index);
      const slice = new Slice(vector, 0, count);
      if (!signature.takesNulls) wanted = intersect(wanted, slice.mask);
      else if (slice.mask && !nullable && !handlesNulls) throw nullRefused(what);
      inputs.push({ what, slice, decoder: argumentDecoder(spec, mayDiffer(spec) ? vectorType(vector) : spec, what) });
    }
    const { results, rooms } = this.#spare.pop() ?? { results: codecOf(signature.returns).builder(false), rooms: [] };
    return { inputs, wanted, count, results: results.reserve(count), rooms };
  }

  // A row that is skipped is not decoded, so an argument that cannot be read does no harm there.
  #decode({ inputs, wanted, count, rooms }: Batch): ArrayLike<unknown>[] {
    const columns = [];
    for (let index = 0; index < inputs.length; index++) {
      const { decoder, slice, what } = inputs[index];
      const rows = slice.mask === wanted || !wanted ? slice : new Slice(slice.vector, 0, count, wanted);
      if (decoder.codec.storage) rows.room = rooms[index] ??= new Float64Array(VECTOR_SIZE);
      columns.push(decodeArgument(decoder, rows, what));
    }
    return columns;
  }

  #failure(error: unknown): unknown {
    return located(thrownBy(this.name, error), this.#destination);
  }

  #callRows(batch: Batch): void {
    const columns = this.#decode(batch);
    const loop = this.#loops[columns.length] ??= compileLoop(this.spec.fn, columns.length, batch.results);
    try {
      loop(columns, batch.wanted, batch.count, batch.results);
    } catch (error) {
      throw this.#failure(error);
    }
  }

  // Calls the function with readers and a writer, and gives what it returned and the way to wind up after it.
  #startVector({ inputs, wanted, count, results }: Batch, lifetime: Lifetime): [unknown, () => void] {
    const readers = inputs.map(({ decoder, slice }, at) =>
      new ChunkReader({ name: `${at + 1}`, ...decoder }, slice, lifetime)
    );
    const { writer, complete } = openWriter(results, count, this.#destination, lifetime);
    const { fn } = this.spec;
    return [fn(readers, writer, count), () => complete(count, wanted)];
  }

  #callVector(batch: Batch): void {
    const lifetime = { open: true };
    try {
      const [returned, complete] = this.#startVector(batch, lifetime);
      if (returned instanceof Promise) throw new InvalidValue(returned, "its results to be written");
      complete();
    } catch (error) {
      throw this.#failure(error);
    } finally {
      lifetime.open = false;
    }
  }

  async #callAsync(batch: Batch, execution: Execution): Promise<void> {
    const { fn, vectorised, concurrency } = this.spec;
    const { wanted, count, results } = batch;
    const lifetime = { open: true };
    const rows: number[] = [];
    let task: (row: number) => Promise<void>;
    if (vectorised) {
      rows.push(0);
      task = async () => {
        const [returned, complete] = this.#startVector(batch, lifetime);
        await returned;
        complete();
      };
    } else {
      // Copied, since a row may start after a cancel has let the engine free the chunk.
      const columns = this.#decode(batch).map((column) => isNumberArray(column) ? column.slice() : column);
      for (let row = 0; row < count; row++) isValid(wanted, row) ? rows.push(row) : results.setNull(row);
      task = async (row) => results.set(row, await fn(...columns.map((column) => column[row])));
    }
    // A query made by the function itself must not wait for the slots that its callers hold.
    const limiter = isInside(this, execution.scope) ? new Limiter(concurrency) : this.#limiter;
    const scope = { owner: this, outer: execution.scope };
    try {
      await runLimited(
        limiter,
        rows,
        (row) => runInScope(scope, () => task(row)),
        (stop) =>
          watchStatement(execution, (reason) => {
            lifetime.open = false;
            stop(reason);
          }),
      );
    } catch (error) {
      throw this.#failure(error);
    } finally {
      lifetime.open = false;
    }
  }
}
