// Turns the arguments of `query` and its kin into a checked request.
import type { ValueMode } from "../codecs/codec.ts";
import { invalid } from "../errors.ts";
import { type Arguments, takeArguments } from "../parameters/arguments.ts";
import { type Fragment, isFragment, tag } from "../parameters/fragment.ts";
import { ResourceSet } from "../parameters/resource-set.ts";
import type { Access } from "../scheduler/access.ts";
import type { Call } from "../scheduler/call.ts";
import { parseScript, type Script } from "../syntax/script.ts";
import { type CheckedOptions, checkOptions, type QueryOptions } from "./options.ts";
import { withWritingFunctions } from "./writing-functions.ts";

/** A method's arguments, whichever way they were given. */
export interface Invocation {
  readonly script: Script;
  readonly params: unknown;
  readonly options: unknown;
  readonly fragment?: Fragment;
}

/** A call that runs SQL, with its parameters and options checked and copied. */
export interface Request extends Call {
  readonly script: Script;
  readonly args: Arguments;
  readonly options: CheckedOptions;
}

/** Reads `(text, params?, options?)`, `(fragment, options?)`, or a template if the method is used as a tag. */
export function invocationOf(args: readonly unknown[], parse = parseScript): Invocation {
  const source = args[0];
  if (typeof source === "string") return { script: parse(source), params: args[1], options: args[2] };
  if (Array.isArray(source) && "raw" in source) return invocationOf([Reflect.apply(tag, undefined, args)], parse);
  if (!isFragment(source)) throw invalid("SQL", source, "a string, or a fragment from the sql tag");
  if (args[2] !== undefined) throw invalid("third argument", args[2], "none: a fragment carries its own parameters");
  return { script: parse(source.text), params: source.values, options: args[1], fragment: source };
}

/** Checks a call of `method`, and tells any observer if it is refused. The call's options may name another `valueMode`. */
export function requestOf(
  access: Access,
  method: string,
  invocation: Invocation,
  valueMode: ValueMode = access.valueMode,
): Request {
  try {
    const script = withWritingFunctions(invocation.script, access.scheduler);
    const args = takeArguments(script, invocation.params, invocation.fragment);
    const options = checkOptions(invocation.options as QueryOptions, valueMode);
    const { text, facts } = script, { signal, onProgress } = options;
    return { method, text, facts, awaitsData: ResourceSet.awaitData(args), signal, onProgress, script, args, options };
  } catch (error) {
    access.observe?.(invocation.script.text).end(error);
    throw error;
  }
}
