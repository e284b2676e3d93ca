// The route that summarises a posted file.
import { DuckDBError, type Pool, sql } from "duckdb-ffi";
import { readAtMost, readBody } from "./body.ts";
import { CSV_OPTIONS, csvSummary } from "./csv-summary.ts";
import { parameters, RequestError } from "./parameters.ts";

/** The most bytes in an upload, both as it is sent and once it is unpacked. */
export const MAX_UPLOAD_BYTES = 32 * 2 ** 20;

// The kinds of error that a bad file causes. Any other is the server's fault.
const BAD_FILE = ["InvalidInput", "Conversion", "Invalid", "IO", "Binder", "NotImplemented", "OutOfRange", "Unknown"];

const startsWith = (bytes: Uint8Array, magic: string): boolean =>
  String.fromCharCode(...bytes.subarray(0, magic.length)) === magic;

/** The file in a request: its whole body, or the one file of a form. */
async function uploadedBytes(request: Request): Promise<Uint8Array<ArrayBuffer>> {
  const body = await readBody(request, MAX_UPLOAD_BYTES);
  const type = request.headers.get("content-type") ?? "";
  if (!/^multipart\/form-data/i.test(type)) return body;
  const form = await new Response(body, { headers: { "content-type": type } }).formData().catch(() => undefined);
  const files = [...form?.values() ?? []].filter((value) => typeof value !== "string") as unknown as Blob[];
  if (files.length !== 1) throw new RequestError(400, `The form has ${files.length} files, expected one`);
  return await files[0].bytes();
}

// DuckDB could unpack it too, but with no limit on the size.
async function gunzip(bytes: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer>> {
  try {
    return await readAtMost(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")), MAX_UPLOAD_BYTES);
  } catch (error) {
    throw error instanceof RequestError ? error : new RequestError(400, "The file is damaged: it is not valid gzip");
  }
}

async function parquetSummary(pool: Pool, bytes: Uint8Array, signal: AbortSignal): Promise<object> {
  // COLUMNS(*) repeats the struct for each column of the file, under that column's name.
  const result = await pool.query<{ rows: number }[]>(
    sql`SELECT {
        rows: count(*), type: typeof(min(COLUMNS(*))), nulls: count(*) - count(COLUMNS(*)),
        min: min(COLUMNS(*)), max: max(COLUMNS(*))
      } FROM read_parquet(${sql.file(bytes, { name: "upload.parquet" })})`,
    { rowMode: "array", signal },
  );
  const columns = result[0].map(({ rows: _, ...facts }, index) => ({ name: result.columns[index].name, ...facts }));
  return { rows: result[0][0].rows, columns };
}

/** Answers with the row count of a CSV or Parquet file, and each column's type, NULLs and range. */
export async function summarise(pool: Pool, request: Request): Promise<Response> {
  const options = parameters(new URL(request.url).searchParams, CSV_OPTIONS);
  let bytes = await uploadedBytes(request);
  if (startsWith(bytes, "\x1f\x8b")) bytes = await gunzip(bytes);
  if (startsWith(bytes, "PK\x03\x04") || startsWith(bytes, "\xd0\xcf\x11\xe0")) {
    throw new RequestError(415, "The file is a workbook or a zip archive. Save the sheet as CSV.");
  }
  const { signal } = request;
  try {
    if (startsWith(bytes, "PAR1")) {
      return Response.json({ format: "parquet", ...await parquetSummary(pool, bytes, signal) });
    }
    return Response.json({ format: "csv", ...await csvSummary(pool, bytes, options, signal) });
  } catch (error) {
    if (!(error instanceof DuckDBError) || !BAD_FILE.includes(error.kind)) throw error;
    // What follows the first paragraph is advice for whoever writes the SQL.
    throw new RequestError(422, `Cannot read the file: ${error.message.split(/\n\s*(?:\n|Possible|The search)/)[0]}`);
  }
}
