import type { ScalarSignature } from "../../ffi/handles/scalar-function.ts";
import { engine } from "../../ffi/capabilities.ts";
import { checkKeys, invalid } from "../errors.ts";
import { concreteSpec, type InputOf, type SomeType, type ValueOf } from "../types/data-type.ts";
import type { VectorReader } from "../vectors/reader.ts";
import type { VectorWriter } from "../vectors/writer.ts";
import {
  checkFunction,
  checkFunctionName,
  flagOf,
  isDeclaredAsync,
  type Parameter,
  parameterOf,
  parametersOf,
} from "./definition.ts";
import type { Arguments, Columns } from "./scalar-arguments.ts";

/** A scalar function's types and options. */
export interface ScalarDefinition<Params, Varargs, Returns> {
  /** The type of each parameter. A NULL argument gives NULL without a call, unless one of them is `t.nullable`. */
  readonly params?: Params;
  /** The type of any number of further arguments. */
  readonly varargs?: Varargs;
  /** The type of the result. */
  readonly returns: Returns;
  /**
   * Runs the function for exactly the rows asked for. Otherwise the engine may reuse its results, or try it on
   * stored values that a filter removes. The default only for a function with no parameters.
   */
  readonly volatile?: boolean;
  /** Awaits the function's result, though it was not declared `async`. */
  readonly async?: boolean;
  /**
   * How many calls of an async function may be under way at once, over all statements. The default is 16, or 16 for
   * each Worker.
   */
  readonly concurrency?: number;
  /** For a function given as a module's URL, how many Workers run it. The default is one for each core. */
  readonly workers?: number;
}

/** The options that say how a function's body is run. */
export type CallOptions = Pick<ScalarDefinition<unknown, unknown, unknown>, "async" | "concurrency" | "workers">;

/** A vectorised function's types and options. */
export interface ScalarVectorDefinition<Params, Varargs, Returns>
  extends Omit<ScalarDefinition<Params, Varargs, Returns>, "workers"> {
  /** Keeps what the function writes for rows with a NULL input. Otherwise those are NULL. */
  readonly handlesNulls?: boolean;
}

/** The values of some parameters, as a tuple. */
export type ValuesOf<Params extends readonly SomeType[]> = {
  -readonly [Index in keyof Params]: ValueOf<Params[Index]>;
};

/** A function that is called for each row. */
export type ScalarFunction<Params extends readonly SomeType[], Varargs, Returns> = (
  ...args: [...ValuesOf<Params>, ...([Varargs] extends [SomeType] ? ValueOf<Varargs>[] : [])]
) => InputOf<Returns> | PromiseLike<InputOf<Returns>>;

/** A function that is called for each chunk. */
export type ScalarVectorFunction<Params extends readonly SomeType[], Varargs, Returns> = (
  inputs: [
    ...{ -readonly [Index in keyof Params]: VectorReader<ValueOf<Params[Index]>> },
    ...([Varargs] extends [SomeType] ? VectorReader<ValueOf<Varargs>>[] : []),
  ],
  output: VectorWriter<InputOf<Returns>, ValueOf<Returns>>,
  rowCount: number,
) => unknown;

/** A function as the user gave it. */
export type UserFunction = (...args: unknown[]) => unknown;

/** A module whose default export runs on Workers. */
export interface WorkerModule {
  readonly url: string;
  readonly workers: number;
}

/** How a function's body is run. */
export interface Body {
  readonly body: UserFunction | WorkerModule;
  readonly awaits: boolean;
  readonly concurrency: number;
}

/** A scalar function's definition, checked. */
export interface ScalarSpec extends Body {
  /** The name that the user gave. The engine's function may have another. */
  readonly name: string;
  readonly signature: ScalarSignature;
  readonly parameters: readonly Parameter[];
  readonly varargs: Parameter | undefined;
  readonly vectorised: boolean;
  readonly handlesNulls: boolean;
  /** Makes the arguments of the calls in its own way, and checks their types itself. */
  readonly decode?: (args: Arguments) => Columns;
}

const KEYS = ["params", "varargs", "returns", "volatile", "async", "concurrency"];
const DEFAULT_CONCURRENCY = 16;
const MAX_WORKERS = 1024;

function moduleOf(body: unknown, workers: unknown, of: (part: string) => string): WorkerModule | undefined {
  if (!(body instanceof URL)) {
    if (typeof body === "function" && workers === undefined) return undefined;
    const module = 'the URL of a module, such as new URL("./score.ts", import.meta.url)';
    throw invalid(
      of("body"),
      body,
      workers === undefined ? `a function, or ${module}` : `${module}, to run on Workers`,
    );
  }
  const url = body.href;
  if (workers === undefined) return { url, workers: navigator.hardwareConcurrency };
  if (typeof workers === "number" && Number.isInteger(workers) && workers >= 1 && workers <= MAX_WORKERS) {
    return { url, workers };
  }
  throw invalid(of("workers"), workers, `a whole number from 1 to ${MAX_WORKERS}`);
}

/** Checks a function's body, with the options that say how it is run. `of` names a part of the definition. */
export function checkBody(given: CallOptions, body: unknown, of: (part: string) => string): Body {
  const module = moduleOf(body, given.workers, of);
  const awaits = flagOf(given.async, of("async")) || isDeclaredAsync(body) || module !== undefined;
  const { concurrency = DEFAULT_CONCURRENCY * (module?.workers ?? 1) } = given;
  if (!(Number.isInteger(concurrency) || concurrency === Infinity) || concurrency < 1) {
    throw invalid(of("concurrency"), concurrency, "a whole number from 1");
  }
  if (given.concurrency !== undefined && !awaits) {
    throw new TypeError(`Invalid ${of("concurrency")}: it is not async. Declare it async, or give async: true.`);
  }
  return { body: module ?? body as UserFunction, awaits, concurrency };
}

/** Checks a definition, so that a bad one fails where it was written and not in some later query. */
export function checkScalar(name: unknown, definition: unknown, fn: unknown, vectorised: boolean): ScalarSpec {
  checkFunctionName(name);
  const of = (part: string): string => `${part} of function "${name}"`;
  checkKeys(of("definition"), definition, [...KEYS, vectorised ? "handlesNulls" : "workers"]);
  if (vectorised) checkFunction(fn, of("body"));
  const given = definition as ScalarVectorDefinition<unknown, unknown, unknown>;
  const body = checkBody(given, fn, of);
  const parameters = parametersOf(given.params, name);
  const varargs = given.varargs === undefined ? undefined : parameterOf(given.varargs, of("varargs"));
  const all = varargs ? [...parameters, varargs] : parameters;
  const handlesNulls = flagOf(given.handlesNulls, of("handlesNulls")) ?? false;
  const nullable = all.some((parameter) => parameter.nullable);
  // The engine may try a pure function on a NULL that no row has, which would be an error for a strict parameter.
  const mixed = !engine.callsOnlyOnRows && nullable && !handlesNulls && all.some((parameter) => !parameter.nullable);
  return {
    name,
    signature: {
      name,
      parameters: parameters.map((parameter) => parameter.spec),
      varargs: varargs?.spec,
      returns: concreteSpec(given.returns, of("result type")),
      volatile: (flagOf(given.volatile, of("volatile")) ?? all.length === 0) || mixed,
      takesNulls: nullable || handlesNulls,
    },
    parameters,
    varargs,
    vectorised,
    handlesNulls,
    ...body,
  };
}
