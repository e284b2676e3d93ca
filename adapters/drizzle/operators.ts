// The SQL of Drizzle's operators, where DuckDB lacks the operator or gives it another precedence.
import { is, SQL, sql, type SQLChunk, StringChunk } from "drizzle-orm";

/** The text of a chunk that is only text. */
export const textOf = (chunk: SQLChunk): string => is(chunk, StringChunk) ? chunk.value.join("") : "";

type Distance = (one: SQLChunk, other: SQLChunk) => SQL;

// DuckDB's list functions fail on a NULL that was a fixed-size ARRAY, unless they never get to see it.
const orNull = (distance: Distance): Distance => (one, other) =>
  sql`(case when ${one} is not null and ${other} is not null then ${distance(one, other)} end)`;
const vectors = (one: SQLChunk, other: SQLChunk): SQL => sql`cast(${one} as float[]), cast(${other} as float[])`;
const ones = (one: SQLChunk, operator: string, other: SQLChunk): SQL =>
  sql`bit_count(cast(${one} as bit) ${sql.raw(operator)} cast(${other} as bit))`;
const DIFFERENCE = sql.raw("coalesce(abs(pair[1] - pair[2]), error('Vectors must have equal dimensions'))");

// pgvector's operators.
const DISTANCES = new Map<string, Distance>([
  [" <-> ", orNull((one, other) => sql`${one} <-> (${other})`)],
  [" <=> ", orNull((one, other) => sql`${one} <=> (${other})`)],
  [" <#> ", orNull((one, other) => sql`list_negative_inner_product(${vectors(one, other)})`)],
  [" <+> ", (one, other) => sql`list_sum([${DIFFERENCE} for pair in ${pairs(one, other)}])`],
  [" <~> ", (one, other) => sql`(${ones(one, "|", other)} - ${ones(one, "&", other)})`],
  [" <%> ", (one, other) => sql`(1 - ${ones(one, "&", other)}::double / greatest(${ones(one, "|", other)}, 1))`],
]);
const pairs = orNull((one, other) => sql`list_zip(${vectors(one, other)})`);

// All the text of `eq`, `not`, `between` and the like, with its operands left out.
const CONDITION = /^(not | (=|<>|[<>]=?|(not )?(in|i?like)|(not )?between {2}and) | is (not )?null)$/;

const allText = (chunk: SQLChunk): string => is(chunk, SQL) ? chunk.queryChunks.map(allText).join("") : textOf(chunk);

// What follows an operator is not always a value: it may be IN's list, ANY (…), or a pattern with its ESCAPE.
const isValue = (operator: string, text: string): boolean =>
  !operator.endsWith(" in ") && !/^\s*(any|all|some)\s*(\(|$)/i.test(text) &&
  !(operator.endsWith("like ") && /\bescape\b/i.test(text));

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
  // DuckDB's JSON operators bind more loosely than = and AND.
  return chunks.map((chunk, at) => {
    const text = is(chunk, SQL) ? allText(chunk) : "";
    return text.includes("->") && isValue(textOf(chunks[at - 1]), text) ? sql`(${chunk})` : chunk;
  });
}
