// Chooses a type for each parameter's value, and binds it.
//
// Usually the engine reports the type that it wants, the value fits that exactly, and nothing else happens. Otherwise
// the statement's text tells how the value is used (usage.ts), the engine is asked for a type that it did not report
// (wanted-types.ts), and the value is adapted to that use (conform.ts).
import { sharingTypes } from "../../ffi/handles/logical-type.ts";
import { castValue, nullValue } from "../../ffi/handles/value.ts";
import type { Steps } from "../../ffi/steps.ts";
import { simpleType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import type { Builder } from "../codecs/builder.ts";
import { ownType } from "../codecs/own-type.ts";
import { codecOf } from "../codecs/table.ts";
import { DuckDBError, InvalidValue, located } from "../errors.ts";
import { foldCase } from "../names.ts";
import type { Plan } from "../session/plans.ts";
import type { Session } from "../session/session.ts";
import { type Argument, type Arguments, keyOf } from "./arguments.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import { conform, roundsTo } from "./conform.ts";
import { decimalTermType } from "./decimal-terms.ts";
import { type Edit, edited, placeholder } from "./edits.ts";
import { asTextList, isLongList } from "./long-lists.ts";
import { isSimple, needsType } from "./needs-type.ts";
import { isTextOperand, type Usage } from "./usage.ts";
import { usable, WantedTypes } from "./wanted-types.ts";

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

/** A parameter whose value is not simply bound as the type reported. */
interface Unresolved {
  readonly name: string;
  readonly argument: Argument;
  readonly reported: TypeSpec | undefined;
}

const analyses = new WeakMap<Plan, WantedTypes>();

function analysisOf(plan: Plan, { text }: ParsedStatement): WantedTypes {
  let analysis = analyses.get(plan);
  if (!analysis) analyses.set(plan, analysis = new WantedTypes(text, plan.parameters.length));
  return analysis;
}

/** Whether the engine left the type of any parameter open. */
export function hasOpenTypes({ parameters }: Plan): boolean {
  return parameters.some(({ spec }) => spec.id === TypeId.INVALID);
}

function encode(spec: TypeSpec, value: unknown, exact: boolean): Builder {
  const builder = codecOf(spec).builder(exact).reserve(1);
  builder.set(0, value);
  return builder;
}

function tryEncode(spec: TypeSpec, value: unknown, exact: boolean): Builder | undefined {
  try {
    return encode(spec, value, exact);
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
  }
}

function failure(error: unknown, { destination }: Argument): unknown {
  if (!(error instanceof DuckDBError || error instanceof RangeError)) return located(error, destination);
  return new DuckDBError("InvalidInput", `Cannot bind ${destination.description}: ${error.message}`, { cause: error });
}

function encodeFor(argument: Argument, usage: Usage | undefined, wanted: TypeSpec | undefined): Builder {
  const { value } = argument, role = usage?.role ?? "other";
  const members = role === "compared" && usage!.isList && usage!.path.length === 0;
  try {
    const fitted = wanted && tryEncode(wanted, value, !(usage && roundsTo(wanted, usage)));
    if (fitted) return fitted;
    const conformed = wanted && conform(value, wanted, role, members);
    return conformed ? encode(conformed.spec, conformed.value, false) : encode(ownType(value), value, false);
  } catch (error) {
    throw failure(error, argument);
  }
}

// Whether the type that the engine reported for a parameter also holds for this one of its places. A stored value may
// pass through another type on its way, as in `SET price = coalesce(?, 0)`.
function isReportedFor({ role, direct, derived }: Usage, places: number): boolean {
  return !derived && (role !== "stored" || direct && places === 1);
}

// Finds the types that the values need. Returns the type for each place of an unresolved parameter.
function* learnTypes(
  session: Session,
  analysis: WantedTypes,
  unresolved: readonly Unresolved[],
  argumentOf: (usage: Usage) => Argument,
  thorough: boolean,
): Steps<(usage: Usage) => TypeSpec | undefined> {
  let utc: boolean | undefined;
  const isUtc = (): boolean => utc ??= /^(Etc\/)?UTC$/.test(session.native.setting("TimeZone") ?? "UTC");
  const terms = new Map<Usage, TypeSpec | undefined>();
  for (const { name, argument } of unresolved) {
    for (const usage of analysis.usagesOf(name)) {
      if (usage.role === "other") terms.set(usage, yield* decimalTermType(session, analysis, usage, argument));
    }
  }
  const asked = unresolved.flatMap(({ name, argument, reported }) =>
    analysis.usagesOf(name).filter((usage, _, places) =>
      usage.source && !(reported && isReportedFor(usage, places.length)) &&
      (thorough || needsType(argument.value, usage.role, isUtc))
    )
  );
  if (asked.length > 0) yield* analysis.learn(session, asked, argumentOf);
  const learned = new Set(asked);
  return (usage) => terms.get(usage) ?? (learned.has(usage) ? analysis.of(usage) : undefined);
}

// Encodes a parameter for each of its places, and groups the places by the type that came of it.
function encodePlaces(
  { argument, reported }: Unresolved,
  usages: readonly Usage[],
  learned: (usage: Usage) => TypeSpec | undefined,
): { builder: Builder; places: Usage[] }[] {
  const places = usages.filter(({ role }) => role !== "tested");
  if (places.length <= 1) {
    return [{ builder: encodeFor(argument, places[0], places[0] && learned(places[0]) || reported), places }];
  }
  const groups = new Map<string, { builder: Builder; places: Usage[] }>();
  for (const usage of places) {
    const asText = typeof argument.value === "string" && isTextOperand(usage);
    const builder = encodeFor(argument, usage, asText ? simpleType(TypeId.VARCHAR) : learned(usage) ?? reported);
    const type = builder.codec.sql();
    if (!groups.has(type)) groups.set(type, { builder, places: [] });
    groups.get(type)!.places.push(usage);
  }
  return [...groups.values()];
}

// Adds the unresolved parameters to `values`, and returns the edits that the statement needs to take them.
function encodeUnresolved(
  analysis: WantedTypes,
  unresolved: readonly Unresolved[],
  learned: (usage: Usage) => TypeSpec | undefined,
  values: Map<string, Encoded>,
  mayEdit: boolean,
): Edit[] {
  const edits: Edit[] = [];
  let count = analysis.parameterCount;
  for (const parameter of unresolved) {
    const { name, argument, reported } = parameter, usages = analysis.usagesOf(name);
    const list = mayEdit && usages.length === 1 && isLongList(argument.value) && asTextList(argument.value, usages[0]);
    if (list) {
      values.set(name, { argument, builder: encode(simpleType(TypeId.VARCHAR), list.text, true) });
      edits.push(list.edit);
      continue;
    }
    const [first, ...others] = encodePlaces(parameter, usages, learned);
    const splits = others.length > 0;
    values.set(name, {
      argument,
      builder: splits && !mayEdit ? encodeFor(argument, undefined, reported) : first.builder,
    });
    // Places that need another type than the first get a parameter of their own.
    for (const { builder, places } of mayEdit ? others : []) {
      const added = /^\d+$/.test(name) ? String(++count) : `${name} ${++count}`;
      values.set(added, { argument, builder });
      for (const { node: { start, end } } of places) edits.push({ start, end, text: placeholder(added) });
    }
  }
  return edits;
}

/**
 * Checks each argument, and chooses its type. With `thorough`, every type that the engine did not report is looked
 * for, and not only those that a value needs. Without `mayEdit`, the text stays as it is.
 */
export function* encodeArguments(
  session: Session,
  plan: Plan,
  parsed: ParsedStatement,
  args: Arguments,
  thorough: boolean,
  mayEdit = true,
): Steps<Encoding> {
  const values = new Map<string, Encoded>();
  const unresolved: Unresolved[] = [];
  for (const { name: given, spec } of plan.parameters) {
    const argument = args.get(keyOf(parsed, given)), name = foldCase(given);
    if (!argument) throw new DuckDBError("InvalidInput", `Parameter $${given} has no value`);
    const { value, stated } = argument, reported = usable(spec);
    let builder: Builder | undefined;
    try {
      if (stated) builder = encode(stated, value, false);
      else if (!reported) builder = !thorough && isSimple(value) ? encode(ownType(value), value, false) : undefined;
      else if (value === null || !analysisOf(plan, parsed).repeats(name)) builder = tryEncode(reported, value, true);
    } catch (error) {
      throw failure(error, argument);
    }
    if (builder) values.set(name, { argument, builder });
    else unresolved.push({ name, argument, reported });
  }
  if (unresolved.length === 0) return { text: parsed.text, values };
  const argumentOf = ({ name }: Usage): Argument => args.get(keyOf(parsed, name))!;
  const analysis = analysisOf(plan, parsed);
  const learned = yield* learnTypes(session, analysis, unresolved, argumentOf, thorough);
  return { text: edited(parsed.text, encodeUnresolved(analysis, unresolved, learned, values, mayEdit)).text, values };
}

function makeValue({ argument: { value, stated }, builder }: Encoded): number {
  if (stated && value === null) return castValue(nullValue(), stated);
  return builder.codec.spec.children ? sharingTypes(() => builder.toValue(0)) : builder.toValue(0);
}

/** Binds the values to the plan for their text. */
export function bindEncoded({ prepared, parameters }: Plan, values: Encoding["values"]): void {
  parameters.forEach(({ name }, index) => {
    const encoded = values.get(foldCase(name))!;
    try {
      prepared.bind(index, makeValue(encoded));
    } catch (error) {
      throw failure(error, encoded.argument);
    }
  });
}

/** Binds a statement's arguments to a plan that the engine made from it, or from SQL around it. */
export function* bindArguments(session: Session, plan: Plan, parsed: ParsedStatement, args: Arguments): Steps<void> {
  bindEncoded(plan, (yield* encodeArguments(session, plan, parsed, args, false, false)).values);
}
