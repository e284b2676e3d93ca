// Finds the encoding, delimiter and header of an uploaded CSV file. DuckDB detects these well in files that programs
// wrote, but takes a file with a title or a line of spaces for one column of text.
import { csvRecords } from "../flights/csv.ts";
import { RequestError } from "./parameters.ts";

/** A CSV file that is ready for `read_csv`. */
export interface CsvLayout {
  /** The data rows, each on the line where it was, so that errors give the right line number. */
  text: string;
  delimiter: string;
  /** The header's cells. */
  names: string[];
  /** Tells the client which lines were left out. */
  notes: string[];
}

const DELIMITERS = [",", ";", "\t", "|"];
const LINES_TO_EXAMINE = 50;

// UTF-16 shows in its byte-order mark, or in the zeros of its Latin letters.
function encodingOf([a, b]: Uint8Array): string {
  if (a === 0xff && b === 0xfe || b === 0) return "utf-16le";
  return a === 0xfe && b === 0xff || a === 0 ? "utf-16be" : "utf-8";
}

function decode(bytes: Uint8Array, encoding = encodingOf(bytes)): string {
  try {
    const text = new TextDecoder(encoding as "utf-8", { fatal: true }).decode(bytes);
    // Fixed-width exports pad their cells with NUL. One in the header means a binary file, or another encoding.
    if (!/^[^\r\n\0]*\0/.test(text)) return text.replaceAll("\0", "");
  } catch (error) {
    if (error instanceof RangeError) {
      throw new RequestError(400, `encoding is "${encoding}", expected one such as windows-1252`);
    }
  }
  throw new RequestError(
    422,
    `The file is not ${encoding} text. Save it as UTF-8, or add ?encoding=windows-1252 or the like.`,
  );
}

function firstRecords(lines: string[], delimiter: string): { line: number; fields: string[] }[] {
  const records = [];
  try {
    for (const record of csvRecords(lines, delimiter)) records.push(record);
  } catch {
    // The delimiter is the wrong one, or the last line ends inside a quoted cell.
  }
  return records;
}

/** Works out how a file is laid out. `skip` is the number of lines above the header, if the client knows it. */
export function csvLayout(bytes: Uint8Array, encoding: string | undefined, skip = 0): CsvLayout {
  const lines = decode(bytes, encoding).replace(/\r\r?\n?/g, "\n")
    // Blanks Markdown fences, Excel's `sep=` and rows with no values. Quoted cells are matched to be left alone.
    // deno-lint-ignore no-control-regex
    .replace(/"[^"]*"|^(```\w*|sep=.|[ \t,;|\x1a]+)$/gm, (match, noise) => noise ? "" : match)
    .split("\n").fill("", 0, skip);
  const sample = lines.slice(0, skip + LINES_TO_EXAMINE);
  // The right delimiter splits the most records. If two do, as with decimal commas, the first record decides.
  const [{ delimiter, records, split }] = DELIMITERS.map((delimiter) => {
    const records = firstRecords(sample, delimiter);
    return { delimiter, records, split: records.filter(({ fields }) => fields.length > 1) };
  }).sort((a, b) => b.split.length - a.split.length || b.split[0]?.fields.length - a.split[0]?.fields.length);
  // A title above the header fills fewer than half of the cells that the rows do.
  const filled = ({ fields }: { fields: string[] }): number => fields.filter(Boolean).length;
  const width = split.length * 2 >= records.length ? Math.max(...records.map(filled)) : 1;
  const header = records.find((record) => filled(record) >= Math.min(width, Math.max(2, width / 2)));
  if (!header) throw new RequestError(422, "The file has no header: it is empty, or its first quote is never closed");
  const firstRow = records[records.indexOf(header) + 1]?.line ?? header.line + header.fields.join().split("\n").length;
  lines.fill("", 0, firstRow - 1);

  const notes = [];
  if (header.line > 1) notes.push(`The header was taken from line ${header.line}. Add ?skip=N to take line N + 1.`);
  const last = lines.findLastIndex(Boolean);
  if (/^(grand )?totals?:?$/i.test(firstRecords([lines[last] ?? ""], delimiter)[0]?.fields[0] ?? "")) {
    notes.push(`Line ${last + 1} holds totals, and was left out.`);
    lines[last] = "";
  }
  return { text: lines.join("\n"), delimiter, names: header.fields, notes };
}
