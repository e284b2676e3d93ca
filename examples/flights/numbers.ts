/** Which mark a file puts before a number's fraction. The other one groups thousands. */
export type DecimalMark = "point" | "comma";

const FORMS = {
  point: /^[+-]?(?=\.?\d)(\d*(\.\d*)?(e[+-]?\d{1,2})?|[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?)$/i,
  comma: /^[+-]?(?=,?\d)(\d*(,\d*)?(e[+-]?\d{1,2})?|[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?)$/i,
};
const MISSING = /^(|#?n\/?a|null|none|nan|\\n)$/i;

/** Turns typographic minus signs and spaces into ASCII, and the accounting forms (5) and 5- into -5. */
function normalize(cell: string): string {
  const text = cell.replace(/[−–]/, "-").replace(/\s/g, " ").replaceAll("’", "'");
  return text.replace(/^\((.+)\)$|^(.+)-$/, "-$1$2");
}

function parse(text: string, mark: DecimalMark): number | undefined {
  if (!FORMS[mark].test(text)) return undefined;
  return Number(mark === "point" ? text.replace(/[,' ]/g, "") : text.replace(/[.' ]/g, "").replace(",", "."));
}

/**
 * Makes a reader for one file's numbers, as spreadsheets write them. Unless it is told the mark, it takes it from
 * the first number that shows it. A number that could be read both ways before then is refused, never guessed at.
 */
export function numberReader(mark?: DecimalMark): (cell: string) => number | null {
  return (cell) => {
    if (/^-?\d{1,15}$/.test(cell)) return Number(cell);
    if (MISSING.test(cell)) return null;
    const text = normalize(cell);
    const point = mark === "comma" ? undefined : parse(text, "point");
    const comma = mark === "point" ? undefined : parse(text, "comma");
    const value = point ?? comma;
    if (value === undefined) {
      throw new Error(`expected a number${mark ? ` with a decimal ${mark}` : ""} or an empty cell`);
    }
    if (point === undefined || comma === undefined) mark = point === undefined ? "comma" : "point";
    else if (point !== comma) {
      throw new Error(
        `which is ${point} with --decimal point and ${comma} with --decimal comma; pass one of these options`,
      );
    }
    return value;
  };
}
