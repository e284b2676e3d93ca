// Node has no server for web requests, so this makes one of node:http.
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";

type Handler = (request: Request) => Promise<Response>;

async function answer(handler: Handler, incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
  const { url, method, headers } = incoming, gone = new AbortController();
  outgoing.on("close", () => gone.abort());
  const body = method === "GET" || method === "HEAD" ? null : Readable.toWeb(incoming);
  const init = { method, headers, body, duplex: "half", signal: gone.signal } as RequestInit;
  const response = await handler(new Request(`http://localhost${url}`, init));
  outgoing.writeHead(response.status, [...response.headers].flat());
  if (!response.body) return void outgoing.end();
  await pipeline(Readable.fromWeb(response.body as never), outgoing);
}

/** Starts a server, and gives its port and the function that stops it. */
export async function serveOnNode(
  hostname: string,
  port: number,
  handler: Handler,
): Promise<[port: number, stop: () => Promise<void>]> {
  // A body that fails is cut, so that the client cannot take it for whole.
  const server = createServer((incoming, outgoing) =>
    answer(handler, incoming, outgoing).catch(() => outgoing.destroy())
  );
  await once(server.listen(port, hostname), "listening");
  async function stop(): Promise<void> {
    server.close().closeAllConnections();
    await once(server, "close");
  }
  return [(server.address() as AddressInfo).port, stop];
}
