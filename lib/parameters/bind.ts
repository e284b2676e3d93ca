// Chooses a type for each parameter's value, and binds it.
//
// Nearly always the value is one that every use would treat alike, and it is bound as the type that the engine reports,
// or as its own. Otherwise the binder is asked what the statement does with it (uses.ts), and the value is adapted to
// that use (conform.ts).
import { sharingTypes } from "../../ffi/handles/logical-type.ts";
import { castValue, nullValue } from "../../ffi/handles/value.ts";
import type { Steps } from "../../ffi/steps.ts";
import { simpleType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import type { Builder } from "../codecs/builder.ts";
import { leafType, ownType } from "../codecs/own-type.ts";
import { inTimeZone, isUtc, type Settings, timeZoneOf } from "../codecs/time-zone.ts";
import { DuckDBError, InvalidValue, located } from "../errors.ts";
import { foldCase } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import type { Plan } from "../session/plans.ts";
import type { Token } from "../syntax/lexer.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import { type Argument, type Arguments, keyOf } from "./arguments.ts";
import { conform, encode, tryEncode } from "./conform.ts";
import { type Edit, edited, placeholder } from "./edits.ts";
import { asTextList, isLongList } from "./long-lists.ts";
import { isInstant, isJsonScalar, isSimple, needsParsing } from "./plain-values.ts";
import { usable, type Use } from "./probe.ts";
import { CallResource } from "./resource.ts";
import type { Given } from "./stand-in.ts";
import { StatementUses, type Uses } from "./uses.ts";

/** A checked value, in the one row of a builder. */
interface Encoded {
  readonly argument: Argument;
  readonly builder: Builder;
}

/** The SQL to run, and the value for each of its parameters by the engine's name for it. */
export interface Encoding {
  /** The statement's own text, unless a parameter is needed as several types, or is a long list. */
  readonly text: string;
  readonly values: ReadonlyMap<string, Encoded>;
}

/** A parameter whose type depends on its use. */
interface Undecided {
  readonly argument: Argument;
  readonly reported: TypeSpec | undefined;
}

function failure(error: unknown, { destination }: Argument): unknown {
  if (!(error instanceof DuckDBError || error instanceof RangeError)) return located(error, destination);
  return new DuckDBError("InvalidInput", `Cannot bind ${destination.description}: ${error.message}`, { cause: error });
}

/** An argument as a plain client would bind it. */
export function givenOf({ value, stated }: Argument): Given {
  try {
    return { value, spec: stated ?? ownType(value), undecided: !stated };
  } catch (error) {
    if (error instanceof InvalidValue) return { value, spec: undefined, undecided: true };
    throw error;
  }
}

/** The arguments of one run of a statement, as they are encoded. */
class Encoder {
  readonly values = new Map<string, Encoded>();
  readonly undecided = new Map<string, Undecided>();
  readonly edits: Edit[] = [];
  readonly #execution: Execution;
  readonly #plan: Plan;
  readonly #parsed: ParsedStatement;
  readonly #mayEdit: boolean;

  #onlyWrites: boolean | undefined;
  #count: number;

  constructor(execution: Execution, plan: Plan, parsed: ParsedStatement, mayEdit: boolean) {
    this.#execution = execution;
    this.#plan = plan;
    this.#parsed = parsed;
    this.#mayEdit = mayEdit;
    this.#count = plan.parameters.length;
  }

  get #uses(): StatementUses {
    return this.#plan.extension(StatementUses);
  }

  get #connection(): Settings {
    return this.#execution.session.native;
  }

  /** Encodes an argument, unless that depends on its use. */
  add(name: string, argument: Argument, reported: TypeSpec | undefined, careful: boolean): void {
    const { value, stated, given } = argument;
    let builder: Builder | undefined;
    try {
      if (stated) builder = encode(inTimeZone(stated, this.#connection), value, false);
      else if (reported) builder = this.#asReported(name, value, reported);
      else if (isLongList(value) && this.#mayEdit) builder = this.#asText(name, value);
      // A function takes a string as it would a literal, but it may refuse the own type of anything else.
      const mayBeRefused = careful && value !== null && typeof value !== "string" && !(given instanceof CallResource);
      // As a literal, a label is ordered as text.
      if (!builder && isSimple(value) && !mayBeRefused && reported?.id !== TypeId.ENUM) {
        builder = encode(ownType(value), value, false);
      }
    } catch (error) {
      throw failure(error, argument);
    }
    if (builder) this.values.set(name, { argument, builder });
    else this.undecided.set(name, { argument, reported });
  }

  /** Asks for the uses of the other arguments, and encodes them. */
  *decide(): Steps<void> {
    const describe = (): Map<string, Given> =>
      new Map<string, Given>([
        ...Array.from(this.values, ([name, { argument: { value }, builder }]) => {
          const spec = isLongList(value) ? ownType(value) : builder.codec.spec;
          return [name, { value, spec, undecided: false }] as const;
        }),
        ...Array.from(this.undecided, ([name, { argument }]) => [name, givenOf(argument)] as const),
      ]);
    const found = yield* this.#uses.find(this.#execution, this.#parsed.text, [...this.undecided.keys()], describe);
    for (const [name, parameter] of this.undecided) {
      try {
        this.#encodePlaces(name, parameter, found.get(name)!);
      } catch (error) {
        throw failure(error, parameter.argument);
      }
    }
  }

  // The reported type is only the first that the value meets: JSON in `doc.age > ?`, and DECIMAL(2, 1) in
  // `coalesce(?, 0.0)`. It is taken for a value that it holds exactly, and that would become that type as a literal too.
  #asReported(name: string, value: unknown, reported: TypeSpec): Builder | undefined {
    if (value === null) return encode(reported, value, true);
    if (isJsonScalar(value, reported) || this.#uses.repeats(this.#parsed.text, name)) return undefined;
    if (typeof value !== "object" && !needsParsing(value) && reported.id !== TypeId.ENUM) {
      // Every use of a FLOAT rounds a number, unless that would make it zero.
      const rounds = reported.id === TypeId.FLOAT && typeof value === "number" && Math.fround(value) !== 0;
      return tryEncode(reported, value, !rounds);
    }
    // What such a statement reports are the types of its table's columns.
    const { keyword, text, hasReturning } = this.#parsed;
    this.#onlyWrites ??= /^(insert|update)$/.test(keyword) && !hasReturning && !/\b(select|from)\b/i.test(text);
    const isPlain = this.#onlyWrites || typeof value === "object" && leafType(value) === simpleType(reported.id) ||
      isInstant(value) && reported.id === TypeId.TIMESTAMP && isUtc(timeZoneOf(this.#connection));
    return isPlain ? tryEncode(inTimeZone(reported, this.#connection), value, true) : undefined;
  }

  #asText(name: string, items: ArrayLike<unknown>): Builder | undefined {
    const { text } = this.#parsed, [place, other] = this.#uses.places(text, name);
    const list = other ? undefined : asTextList(items, this.#uses.tokens(text), place);
    if (list) this.edits.push(list.edit);
    return list && encode(simpleType(TypeId.VARCHAR), list.text, true);
  }

  // Places that need another type than the first get a parameter of their own.
  #encodePlaces(name: string, { argument, reported }: Undecided, uses: Uses): void {
    // The reported type may be that of only one of several places.
    const hint = uses.length > 1 ? undefined : reported;
    const builderFor = (use: Use): Builder => conform(argument.value, use, hint, this.#connection);
    // Where the engine could not say, nothing is rounded that a comparison would not round.
    if (uses.length <= 1) {
      return void this.values.set(name, {
        argument,
        builder: builderFor(uses[0] ?? { role: "compared", type: reported }),
      });
    }
    const groups = new Map<string, { builder: Builder; places: Token[] }>();
    this.#uses.places(this.#parsed.text, name).forEach((place, at) => {
      if (uses[at].role === "tested") return;
      const builder = builderFor(uses[at]), type = builder.codec.sql() + builder.identity(0);
      if (!groups.has(type)) groups.set(type, { builder, places: [] });
      groups.get(type)!.places.push(place);
    });
    const [first, ...others] = this.#mayEdit || groups.size === 1 ? groups.values() : [];
    this.values.set(name, { argument, builder: first?.builder ?? builderFor({ role: "other" }) });
    for (const { builder, places } of others) {
      const added = /^\d+$/.test(name) ? String(++this.#count) : `${name} ${++this.#count}`;
      this.values.set(added, { argument, builder });
      for (const { start, end } of places) this.edits.push({ start, end, text: placeholder(added) });
    }
  }
}

/**
 * Checks each argument, and chooses its type. With `careful`, it makes sure that no function will refuse a simple
 * value's own type. Without `mayEdit`, the text stays as it is.
 */
export function* encodeArguments(
  execution: Execution,
  plan: Plan,
  parsed: ParsedStatement,
  args: Arguments,
  careful: boolean,
  mayEdit = true,
): Steps<Encoding> {
  const encoder = new Encoder(execution, plan, parsed, mayEdit);
  for (const { name, spec } of plan.parameters) {
    const argument = args.get(keyOf(parsed, name));
    // One with no value is a variable.
    if (argument) encoder.add(foldCase(name), argument, usable(spec), careful);
  }
  if (encoder.undecided.size > 0) yield* encoder.decide();
  const { values, edits } = encoder;
  return { text: edits.length > 0 ? edited(parsed.text, edits) : parsed.text, values };
}

function makeValue({ argument: { value, stated }, builder }: Encoded): number {
  if (stated && value === null) return castValue(nullValue(), stated);
  return builder.codec.spec.children ? sharingTypes(() => builder.toValue(0)) : builder.toValue(0);
}

/** Binds the values to the plan for their text. */
export function bindEncoded({ prepared, parameters }: Plan, values: Encoding["values"]): void {
  parameters.forEach(({ name }, index) => {
    const encoded = values.get(foldCase(name));
    if (!encoded) return;
    try {
      prepared.bind(index, makeValue(encoded));
    } catch (error) {
      throw failure(error, encoded.argument);
    }
  });
}

/** Binds a statement's arguments to a plan that the engine made from it, or from SQL around it. */
export function* bindArguments(
  execution: Execution,
  plan: Plan,
  parsed: ParsedStatement,
  args: Arguments,
): Steps<void> {
  bindEncoded(plan, (yield* encodeArguments(execution, plan, parsed, args, true, false)).values);
}
