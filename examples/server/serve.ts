// The one place where the runtimes differ. The parts of their APIs that are used are declared here, so that the file
// type-checks under each.
import { serveOnNode } from "./serve-node.ts";

/** Answers a request. */
export type Handler = (request: Request) => Promise<Response>;

interface Runtimes {
  Bun?: {
    serve(options: { hostname: string; port: number; idleTimeout: number; fetch: Handler }): {
      port: number;
      stop(closeConnections: boolean): Promise<void>;
    };
  };
  Deno?: {
    serve(options: { hostname: string; port: number; signal: AbortSignal; onListen(): void }, handler: Handler): {
      addr: { port: number };
      finished: Promise<void>;
    };
  };
}

/** Starts a server. Disposing of it hangs up on its clients. */
export async function serve(
  hostname: string,
  port: number,
  handler: Handler,
): Promise<AsyncDisposable & { url: string }> {
  const { Bun, Deno } = globalThis as unknown as Runtimes;
  const origin = `http://${hostname.includes(":") ? `[${hostname}]` : hostname}`;
  if (Bun) {
    const server = Bun.serve({ hostname, port, idleTimeout: 120, fetch: handler });
    return { url: `${origin}:${server.port}/`, [Symbol.asyncDispose]: () => server.stop(true) };
  }
  if (!Deno) {
    const [taken, stop] = await serveOnNode(hostname, port, handler);
    return { url: `${origin}:${taken}/`, [Symbol.asyncDispose]: stop };
  }
  const controller = new AbortController();
  const server = Deno.serve({ hostname, port, signal: controller.signal, onListen() {} }, handler);
  return {
    url: `${origin}:${server.addr.port}/`,
    [Symbol.asyncDispose]() {
      controller.abort();
      return server.finished;
    },
  };
}
