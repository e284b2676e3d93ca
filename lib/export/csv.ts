// CSV, byte for byte as COPY writes it. DuckDB casts each value to text, and this adds the quotes and commas. So unlike
// COPY it needs no file, and the first rows can leave before the last ones are computed.
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { quoteText } from "../names.ts";
import type { ByteWriter } from "../byte-writer.ts";
import { BYTES_BETWEEN_PAUSES, type Encoder, inColumn } from "./encoder.ts";
import { StringColumn } from "../vectors/strings.ts";
import type { Wrapper } from "./wrap.ts";

const QUOTE = 0x22, HASH = 0x23, COMMA = 0x2c, NEWLINE = 0x0a, RETURN = 0x0d;

// The starts that some spreadsheet takes for a formula, full-width signs included. JavaScript and SQL both read this.
const FORMULA = "^([\\t\\r\\n]|[ ]*[=+\\-@＝＋－＠])";
const NUMBER_TYPE = String.raw`U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)|BIGNUM|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\)`;

/** The SQL that turns a query's columns into the text that {@linkcode csvEncoder} takes. */
export function csvWrapper(spreadsheet: boolean): Wrapper {
  const text = "COLUMNS(*)::VARCHAR";
  // Numbers are left alone, since a negative one starts like a formula.
  const isNumber = `system.main.regexp_full_match(system.main.typeof(COLUMNS(*)), ${quoteText(NUMBER_TYPE)})`;
  const escaped = `CASE WHEN ${isNumber} THEN ${text} ` +
    `ELSE system.main.regexp_replace(${text}, ${quoteText(FORMULA)}, '''\\1') END`;
  return { before: `SELECT ${spreadsheet ? escaped : text} FROM`, after: "", writesFile: false };
}

function writeField(out: ByteWriter, source: Uint8Array, start: number, end: number): void {
  let at = out.reserve(end - start), from = start;
  for (const { bytes } = out; from < end; from++) {
    const byte = bytes[at++] = source[from];
    if (byte <= COMMA && (byte === COMMA || byte === QUOTE || byte === NEWLINE || byte === RETURN || byte === HASH)) {
      break;
    }
  }
  // An empty string is quoted, to tell it from NULL.
  if (from === end && end > start) out.length = at;
  else writeQuoted(out, source, start, end);
}

function writeQuoted(out: ByteWriter, source: Uint8Array, start: number, end: number): void {
  let at = out.reserve((end - start) * 2 + 2);
  const { bytes } = out;
  bytes[at++] = QUOTE;
  for (let from = start; from < end; from++) if ((bytes[at++] = source[from]) === QUOTE) bytes[at++] = QUOTE;
  bytes[at++] = QUOTE;
  out.length = at;
}

// Returns the first row that it did not write.
function writeRows(out: ByteWriter, columns: readonly StringColumn[], first: number, end: number): number {
  let row = first;
  for (const limit = out.length + BYTES_BETWEEN_PAUSES; row < end && out.length < limit; row++) {
    for (let index = 0; index < columns.length; index++) {
      const { text, offsets, mask } = columns[index];
      if (isValid(mask, row)) writeField(out, text.bytes, offsets[row], offsets[row + 1]);
      out.byte(index === columns.length - 1 ? NEWLINE : COMMA);
    }
  }
  return row;
}

/** Writes rows of VARCHAR columns as CSV with a header. */
export function csvEncoder(out: ByteWriter, columns: readonly ColumnSpec[], spreadsheet: boolean): Encoder {
  const texts = columns.map(() => new StringColumn());
  return {
    start(): void {
      if (spreadsheet) out.text("\ufeff");
      columns.forEach(({ name }, index) => {
        const bytes = new TextEncoder().encode(spreadsheet && new RegExp(FORMULA).test(name) ? `'${name}` : name);
        writeField(out, bytes, 0, bytes.length);
        out.byte(index === columns.length - 1 ? NEWLINE : COMMA);
      });
    },
    *write(slices): Steps<void> {
      const rowCount = slices[0].length;
      slices.forEach((slice, index) => inColumn(columns[index].name, "CSV", () => texts[index].load(slice)));
      for (let row = 0; (row = writeRows(out, texts, row, rowCount)) < rowCount;) yield PAUSE;
    },
    end(): void {},
  };
}
