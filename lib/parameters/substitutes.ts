// What stands in a probe in place of the parameters that it does not ask about.
import { urlText } from "../codecs/equivalents.ts";
import { ownType } from "../codecs/own-type.ts";
import { codecOf } from "../codecs/table.ts";
import { isPlainObject } from "../describe.ts";
import { quoteText } from "../names.ts";
import { Decimal } from "../values/decimal.ts";
import { Interval } from "../values/interval.ts";
import { Temporal } from "../values/temporal.ts";
import { Uuid } from "../values/uuid.ts";
import type { Argument } from "./arguments.ts";
import { isTextOperand, type Usage } from "./usage.ts";

const MAX_LITERAL_ITEMS = 1000;

/** A value as SQL, if it is small and of a kind that has a literal. */
export function literalOf(value: unknown): string | undefined {
  if (value === null) return "NULL";
  if (typeof value === "string") return value.includes("\0") || !value.isWellFormed() ? undefined : quoteText(value);
  if (typeof value === "boolean" || typeof value === "bigint" || Number.isSafeInteger(value)) return `(${value})`;
  if (typeof value === "number") return `CAST('${value}' AS DOUBLE)`;
  if (value instanceof URL) return literalOf(urlText(value));
  if (Array.isArray(value)) {
    const items = value.length <= MAX_LITERAL_ITEMS ? value.map(literalOf) : [undefined];
    return items.includes(undefined) ? undefined : `[${items}]`;
  }
  if (isPlainObject(value)) {
    const fields = Object.entries(value).filter(([, item]) => item !== undefined).map((pair) => pair.map(literalOf));
    return fields.flat().includes(undefined) ? undefined : `{${fields.map((pair) => pair.join(": "))}}`;
  }
  if (value instanceof Interval) {
    return `(to_months(${value.months}) + to_days(${value.days}) + to_microseconds(${value.micros}))`;
  }
  const text = engineText(value), type = text && typeSqlOf({ value, stated: undefined });
  return type && `CAST(${quoteText(text!)} AS ${type})`;
}

// The text of a value, if the engine is sure to parse it.
function engineText(value: unknown): string | undefined {
  if (value instanceof Decimal || value instanceof Uuid) return value.toString();
  const isMoment = value instanceof Date || value instanceof Temporal.Instant || value instanceof Temporal.PlainDate ||
    value instanceof Temporal.PlainDateTime;
  const text = isMoment ? value.toJSON() : "";
  return /^[12]\d{3}-/.test(text) ? text : undefined;
}

function typeSqlOf({ value, stated }: Pick<Argument, "value" | "stated">): string | undefined {
  try {
    return codecOf(stated ?? ownType(value)).sql();
  } catch {
    return undefined;
  }
}

/** The SQL that replaces a parameter in a probe. It must bind as the real value would. */
export function substitute(usage: Usage, argument: Argument, id: number): string {
  if (usage.role === "cast" && !usage.derived) return `$cast${id}`;
  if (usage.role !== "other" && !usage.derived && (!usage.isList || usage.source?.kind === "probe")) return "(NULL)";
  const { value, stated } = argument;
  // A table function takes no parameter while its columns are being found, but these need only their arguments' types.
  const typeSuffices = /^(unnest|range|generate_series)$/.test(usage.tableFunction ?? "") && typeSqlOf(argument);
  if (typeSuffices && typeof value === "object") return `CAST(NULL AS ${typeSuffices})`;
  const asLiteral = usage.tableFunction !== undefined || !stated && (typeof value !== "object" || value === null);
  const literal = asLiteral ? literalOf(value) : undefined;
  const type = literal ? undefined : typeSqlOf(argument);
  return literal ?? (type ? `CAST($own${id} AS ${type})` : "(NULL)");
}

/**
 * The part of a value that can change the types of the other parameters. Usually that is only its type, but a string
 * may be the name of a field, or a format.
 */
export function influence(usage: Usage, argument: Argument): string | undefined {
  const { node, tableFunction } = usage, { value } = argument;
  const isText = typeof value === "string" && !/^\d/.test(value) && !isTextOperand(usage);
  const isSubscript = node.parent!.text === "[";
  const isArgument = tableFunction !== undefined && tableFunction !== "unnest";
  return isArgument || isText || isSubscript ? literalOf(value) : typeSqlOf(argument);
}
