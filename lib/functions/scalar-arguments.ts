// Reads a scalar function's arguments from a chunk.
import type { Chunk } from "../../ffi/handles/chunk.ts";
import { flatCopy, needsFlatCopy } from "../../ffi/handles/flat-copy.ts";
import { VECTOR_SIZE, vectorType } from "../../ffi/handles/vector.ts";
import { intersect } from "../../ffi/layout/validity.ts";
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { Slice } from "../codecs/slice.ts";
import { type ArgumentDecoder, argumentDecoder, decodeArgument, mayDiffer, nullRefused } from "./definition.ts";
import type { ScalarSpec } from "./scalar-definition.ts";

/** How an argument of a known type is read. */
interface ArgumentPlan {
  /** The argument in words, for errors. */
  readonly what: string;
  readonly decoder: ArgumentDecoder;
  readonly needsCopy: boolean;
}

/** One chunk's arguments, not yet decoded. */
export interface Arguments {
  readonly inputs: readonly { readonly what: string; readonly decoder: ArgumentDecoder; readonly slice: Slice }[];
  readonly count: number;
  /** The rows to call the function for, or `null` for all. The others' result is NULL. */
  readonly wanted: Uint8Array | null;
}

/** One chunk's arguments as JavaScript values, with an array for each parameter. */
export interface Columns {
  readonly columns: ArrayLike<unknown>[];
  readonly wanted: Uint8Array | null;
}

/** Reads one function's arguments. */
export class ArgumentReader {
  // For the arguments whose type is always the declared one.
  readonly #fixed: ArgumentPlan[] = [];

  constructor(readonly spec: ScalarSpec) {}

  /** Finds the arguments in a chunk, and applies the NULL rules. The caller frees the vectors added to `copies`. */
  open(chunk: Chunk, copies: number[]): Arguments {
    const { parameters, varargs, signature, handlesNulls } = this.spec;
    const count = chunk.rowCount;
    const inputs = [];
    let wanted: Uint8Array | null = null;
    for (let index = 0, columns = varargs ? chunk.columnCount : parameters.length; index < columns; index++) {
      const { spec, nullable } = parameters[index] ?? varargs;
      let vector = chunk.vector(index);
      const { what, decoder, needsCopy } = this.#fixed[index] ?? this.#inspect(index, spec, vector);
      if (needsCopy) copies.push(vector = flatCopy(vector, count));
      const slice = new Slice(vector, 0, count);
      if (!signature.takesNulls) wanted = intersect(wanted, slice.mask);
      else if (slice.mask && !nullable && !handlesNulls) throw nullRefused(what);
      inputs.push({ what, decoder, slice });
    }
    return { inputs, count, wanted };
  }

  #inspect(index: number, declared: TypeSpec, vector: number): ArgumentPlan {
    const what = `parameter ${index + 1} of function "${this.spec.signature.name}"`;
    const actual = mayDiffer(declared) ? vectorType(vector) : declared;
    const decoder = argumentDecoder(this.spec.decode ? actual : declared, actual, what);
    const plan = { what, decoder, needsCopy: needsFlatCopy(actual) };
    if (!mayDiffer(declared)) this.#fixed[index] = plan;
    return plan;
  }
}

/**
 * Decodes the wanted rows. A skipped row is not decoded, so a value that cannot be read does no harm there.
 * Numbers are copied into `buffers`, which the caller may use again for the next chunk.
 */
export function decodeColumns({ inputs, wanted, count }: Arguments, buffers: Float64Array[]): Columns {
  const columns = [];
  for (let index = 0; index < inputs.length; index++) {
    const { decoder, slice, what } = inputs[index];
    const rows = slice.mask === wanted || !wanted ? slice : new Slice(slice.vector, 0, count, wanted);
    if (decoder.codec.storage) rows.room = buffers[index] ??= new Float64Array(VECTOR_SIZE);
    columns.push(decodeArgument(decoder, rows, what));
  }
  return { columns, wanted };
}
