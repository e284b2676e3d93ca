// Flights from a CSV file as a spreadsheet saves it. DuckDB's read_csv is faster, and the thing to use on files that
// programs wrote. This also takes titles, empty rows and local number formats, and names the line of a bad value.
import { type Columns, findColumns, NEEDED } from "./columns.ts";
import { csvRecords } from "./csv.ts";
import { type DecimalMark, numberReader } from "./numbers.ts";

/** One row of the file. */
export interface Flight {
  origin: string;
  destination: string;
  delay: number | null;
}

interface Header extends Columns {
  line: number;
  delimiter: string;
  names: string[];
}

const MAX_LINES_ABOVE_HEADER = 100;

/** The cells of one line, or none if it is not CSV with this delimiter. */
function cellsOf(text: string, delimiter: string): string[] {
  try {
    return csvRecords([text], delimiter).next().value?.fields ?? [];
  } catch {
    return [];
  }
}

/** Reads up to the line that names the columns, past any title or `sep=` line. That line shows the delimiter. */
function readHeader(lines: Iterator<string>): Header {
  let first = "", text = "";
  for (let line = 1; line <= MAX_LINES_ABOVE_HEADER; line++) {
    const { done, value } = lines.next();
    if (done) break;
    first ||= value.trim();
    // An open quote may be a heading that continues on this line, or a stray one in a title. Both are tried.
    text = text.split('"').length % 2 === 0 ? `${text} ${value}` : value;
    for (const candidate of new Set([text, value])) {
      for (const delimiter of [",", ";", "\t", "|"]) {
        const names = cellsOf(candidate, delimiter), columns = findColumns(names);
        if (columns && candidate.split('"').length % 2 === 1) return { ...columns, line, delimiter, names };
      }
    }
  }
  if (!first) throw new Error("it is empty");
  throw new Error(`it starts with ${JSON.stringify(first.slice(0, 80))}, expected a header with ${NEEDED}`);
}

/** The flights in the lines of a CSV file. */
export function* spreadsheetFlights(lines: Generator<string>, mark?: DecimalMark): Generator<Flight> {
  using _closesTheFile = lines;
  const header = readHeader(lines);
  const { names } = header, readNumber = numberReader(mark);
  for (const { line, fields } of csvRecords(lines, header.delimiter, header.line + 1)) {
    // Files that were joined end to end repeat their header.
    if (names.every((name, at) => name === fields[at])) continue;
    // A row may be short, since spreadsheets drop empty cells at its end. A long one has its columns shifted.
    if (fields.findLastIndex(Boolean) >= names.length) {
      throw new Error(
        `line ${line} has ${fields.length} cells, expected ${names.length}; ` +
          `put quotes around a cell that holds ${JSON.stringify(header.delimiter)}`,
      );
    }
    const cell = header.delay === undefined ? "" : fields[header.delay] ?? "";
    let delay: number | null;
    try {
      delay = readNumber(cell);
    } catch (error) {
      throw new Error(`line ${line} has the delay ${JSON.stringify(cell.slice(0, 80))}, ${(error as Error).message}`);
    }
    yield { origin: fields[header.origin] ?? "", destination: fields[header.destination] ?? "", delay };
  }
}
