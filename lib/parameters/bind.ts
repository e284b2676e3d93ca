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
import { equivalentOf } from "../codecs/equivalents.ts";
import { leafType, ownType } from "../codecs/own-type.ts";
import { inTimeZone, isUtc, type Settings, timeZoneOf } from "../codecs/time-zone.ts";
import { DuckDBError, located } from "../errors.ts";
import { foldCase } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import type { Plan } from "../session/plans.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import { type Argument, type Arguments, keyOf } from "./arguments.ts";
import { conform, encode, unlessRefused } from "./conform.ts";
import { type Edit, edited, placeholder } from "./edits.ts";
import { asTextList, isLongList } from "./long-lists.ts";
import { isInstant, isJsonScalar, isSimple, needsParsing } from "./plain-values.ts";
import { usable } from "./probe.ts";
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

function failure(error: unknown, { destination }: Argument): unknown {
  if (!(error instanceof DuckDBError || error instanceof RangeError)) return located(error, destination);
  return new DuckDBError("InvalidInput", `Cannot bind ${destination.description}: ${error.message}`, { cause: error });
}

/** An argument as a plain client would bind it. */
export function givenOf({ value, stated }: Argument): Given {
  const plain = unlessRefused(() => equivalentOf(value)) ?? value;
  return { value: plain, spec: stated ?? unlessRefused(() => ownType(plain)), undecided: !stated };
}

// The reported type is only the first that the value meets: JSON in `doc.age > ?`, and DECIMAL(2, 1) in
// `coalesce(?, 0.0)`. It is taken for a value that it holds exactly, and that would become that type as a literal too.
function asReported(
  value: unknown,
  reported: TypeSpec,
  onlyWrites: boolean,
  connection: Settings,
): Builder | undefined {
  const { id } = reported;
  // An integer's literal makes a wider DECIMAL, and a label's is text.
  const isNarrow = id === TypeId.ENUM || id === TypeId.DECIMAL && isSimple(value);
  if (isJsonScalar(value, reported)) return undefined;
  const isAlike = onlyWrites ||
    (typeof value !== "object" ? !needsParsing(value) && !isNarrow : leafType(value) === simpleType(id) ||
      id === TypeId.TIMESTAMP && isInstant(value) && isUtc(timeZoneOf(connection)));
  // Every use of a FLOAT rounds a number, unless that would make it zero.
  const rounds = id === TypeId.FLOAT && typeof value === "number" && Math.fround(value) !== 0;
  const spec = typeof value === "object" ? inTimeZone(reported, connection) : reported;
  return isAlike ? unlessRefused(() => encode(spec, value, !rounds)) : undefined;
}

// Encodes a parameter for each of its places, and groups the places by what came of it.
function encodePlaces(
  value: unknown,
  uses: Uses,
  reported: TypeSpec | undefined,
  connection: Settings,
): { builder: Builder; places: number[] }[] {
  // Where the engine could not say, nothing is rounded that a comparison would not round.
  const [only = { role: "compared", type: reported } as const] = uses;
  if (uses.length <= 1) return [{ builder: conform(value, only, reported, connection), places: [0] }];
  const groups = new Map<string, { builder: Builder; places: number[] }>();
  uses.forEach((use, place) => {
    if (use.role === "tested") return;
    // A choice takes the reported type, as it would if it were the only place.
    const known = use.role === "other" && use.chosen ? reported : undefined;
    const builder = known && asReported(value, known, false, connection) || conform(value, use, known, connection);
    const key = builder.codec.sql() + builder.identity(0);
    if (!groups.has(key)) groups.set(key, { builder, places: [] });
    groups.get(key)!.places.push(place);
  });
  return [...groups.values()];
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
  const { native } = execution.session, statement = plan.extension(StatementUses).of(parsed);
  const values = new Map<string, Encoded>(), undecided = new Map<string, TypeSpec | undefined>(), edits: Edit[] = [];
  const argumentOf = (name: string): Argument => args.get(keyOf(parsed, name))!;

  function plainly(name: string, { value, stated, given }: Argument, reported?: TypeSpec): Builder | undefined {
    if (stated) return encode(inTimeZone(stated, native), value);
    if (value === null) return encode(reported ?? ownType(null), null);
    const fitted = reported && !statement.repeats(name) && asReported(value, reported, statement.onlyWrites, native);
    if (fitted) return fitted;
    const list = mayEdit && !reported && isLongList(value) &&
      asTextList(value, statement.tokens, statement.places(name));
    if (list) return edits.push(list.edit), encode(simpleType(TypeId.VARCHAR), list.text);
    // A function may refuse any own type but a string's, and as text a label would lose its ENUM's order.
    const mayDiffer = typeof value === "string"
      ? reported?.id === TypeId.ENUM
      : careful && !(given instanceof CallResource);
    return isSimple(value) && !mayDiffer ? encode(ownType(value), value) : undefined;
  }

  for (const parameter of plan.parameters) {
    const name = foldCase(parameter.name), argument = argumentOf(name), reported = usable(parameter.spec);
    try {
      // One with no value is a variable.
      const builder = argument && plainly(name, argument, reported);
      if (builder) values.set(name, { argument, builder });
      else if (argument) undecided.set(name, reported);
    } catch (error) {
      throw failure(error, argument);
    }
  }

  const describe = (name: string): [string, Given] => {
    const argument = argumentOf(name), { value } = argument, decided = values.get(name)?.builder.codec.spec;
    return [
      name,
      decided
        ? { value, spec: isLongList(value) ? givenOf(argument).spec : decided, undecided: false }
        : givenOf(argument),
    ];
  };
  const asked = [...undecided.keys()],
    all = (): Map<string, Given> => new Map([...values.keys(), ...asked].map(describe));
  const uses = asked.length > 0 ? yield* statement.find(execution, asked, all) : undefined;
  let count = plan.parameters.length;
  for (const [name, reported] of undecided) {
    const argument = argumentOf(name), { value } = argument;
    try {
      const groups = encodePlaces(value, uses!.get(name)!, reported, native);
      const [first, ...others] = mayEdit || groups.length === 1 ? groups : [];
      values.set(name, { argument, builder: first?.builder ?? encode(ownType(value), value) });
      // Places that need another type than the first get a parameter of their own.
      for (const { builder, places } of others) {
        const added = /^\d+$/.test(name) ? String(++count) : `${name} ${++count}`;
        values.set(added, { argument, builder });
        for (const at of places) edits.push({ ...statement.places(name)[at], text: placeholder(added) });
      }
    } catch (error) {
      // The value may lack a type only for that reason, and the caller then shares equal values and tries again.
      const { ungrouped } = statement;
      throw ungrouped ? new DuckDBError("Binder", `Binder Error: ${ungrouped}`) : failure(error, argument);
    }
  }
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
