// `export` and `exportSync`: picks the way in which a format is made.
import type { Steps } from "../../ffi/steps.ts";
import type { AttachStack } from "../async/stacks.ts";
import { busy, type DuckDBError } from "../errors.ts";
import { Cursor } from "../query/cursor.ts";
import type { OpenStatement } from "../query/open-statement.ts";
import { invocationOf, type Request, requestOf } from "../query/request.ts";
import { runScript } from "../query/run-script.ts";
import { AsyncItems, Items } from "../query/streams.ts";
import { type Access, callAsync, callSync } from "../scheduler/access.ts";
import type { Lifecycle } from "../scheduler/lifecycle.ts";
import type { Execution } from "../session/execution.ts";
import { type Bytes, respond } from "./body.ts";
import { csvWrapper } from "./csv.ts";
import { encodeAll, encodedSource } from "./encoding.ts";
import { checkFormat, CONTENT_TYPES, type ExportSettings, exportSettings } from "./formats.ts";
import { fileSource, takeFile, writeParquet } from "./parquet.ts";
import { runWrapped, wrapQuery } from "./wrap.ts";

function checkCall(
  access: Access,
  method: string,
  givenFormat: unknown,
  args: readonly unknown[],
): [Request, ExportSettings] {
  const format = checkFormat(givenFormat), invocation = invocationOf(args, access.scheduler.rules.parse);
  const settings = exportSettings(format, invocation.options);
  return [requestOf(access, method, { ...invocation, options: settings.controls }, "json"), settings];
}

// Gives the bytes, and the number of rows in them.
function* wholeExport(execution: Execution, request: Request, settings: ExportSettings): Steps<[Bytes, number]> {
  if (settings.format === "parquet") {
    const [file, rows] = yield* writeParquet(execution, request);
    return [takeFile(file), rows];
  }
  function* encode(statement: OpenStatement): Steps<[Bytes, number]> {
    return [yield* encodeAll(statement, settings), statement.rowsRead];
  }
  if (settings.format === "csv") return yield* runWrapped(execution, request, csvWrapper(settings.spreadsheet), encode);
  return yield* runScript(execution, request.script, request.args, encode, {});
}

const rowsOf = ([, rows]: [unknown, number]): number => rows;

const tooLong = (): DuckDBError =>
  busy(
    "The export did not end within 1 GiB or 10 s. It must be read whole, since it writes, or its connection is in a " +
      "transaction or has temporary objects, variables or settings of its own. Export from db.pool(), or use COPY.",
  );

/** Implements `exportSync`. */
export function exportBytes(access: Access, format: unknown, args: readonly unknown[]): Bytes {
  const [request, settings] = checkCall(access, "exportSync", format, args);
  return callSync(access, request, (execution) => wholeExport(execution, request, settings), rowsOf)[0];
}

// Only the body outlives its connection. Until then, `close()` cancels the export and `await using` waits for it.
async function asCallOf(connection: Lifecycle, cursor: Cursor, response: Promise<Response>): Promise<Response> {
  const stopWatching = connection.onClose(() => cursor.cancellation.cancel(connection.closedError()));
  connection.callStarted();
  try {
    return await response;
  } finally {
    stopWatching();
    connection.callEnded();
  }
}

/** Implements `export`. */
export async function exportResponse(
  access: Access,
  attachStack: AttachStack,
  format: unknown,
  args: readonly unknown[],
): Promise<Response> {
  try {
    const { scheduler, scheduler: { rules: { idleTimeout } } } = access;
    const [request, settings] = checkCall(access, "export", format, args);
    const init = { headers: { "content-type": CONTENT_TYPES[settings.format] } };
    if (settings.format === "parquet") {
      const [file] = await callAsync(access, request, (execution) => writeParquet(execution, request), rowsOf);
      const source = fileSource(file, request.signal);
      return await respond(source, init, idleTimeout, () => source.cancel());
    }
    const script = settings.format === "csv"
      ? wrapQuery(request.script, csvWrapper(settings.spreadsheet))
      : request.script;
    // A statement that is not a query cannot stream, so nothing is lost by encoding its rows at once.
    if (!script) {
      const [bytes] = await callAsync(
        access,
        request,
        (execution) => wholeExport(execution, request, settings),
        rowsOf,
      );
      return new Response(bytes, init);
    }
    const cursor = new Cursor(access, { ...request, script }, "detached");
    const source = encodedSource(
      settings,
      (unpacking) => new AsyncItems(new Items(cursor, unpacking, request.options), attachStack),
    );
    const response = respond(source, init, idleTimeout, (error) => cursor.cancellation.cancel(error));
    return await asCallOf(scheduler.lifecycle, cursor, response).catch((error) => {
      // The cursor cancels itself if it can neither move to a spare connection nor be read whole.
      throw error?.kind === "Busy" && error === cursor.cancellation.cancelled?.reason ? tooLong() : error;
    });
  } catch (error) {
    throw attachStack(error);
  }
}
