// The SQL of Drizzle's operators, where DuckDB lacks the operator or gives it another precedence.
import { is, SQL, sql, type SQLChunk, StringChunk } from "drizzle-orm";

/** The text of a chunk that is only text. */
export const textOf = (chunk: SQLChunk): string => is(chunk, StringChunk) ? chunk.value.join("") : "";

const vector = (value: SQLChunk): SQL => sql`cast(${value} as float[])`;
const bits = (value: SQLChunk): SQL => sql`cast(${value} as bit)`;

// pgvector's operators. DuckDB has `<->` and `<=>` itself.
const DISTANCES = new Map<string, (one: SQLChunk, other: SQLChunk) => SQL>([
  [" <#> ", (one, other) => sql`list_negative_inner_product(${vector(one)}, ${vector(other)})`],
  [
    " <+> ",
    (one, other) =>
      sql`list_sum([coalesce(abs(pair[1] - pair[2]), error('Vectors must have equal dimensions')) for pair in
      case when ${vector(one)} is not null and ${vector(other)} is not null
      then list_zip(${vector(one)}, ${vector(other)}) end])`,
  ],
  [" <~> ", (one, other) => sql`bit_count(xor(${bits(one)}, ${bits(other)}))`],
  [
    " <%> ",
    (one, other) =>
      sql`(1 - bit_count(${bits(one)} & ${bits(other)})::double / greatest(bit_count(${bits(one)} | ${
        bits(other)
      }), 1))`,
  ],
]);

// All the text of `eq`, `not`, `between` and the like, with its operands left out.
const CONDITION = /^(not | (=|<>|[<>]=?|(not )?(in|i?like)|(not )?between {2}and) | is (not )?null)$/;

function hasText(chunk: SQLChunk, text: RegExp): boolean {
  return is(chunk, SQL) ? chunk.queryChunks.some((inner) => hasText(inner, text)) : text.test(textOf(chunk));
}

// `and` and `or` put plain text between their conditions, where a template would also start with text.
function isCondition(chunks: readonly SQLChunk[]): boolean {
  if (!is(chunks[0], StringChunk)) {
    return chunks.every((chunk, at) => at % 2 === 0 || /^ (and|or) $/.test(textOf(chunk)));
  }
  return chunks.length <= 7 && CONDITION.test(chunks.map(textOf).join(""));
}

/** The chunks of one piece of SQL, as DuckDB needs them. */
export function translateOperators(chunks: SQLChunk[]): SQLChunk[] {
  if (chunks.length < 3) return chunks;
  const distance = chunks.length === 5 && !textOf(chunks[0]) && !textOf(chunks[4]) && DISTANCES.get(textOf(chunks[2]));
  if (distance) return [distance(chunks[1], chunks[3])];
  if (!isCondition(chunks)) return chunks;
  // DuckDB's JSON operators bind more loosely than = and AND. A pattern's own ESCAPE cannot go into brackets.
  const needsBrackets = (chunk: SQLChunk, at: number): boolean =>
    is(chunk, SQL) && hasText(chunk, /->/) &&
    !(textOf(chunks[at - 1]).endsWith("like ") && hasText(chunk, /\bescape\b/i));
  return chunks.map((chunk, at) => needsBrackets(chunk, at) ? sql`(${chunk})` : chunk);
}
