/** One row of a CSV file. */
export interface CsvRecord {
  /** The line that it starts on, from 1. */
  line: number;
  /** Its cells, unquoted and trimmed. */
  fields: string[];
}

// Far above a spreadsheet's largest cell. It stops a stray quote from swallowing a file that does not fit in memory.
const MAX_FIELD_LENGTH = 1_000_000;

const unclosed = (line: number): Error => new Error(`line ${line} opens a quote that is never closed`);

/** Splits lines into records, as RFC 4180 has it, but with spaces allowed around a cell. Empty rows are skipped. */
export function* csvRecords(lines: Iterable<string>, delimiter: string, firstLine = 1): Generator<CsvRecord> {
  let line = firstLine - 1;
  let record: CsvRecord = { line, fields: [] };
  let field = "", quoted = false, closed = false;

  for (const text of lines) {
    line++;
    if (!quoted) record = { line, fields: [] };
    for (let at = 0; at <= text.length;) {
      if (quoted) {
        const end = text.indexOf('"', at);
        if (end < 0) {
          field += `${text.slice(at)}\n`;
          if (field.length > MAX_FIELD_LENGTH) throw unclosed(record.line);
          break;
        }
        quoted = text[end + 1] === '"';
        closed = !quoted;
        field += text.slice(at, quoted ? end + 1 : end);
        at = end + (quoted ? 2 : 1);
        continue;
      }
      const next = text.indexOf(delimiter, at), end = next < 0 ? text.length : next;
      const cell = text.slice(at, end).trim();
      if (closed && cell !== "") {
        throw new Error(`line ${record.line} has a quote out of place; inside a quoted cell, write " as ""`);
      }
      if (cell[0] === '"') {
        quoted = true;
        at = text.indexOf('"', at) + 1;
        continue;
      }
      record.fields.push(closed ? field.trim() : cell);
      field = "";
      closed = false;
      at = end + 1;
    }
    if (!quoted && record.fields.some(Boolean)) yield record;
  }
  if (quoted) throw unclosed(record.line);
}
