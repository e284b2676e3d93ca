import { checkCText } from "../../ffi/memory.ts";
import { invalid } from "../errors.ts";
import { quoteText } from "../names.ts";

// A wider integer literal would be read as a DOUBLE.
const LITERAL_LIMIT = 2n ** 127n;

function numberText(value: number | bigint): string {
  if (typeof value === "bigint") {
    return -LITERAL_LIMIT < value && value < LITERAL_LIMIT ? `${value}` : `('${value}'::BIGNUM)`;
  }
  if (!Number.isFinite(value) || Object.is(value, -0)) return `('${value === 0 ? "-0" : value}'::DOUBLE)`;
  // With an exponent it is a DOUBLE, as the same number is as a parameter. Without, it would be a DECIMAL.
  return Number.isSafeInteger(value) || String(value).includes("e") ? `${value}` : `${value}e0`;
}

/** A value as SQL text, for `sql.literal`. */
export function literalText(value: unknown): string {
  if (value === null || typeof value === "boolean") return String(value).toUpperCase();
  if (typeof value === "string") {
    checkCText(value, "The text for sql.literal()");
    return quoteText(value);
  }
  if (typeof value !== "number" && typeof value !== "bigint") {
    throw invalid("value for sql.literal()", value, "a string, number, bigint, boolean or null");
  }
  const text = numberText(value);
  // After a minus sign, another would start a comment.
  return text.startsWith("-") ? `(${text})` : text;
}
