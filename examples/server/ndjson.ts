const ROWS_PER_WRITE = 1000;

/**
 * Sends rows as lines of JSON, no faster than the client reads them. If the client hangs up, `rows` is closed.
 * The first row is awaited here, so that a query that fails at once can still get an error status.
 */
export async function ndjson(rows: AsyncGenerator<unknown>, hungUp: AbortSignal): Promise<Response> {
  const encoder = new TextEncoder();
  const stop = async (): Promise<void> => void await rows.return(undefined);
  // The body of a client that left before the response is never read, and so may never be cancelled.
  hungUp.addEventListener("abort", stop);
  let next = await rows.next();

  // The runtime calls this when it has room for more. If it throws, the runtime cuts the connection, so that the
  // client cannot take part of the rows for all of them.
  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    let text = "";
    for (let count = 0; count < ROWS_PER_WRITE && !next.done; count++) {
      text += `${JSON.stringify(next.value)}\n`;
      next = await rows.next();
    }
    hungUp.throwIfAborted();
    if (text) controller.enqueue(encoder.encode(text));
    if (next.done) controller.close();
  }

  return new Response(new ReadableStream({ pull, cancel: stop }), {
    headers: { "content-type": "application/x-ndjson" },
  });
}
