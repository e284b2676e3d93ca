// JSON text, both ways, without the silent changes that JSON.parse and JSON.stringify make.
import { InvalidValue, Unreadable } from "../errors.ts";
import { MAX_DEPTH, MAX_PARTS } from "../limits.ts";
import { isNumberArray, type ReadMode } from "./codec.ts";
import { narrowInteger } from "./numbers.ts";
import { checkSize } from "./size.ts";

// The engine's JSON also has these numbers, and trailing commas. Quotes and escapes tell where strings are.
const EXTENSIONS = /\\.|"|(-?(?:nan|inf(?:inity)?))|,(?=\s*[\]}])(?<![[{,]\s*,)/gi;
// Replaces NaN in the text. It parses as Infinity, and the reviver recognises it by its source.
const NOT_A_NUMBER = "1.0E+0999999";
// An escaped surrogate, with its other half if it has one. Other escapes are matched only to be skipped.
const ESCAPES = /\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f])|\\./gi;

function standardised(text: string): string {
  let inString = false;
  return text.replace(EXTENSIONS, (match, word?: string) => {
    if (match === '"') inString = !inString;
    if (inString || word === undefined) return match === "," && !inString ? " " : match;
    // The space keeps it from joining digits before it.
    return /nan/i.test(word) ? ` ${NOT_A_NUMBER} ` : word.startsWith("-") ? " -1e999 " : " 1e999 ";
  });
}

/** Why a text is not JSON, or `undefined` if it is. */
export function jsonProblem(text: string): string | undefined {
  try {
    JSON.parse(text);
  } catch (error) {
    try {
      JSON.parse(standardised(text));
    } catch {
      return (error as Error).message;
    }
  }
  if (!/\\ud[89a-f]/i.test(text)) return undefined;
  for (const [, lone] of text.matchAll(ESCAPES)) if (lone) return "it escapes a lone surrogate, which is not Unicode";
}

/** Parses the engine's JSON. Numbers that JavaScript cannot hold read as BIGINT and DOUBLE do. */
export function parseJson(text: string, mode: ReadMode): unknown {
  function revive(_key: string, value: unknown, context?: { source?: string }): unknown {
    if (typeof value !== "number" || Number.isSafeInteger(value)) return value;
    const source = context?.source ?? "";
    if (/^-?\d+$/.test(source)) return narrowInteger(BigInt(source), mode);
    const number = source === NOT_A_NUMBER ? NaN : value;
    return mode === "json" && !Number.isFinite(number) ? String(number) : number;
  }
  try {
    return JSON.parse(text, /\d{16}|\d[eE]\+?\d{3}/.test(text) ? revive : undefined);
  } catch (error) {
    if (error instanceof Unreadable) throw error;
    // Perhaps one of the engine's extensions.
  }
  try {
    return JSON.parse(standardised(text), revive);
  } catch (error) {
    if (error instanceof RangeError) throw new Unreadable('its JSON nests too deeply. Use valueMode "exact".');
    throw error instanceof Unreadable ? error : new Unreadable(`its JSON is malformed: ${(error as Error).message}`);
  }
}

/** The JSON text for a value. A bigint keeps its digits; what JSON would turn into `null` or `{}` is refused. */
export function stringifyJson(root: unknown): string {
  checkSize(root, MAX_PARTS, "JSON");
  // What instances of classes hold, and what `toJSON` gives, is counted as it is met.
  const holders: unknown[] = [];
  let parts = 0;
  const text = JSON.stringify(root, function (this: unknown, key, value: unknown): unknown {
    // `value` is what `toJSON` made of it: null for an invalid Date, an object for a Buffer.
    const given = (this as Record<string, unknown>)[key];
    const refuse = (hint: string): never => {
      throw new InvalidValue(given, "JSON", hint);
    };
    if (value === null && given instanceof Date) refuse("a valid Date");
    if (!key.isWellFormed()) refuse("a key of well-formed Unicode");
    while (holders.length > 0 && holders.at(-1) !== this) holders.pop();
    const length = isNumberArray(given) ? given.length : Array.isArray(value) ? value.length : 0;
    if (parts++ + length > MAX_PARTS) {
      refuse(`at most ${MAX_PARTS} values; pass larger JSON as text`);
    }
    if (typeof value === "bigint") {
      return (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON(String(value));
    }
    if (typeof value === "string" && !value.isWellFormed()) refuse("well-formed Unicode");
    if (typeof value === "number" && !Number.isFinite(value)) refuse("a finite number");
    if (typeof value === "function" || typeof value === "symbol") refuse("a value that JSON can hold");
    if (typeof value !== "object" || value === null) return value;
    const held = isNumberArray(given) ? Array.from(given as ArrayLike<unknown>) : value;
    if (!/^\[object (Object|Array)]$/.test(Object.prototype.toString.call(held))) refuse("a value that JSON can hold");
    if (holders.includes(held) || holders.push(held) > MAX_DEPTH) refuse(`no cycle, and at most ${MAX_DEPTH} levels`);
    return held;
  });
  if (text === undefined) throw new InvalidValue(root, "JSON", "a value that JSON can hold");
  return text;
}
