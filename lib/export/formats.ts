import { checkChoice, checkKeys, invalid } from "../errors.ts";
import type { Controls } from "../scheduler/call.ts";
import type { Fragment } from "../parameters/fragment.ts";
import type { Params } from "../parameters/arguments.ts";
import { checkControls } from "../query/options.ts";

/** The formats that `export` writes. */
export type ExportFormat = "json" | "ndjson" | "arrow" | "parquet" | "csv";

/** The options of `export` and `exportSync`. */
export interface ExportOptions extends Controls {
  /**
   * For `"csv"`: adds a byte-order mark, so that Excel reads UTF-8, and puts `'` before any name or text that starts
   * like a formula.
   */
  readonly spreadsheet?: boolean;
}

/** What `export` and `exportSync` take after the format: SQL text with its parameters, or a fragment. */
export type ExportArgs =
  | [text: string, params?: Params, options?: ExportOptions]
  | [fragment: Fragment, options?: ExportOptions];

/** The Content-Type of each format. */
export const CONTENT_TYPES: Readonly<Record<ExportFormat, string>> = {
  json: "application/json",
  ndjson: "application/x-ndjson",
  arrow: "application/vnd.apache.arrow.stream",
  parquet: "application/vnd.apache.parquet",
  csv: "text/csv; charset=utf-8",
};

/** An export's format and options, checked. */
export interface ExportSettings {
  readonly format: ExportFormat;
  readonly spreadsheet: boolean;
  readonly controls: Controls;
}

/** Checks the first argument of `export`. */
export function checkFormat(format: unknown): ExportFormat {
  if (typeof format === "string" && Object.hasOwn(CONTENT_TYPES, format)) return format as ExportFormat;
  throw invalid("format", format, '"json", "ndjson", "arrow", "parquet" or "csv", and then the SQL');
}

/** Checks and copies an export's options. */
export function exportSettings(format: ExportFormat, given: unknown = {}): ExportSettings {
  checkKeys("options", given, ["spreadsheet", "signal", "onProgress"]);
  const { spreadsheet = false } = given as ExportOptions;
  checkChoice("spreadsheet", spreadsheet, [true, false]);
  if (spreadsheet && format !== "csv") throw invalid("format for spreadsheet: true", format, '"csv"');
  return { format, spreadsheet, controls: checkControls(given as ExportOptions) };
}
