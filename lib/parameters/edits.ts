import { quoteName } from "../names.ts";

/** Text to put in place of a range of other text. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Makes edits to a text. Where they overlap, the outermost is applied and the others are not. */
export function edited(source: string, edits: readonly Edit[]): string {
  let text = "", copiedTo = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    if (edit.start < copiedTo) continue;
    text += source.slice(copiedTo, edit.start) + edit.text;
    copiedTo = edit.end;
  }
  return text + source.slice(copiedTo);
}

/** A parameter as SQL, given its number or name. */
export function placeholder(name: string): string {
  return `$${/^\d+$/.test(name) ? name : quoteName(name)}`;
}
