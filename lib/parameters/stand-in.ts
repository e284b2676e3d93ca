// What stands for a parameter in a statement that is only bound.
import { containsType, simpleType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";

import { urlText } from "../codecs/equivalents.ts";
import { codecOf } from "../codecs/table.ts";
import { isPlainObject } from "../describe.ts";
import { quoteText } from "../names.ts";
import { isList } from "./plain-values.ts";
import type { Marker } from "./plan-walk.ts";

// No type but text can be made of a marker, so the binder cannot fold one into another constant.
const PREFIX = `§${Math.random().toString(36).slice(2, 10)}§`;
const MARKER = new RegExp(`${PREFIX}(\\d+)_(t|\\d+)`, "g");
const NUMBER_LIST = /^(\w*INT|U?INTEGER|FLOAT|DOUBLE)\[]$/;
const MAX_LITERAL_ITEMS = 1000;

/** The markers in a text, such as an error's message, and where each starts. */
export function markersIn(text: unknown): (Marker & { at: number })[] {
  if (typeof text !== "string") return [];
  return Array.from(
    text.matchAll(MARKER),
    ({ 1: id, 2: form, index: at }) => ({ at, id: +id, typed: form === "t", depth: +form || 0 }),
  );
}

// A value as SQL, if it is small and of a kind that has a literal.
function literalOf(value: unknown): string | undefined {
  if (value === null) return "NULL";
  if (typeof value === "string") return value.includes("\0") || !value.isWellFormed() ? undefined : quoteText(value);
  if (typeof value === "boolean" || typeof value === "bigint" || Number.isSafeInteger(value)) return `(${value})`;
  if (typeof value === "number") return `CAST('${value}' AS DOUBLE)`;
  if (value instanceof URL) return literalOf(urlText(value));
  if (Array.isArray(value)) {
    const items = value.length <= MAX_LITERAL_ITEMS ? value.map(literalOf) : [undefined];
    return items.includes(undefined) ? undefined : `[${items}]`;
  }
  if (!isPlainObject(value)) return undefined;
  const fields = Object.entries(value).filter(([, item]) => item !== undefined).map((pair) => pair.map(literalOf));
  return fields.flat().includes(undefined) ? undefined : `{${fields.map((pair) => pair.join(": "))}}`;
}

/** A parameter's value, and the type that a plain client would bind it as, if it has one. */
export interface Given {
  readonly value: unknown;
  readonly spec: TypeSpec | undefined;
  /** Whether that type may still change. */
  readonly undecided: boolean;
}

/**
 * - "own": a marker of the value's type, which binds as the value would.
 * - "open": a marker of no type, which is cast to whatever is wanted. The binder folds any function of it to NULL.
 * - "forced": a marker of a type that a function may take, where it refused the value's own.
 * - "literal": the value itself, where the binder needs to read it.
 */
export type Form = "own" | "open" | "forced" | "literal";

/** A parameter's stand-in, whose form changes until the statement binds. */
export class StandIn {
  form: Form;
  /** How many lists an open marker stands in. */
  depth: number;
  /** Whether it stands in a subquery, which the binder does not evaluate. */
  deferred = false;
  /** The ARRAY type of a forced list. */
  array: TypeSpec | undefined;
  readonly id: number;
  readonly given: Given;
  readonly #type: string | undefined;

  constructor(id: number, given: Given) {
    const { value, spec } = this.given = given;
    this.id = id;
    this.#type = spec && !containsType(spec, ({ id }) => id === TypeId.SQLNULL) ? codecOf(spec).sql() : undefined;
    this.form = this.#type ? "own" : value === null ? "literal" : "open";
    this.depth = Number(isList(value));
  }

  get literal(): string {
    return literalOf(this.given.value) ?? (this.#type ? `CAST(NULL AS ${this.#type})` : "NULL");
  }

  get sql(): string {
    if (this.form === "literal") return this.literal;
    return this.deferred ? `(SELECT ${this.#marker()})` : this.#marker();
  }

  /** Takes the next form, after the binder refused or lost this one with `message`. False if there is none. */
  advance(message: string): boolean {
    if (this.form === "literal" || this.form === "forced" && !this.deferred) return false;
    // An array may stand for a TUPLE.
    if (this.form === "open" && this.depth > 0 && message) this.depth = 0;
    else if (this.form === "open" && this.#type) this.form = "own";
    else if (this.deferred) this.form = "literal";
    else {
      this.form = "forced";
      this.array = this.#arrayIn(message);
    }
    return true;
  }

  #marker(): string {
    const { form, depth } = this, text = (suffix: string | number): string => `'${PREFIX}${this.id}_${suffix}'`;
    if (form === "open") return `${"[".repeat(depth)}system.main.error(${text(depth)})${"]".repeat(depth)}`;
    const type = form === "own" ? this.#type : this.#forcedType();
    // A string is bound as its literal is, and so has no type yet.
    return type === "VARCHAR" ? text(0) : `CAST(${text("t")} AS ${type})`;
  }

  // A literal can become any simple type, and JSON any nested one. A string that was ambiguous may be a number.
  #forcedType(): string {
    const { array, given: { value, spec } } = this;
    if (array) return codecOf(array).sql();
    if (isList(value)) return "JSON[]";
    return !spec || spec.children ? "JSON" : this.#type === "VARCHAR" ? "DOUBLE" : "VARCHAR";
  }

  // The engine's refusal shows the call's other arguments, and then what the function takes.
  #arrayIn(message: string): TypeSpec | undefined {
    const { value } = this.given, [, item, size] = /\b(\w+)\[(\d+|ANY)]/.exec(message) ?? [];
    if (!size || !isList(value) || value.length === 0 || !NUMBER_LIST.test(this.#type ?? "")) return undefined;
    const isFloat = size === "ANY" ? value instanceof Float32Array : item === "FLOAT";
    const children = [simpleType(isFloat ? TypeId.FLOAT : TypeId.DOUBLE)];
    return { id: TypeId.ARRAY, size: Number(size) || value.length, children };
  }
}
