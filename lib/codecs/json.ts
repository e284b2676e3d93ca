// JSON text, both ways, without the changes that JSON.parse and JSON.stringify make in silence.
import { Misfit, Unreadable } from "../errors.ts";
import { MAX_DEPTH, MAX_PARTS } from "../limits.ts";
import { isNumberArray, type Reading } from "./codec.ts";
import { narrowInteger } from "./numbers.ts";

// The engine's JSON also has these numbers, and trailing commas. Strings are matched only to be skipped.
const EXTENSIONS = /"(?:[^"\\]|\\.)*"|(-?(?:nan|inf(?:inity)?))|(?<![[{,]\s*),(?=\s*[\]}])/gi;
// Parses to a number that is too large, and so is looked at again by its source.
const NOT_A_NUMBER = "1e9999";

function standardised(text: string): string {
  return text.replace(EXTENSIONS, (match, word?: string) => {
    if (word === undefined) return match === "," ? "" : match;
    return /nan/i.test(word) ? NOT_A_NUMBER : word.startsWith("-") ? "-1e999" : "1e999";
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
}

/** Parses the engine's JSON. Numbers that JavaScript cannot hold read as BIGINT and DOUBLE do. */
export function parseJson(text: string, reading: Reading): unknown {
  function revive(_key: string, value: unknown, context?: { source?: string }): unknown {
    if (typeof value !== "number" || Number.isSafeInteger(value)) return value;
    const source = context?.source ?? "";
    if (/^-?\d+$/.test(source)) return narrowInteger(BigInt(source), reading);
    const number = source === NOT_A_NUMBER ? NaN : value;
    return reading === "json" && !Number.isFinite(number) ? String(number) : number;
  }
  try {
    if (!/\d{16}|\d[eE]\+?\d{3}/.test(text)) return JSON.parse(text);
  } catch {
    // Perhaps one of the engine's extensions.
  }
  try {
    return JSON.parse(standardised(text), revive);
  } catch (error) {
    throw error instanceof Unreadable ? error : new Unreadable(`its JSON is malformed: ${(error as Error).message}`);
  }
}

/** The JSON text for a value. A bigint keeps its digits; what JSON would turn into `null` or `{}` is refused. */
export function stringifyJson(root: unknown): string {
  const holders: unknown[] = [];
  let parts = 0;
  const text = JSON.stringify(root, function (this: unknown, key, value: unknown): unknown {
    const refuse = (hint: string): never => {
      throw new Misfit((this as Record<string, unknown>)[key], "JSON", hint);
    };
    while (holders.length > 0 && holders.at(-1) !== this) holders.pop();
    if (++parts > MAX_PARTS) refuse(`at most ${MAX_PARTS} values; pass larger JSON as text`);
    if (typeof value === "bigint") {
      return (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON(String(value));
    }
    if (typeof value === "string" && !(value.isWellFormed() && key.isWellFormed())) refuse("well-formed Unicode");
    if (typeof value === "number" && !Number.isFinite(value)) refuse("a finite number");
    if (typeof value === "function" || typeof value === "symbol") refuse("a value that JSON can hold");
    if (typeof value !== "object" || value === null) return value;
    const held = isNumberArray(value) ? Array.from(value as ArrayLike<unknown>) : value;
    if (!/^\[object (Object|Array)]$/.test(Object.prototype.toString.call(held))) refuse("a value that JSON can hold");
    if (holders.includes(held) || holders.push(held) > MAX_DEPTH) refuse(`no cycle, and at most ${MAX_DEPTH} levels`);
    return held;
  });
  if (text === undefined) throw new Misfit(root, "JSON", "a value that JSON can hold");
  return text;
}
