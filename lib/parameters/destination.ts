// Names a parameter in errors. Whoever writes a template never sees `$4`, so its values are named by where they stand.
import { type Destination, DuckDBError } from "../errors.ts";
import { type Fragment, slotsOf } from "./fragment.ts";
import { isParameter, tokenize } from "../syntax/lexer.ts";

const EXCERPT_LENGTH = 40;

function placeOf(fragment: Fragment, index: number): string {
  const { slots, offsets } = slotsOf(fragment);
  if (slots[index].label) return slots[index].label;
  const before = fragment.text.slice(0, offsets[index]).replace(/\s+/g, " ").trimStart();
  const excerpt = before.length > EXCERPT_LENGTH ? `…${before.slice(-EXCERPT_LENGTH).replace(/^\w+ /, "")}` : before;
  return `the value in \`${excerpt}\${…}\``;
}

/** A parameter as the destination of a value. Its description is worked out only for an error. */
export class ParameterDestination implements Destination {
  constructor(readonly column: string, readonly columnIndex: number, private readonly fragment?: Fragment) {}

  get description(): string {
    const { column, columnIndex, fragment } = this;
    const inTemplate = fragment && column === `$${columnIndex + 1}` && columnIndex < fragment.values.length;
    return `parameter ${column}${inTemplate ? ` (${placeOf(fragment, columnIndex)})` : ""}`;
  }
}

/** Throws if a fragment has a value inside quotes or a comment. */
export function checkPlaceholders(fragment: Fragment): void {
  const found = new Set(tokenize(fragment.text).filter(isParameter).map(({ start }) => start));
  const index = slotsOf(fragment).offsets.findIndex((offset) => !found.delete(offset));
  if (index >= 0) {
    throw new DuckDBError(
      "InvalidInput",
      `Parameter $${index + 1} is not in the SQL: ${placeOf(fragment, index)} is inside quotes or a comment. ` +
        "Write LIKE '%' || ${word} || '%', not LIKE '%${word}%', and sql.id(name) for a name",
    );
  }
}
