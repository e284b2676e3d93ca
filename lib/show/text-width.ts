// Text as a terminal shows it.

// These would move the cursor, start an escape sequence, or reorder the rest of the line.
const CONTROL = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;
const ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

const ASCII = /^[ -~]*$/;
const INVISIBLE = /^[\p{Mn}\p{Me}\p{Cf}]+$/u;
// East Asian wide and full-width characters, and emoji.
const WIDE =
  /^[\u1100-\u115f\u2329\u232a\u2e80-\u303e\u3041-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{16fe0}-\u{1b2ff}\u{1f200}-\u{1f2ff}\u{20000}-\u{3fffd}\p{Emoji_Presentation}]|^\p{Emoji}\ufe0f/u;

let segmenter: Intl.Segmenter | undefined;

/** Text with its control characters written as escapes. */
export function harmless(text: string): string {
  return text.replace(CONTROL, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return ESCAPES[character] ?? (code.length > 2 ? `\\u${code.padStart(4, "0")}` : `\\x${code.padStart(2, "0")}`);
  });
}

/** The longest start of a harmless text that fits in `most` columns, and how many it takes. */
export function startOf(text: string, most: number): [text: string, width: number] {
  if (ASCII.test(text)) return [text.slice(0, most), Math.min(text.length, most)];
  let width = 0;
  for (const { segment, index } of (segmenter ??= new Intl.Segmenter()).segment(text)) {
    const own = INVISIBLE.test(segment) ? 0 : WIDE.test(segment) ? 2 : 1;
    if (width + own > most) return [text.slice(0, index), width];
    width += own;
  }
  return [text, width];
}

/** A harmless text in exactly `width` columns: cut with "…", or padded. */
export function fit(text: string, width: number, align: "left" | "centre" | "right"): string {
  let [shown, used] = startOf(text, width);
  if (shown.length < text.length) {
    [shown, used] = startOf(text, width - 1);
    [shown, used] = [`${shown}…`, used + 1];
  }
  const room = width - used, before = align === "left" ? 0 : align === "right" ? room : room >> 1;
  return " ".repeat(before) + shown + " ".repeat(room - before);
}
