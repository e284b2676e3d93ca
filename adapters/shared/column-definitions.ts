// Rewrites the types and defaults of Postgres column definitions. All SQL here is masked.
import { NAME, pattern, quoteString, type SqlMask } from "./sql-mask.ts";
import { ADVICE, unsupported } from "./unsupported.ts";

// Each pattern matches at the start of a type.
const TYPE_REWRITES: readonly (readonly [RegExp, string])[] = [
  [/^jsonb\b/i, "json"],
  [/^vector ?\((\d+)\)/i, "float[$1]"],
  [/^geometry ?\(point(, ?\d+)?\)/i, "geometry"],
  // In DuckDB these always hold microseconds, and take no precision.
  [/^(timestamp(?= ?\(\d\) with time zone)|timestamptz|timetz|time) ?\(\d\)/i, "$1"],
  [/^interval\b( (year|month|day|hour|minute|second|to)\b)*( ?\(\d\))?/i, "interval"],
];

const CONSTRAINT_WORDS = "not null|null|default|unique|primary key|references|check|constraint|generated";
const COLUMN = pattern`^(${NAME}) (.+?)((?: (?:${CONSTRAINT_WORDS})\b.*)?)$`;

/** A column definition in three parts. `constraints` is empty, or starts with a space. */
export interface ColumnDefinition {
  readonly name: string;
  readonly type: string;
  readonly constraints: string;
}

/** DuckDB's spelling of a type. Text after the type is kept. */
export function translateType(type: string): string {
  if (/^(numeric|decimal)\b(?! ?\()/i.test(type)) throw unsupported(ADVICE.numeric);
  return TYPE_REWRITES.reduce((text, [from, to]) => text.replace(from, to), type);
}

/** Turns a Postgres array literal after DEFAULT, such as `'{a,"b c"}'`, into a list. */
export function translateArrayDefault(sql: string, mask: SqlMask): string {
  return sql.replace(/(?<=\bdefault )'\d+'/i, (literal) => {
    const text = mask.unquote(literal);
    if (!text.startsWith("{")) return literal;
    return mask.hide(text.replace(/"((?:[^"\\]|\\[^])*)"|[{}]|[^{},"\s]+(?:\s+[^{},"\s]+)*/g, (item, quoted) => {
      if (quoted !== undefined) return quoteString(quoted.replace(/\\([^])/g, "$1"));
      return item === "{" ? "[" : item === "}" ? "]" : /^null$/i.test(item) ? "NULL" : quoteString(item);
    }));
  });
}

/** Translates a column definition. The result is `undefined` for a table constraint, or a column with no type. */
export function translateColumn(definition: string, mask: SqlMask): ColumnDefinition | undefined {
  const [, name, written, rest] = COLUMN.exec(definition) ?? [];
  if (!name || /^(constraint|primary|foreign|unique|check)$/i.test(name)) return undefined;
  const type = translateType(written);
  // A virtual column has the same values as a stored one.
  const constraints = rest.replace(/\) stored\b/i, ") virtual");
  return { name, type, constraints: type.endsWith("]") ? translateArrayDefault(constraints, mask) : constraints };
}
