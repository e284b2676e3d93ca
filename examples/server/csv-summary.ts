// Summarises an uploaded CSV file. Every cell is read as text, and each column then takes the one interpretation that
// fits all of its cells. Where two fit and disagree, as for 01/02/2024 or 1.234, the client is asked.
import { type Fragment, type Pool, sql } from "duckdb-ffi";
import { csvLayout } from "./csv-layout.ts";
import { oneOf, RequestError, wholeNumber } from "./parameters.ts";

/** The query parameters that say how a CSV file is written. */
export const CSV_OPTIONS = {
  encoding: (text: string): string => text,
  skip: wholeNumber(0, 1000),
  decimal: oneOf("point", "comma"),
  dates: oneOf("day-first", "month-first"),
};

type CsvOptions = { [Name in keyof typeof CSV_OPTIONS]?: ReturnType<typeof CSV_OPTIONS[Name]> };

interface Interpretation {
  type: string;
  /** SQL that gives the value of `cell`, or NULL if it does not fit. */
  value: Fragment;
  /** The query parameter that selects this one over its rival. */
  option?: ["decimal" | "dates", string];
}

/** What a column's cells gave under one interpretation. */
interface Outcome {
  count: number;
  min: unknown;
  max: unknown;
  hash: string;
  /** A cell that did not fit. */
  example: string | null;
}

const MAX_COLUMNS = 1000;

// Turns typographic signs, spaces and digits into ASCII, and the accounting forms (5) and 5- into -5.
const NUMERAL =
  sql`regexp_replace(translate(cell, ${"−–\u00a0\u202f’０１２３４５６７８９．－"}, ${"--  '0123456789.-"}),
  ${String.raw`^\((.+)\)$|^(.+)-$`}, ${String.raw`-\1\2`})`;

function numbers(mark: string, point: string, separator: string): Interpretation[] {
  // A leading zero marks a code, such as a postcode, and not a number.
  const whole = String.raw`[+-]?(0|[1-9]\d*|[1-9]\d{0,2}([${separator}' ]\d{3})+)`;
  const digits = sql`translate(numeral, ${`${point}${separator}' `}, '.')`;
  return [["BIGINT", `${whole}([${point}]0*)?`], ["DOUBLE", String.raw`(${whole}|-?)([${point}]\d*)?([eE][+-]?\d+)?`]]
    .map(([type, form]) => ({
      type,
      value: sql`if(regexp_full_match(numeral, ${form}), try_cast(${digits} AS ${sql.raw(type)}), NULL)`,
      option: ["decimal", mark],
    }));
}

function dates(formats: string[], option?: Interpretation["option"]): Interpretation[] {
  const withTime = formats.flatMap((format) => [" %H:%M", " %H:%M:%S"].map((time) => format + time));
  return ([["DATE", formats], ["TIMESTAMP", [...formats, ...withTime]]] as const).map(([type, formats]) => ({
    type,
    // `dated` requires a year of four digits. One of two would be put in the first century.
    value: sql`if(dated, try_strptime(cell, ${formats})::${sql.raw(type)}, NULL)`,
    option,
  }));
}

const INTERPRETATIONS: Interpretation[] = [
  ...numbers("point", ".", ","),
  ...numbers("comma", ",", "."),
  ...dates(["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y"]),
  ...dates(["%d/%m/%Y"], ["dates", "day-first"]),
  ...dates(["%m/%d/%Y"], ["dates", "month-first"]),
  { type: "TIMESTAMP", value: sql`if(dated AND NOT zoned, try_cast(cell AS TIMESTAMP), NULL)` },
  { type: "TIMESTAMP WITH TIME ZONE", value: sql`if(dated AND zoned, try_cast(cell AS TIMESTAMPTZ), NULL)` },
  { type: "BOOLEAN", value: sql`if(lower(cell) IN ('true', 'false'), lower(cell) = 'true', NULL)` },
  { type: "VARCHAR", value: sql`cell` },
];

function outcomesQuery(text: string, delimiter: string, width: number): Fragment {
  const names = Array.from({ length: width }, (_, index) => String(index));
  const file = sql.file(new TextEncoder().encode(text), { name: "upload.csv" });
  const rows = sql`
    FROM read_csv(${file}, auto_detect = false, header = false, delim = ${delimiter}, quote = '"', escape = '"',
      columns = ${Object.fromEntries(names.map((name) => [name, "VARCHAR"]))}, null_padding = true, parallel = false)
    WHERE coalesce(${sql.join(names.map((name) => sql.id(name)))}) IS NOT NULL`;
  const outcomes = INTERPRETATIONS.map((_, index) => sql.id(`v${index}`)).map((value) =>
    sql`{count: count(${value}), min: min(${value}), max: max(${value}), hash: sum(hash(${value}::VARCHAR))::VARCHAR,
      example: min(cell) FILTER (${value} IS NULL)}`
  );
  return sql`
    WITH cells AS (
      SELECT position::INTEGER AS position, nullif(trim(cell), '') AS cell, count(*) AS repeats
      FROM (${rows})
      UNPIVOT INCLUDE NULLS (cell FOR position IN (*))
      GROUP BY ALL
    ), interpreted AS (
      SELECT *, ${NUMERAL} AS numeral, regexp_matches(cell, '^\\d{4}[-/]|\\D\\d{4}( |$)') AS dated,
        regexp_matches(cell, ':.*[Z+-]') AS zoned,
        ${sql.join(INTERPRETATIONS.map(({ value }, index) => sql`${value} AS ${sql.id(`v${index}`)}`))}
      FROM cells
    )
    SELECT sum(repeats), coalesce(sum(repeats) FILTER (cell IS NULL), 0), ${sql.join(outcomes)}
    FROM interpreted GROUP BY position ORDER BY position`;
}

/** The row count of a CSV file, each column's type, NULLs and range, and notes on what may be unexpected. */
export async function csvSummary(
  pool: Pool,
  bytes: Uint8Array,
  options: CsvOptions,
  signal: AbortSignal,
): Promise<object> {
  const { text, delimiter, names, notes } = csvLayout(bytes, options.encoding, options.skip);
  if (names.length > MAX_COLUMNS) throw new RequestError(422, `The file has more than ${MAX_COLUMNS} columns`);
  const results = await pool.query<[rows: number, nulls: number, ...Outcome[]]>(
    outcomesQuery(text, delimiter, names.length),
    { rowMode: "array", signal },
  );
  const candidates = results.map(([, , ...outcomes]) =>
    INTERPRETATIONS.map((interpretation, index) => ({ ...interpretation, ...outcomes[index] }))
  );
  const fitting = candidates.map((column) => column.filter(({ count, example }) => count > 0 && example === null));

  // A column that fits only one way of writing numbers, or dates, shows how the whole file writes them.
  const chosen: Record<string, string | undefined> = { ...options, skip: undefined };
  if (delimiter === ",") {
    chosen.decimal ??= fitting.some((column) => column[0]?.option?.[1] === "comma") ? "comma" : "point";
  }
  for (const column of fitting) {
    const [name, value] = column[0]?.option ?? [];
    if (name && !column.some(({ option }) => option?.[0] === name && option[1] !== value)) chosen[name] ??= value;
  }

  const columns = names.map((name, index) => {
    const allowed = fitting[index]?.filter(({ option }) => !option || (chosen[option[0]] ?? option[1]) === option[1]);
    const { type = "VARCHAR", min = null, max = null, option, hash } = allowed?.[0] ?? {};
    const rival = option && allowed.find((other) => other.option?.[0] === option[0] && other.option[1] !== option[1]);
    if (rival && rival.hash !== hash) {
      const choices = [option, rival.option!].map((choice) => `?${choice.join("=")}`).join(" or ");
      throw new RequestError(422, `The column "${name}" can be read in two ways. Add ${choices}.`);
    }
    const [all, nearest] = candidates[index]?.toSorted((a, b) => b.count - a.count) ?? [];
    if (type === "VARCHAR" && nearest?.example && nearest.count * 2 >= all.count) {
      const example = JSON.stringify(nearest.example.slice(0, 80));
      notes.push(`The column "${name}" is text, because ${example} is not a ${nearest.type}.`);
    }
    return { name, type, nulls: results[index]?.[1] ?? 0, min, max };
  });
  // A delimiter at the end of each line makes a column with no name and no values.
  return { rows: results[0]?.[0] ?? 0, columns: columns.filter(({ name, min }) => name !== "" || min !== null), notes };
}
