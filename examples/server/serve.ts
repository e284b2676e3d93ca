// The one place where Bun and Deno differ. The parts of their APIs that are used are declared here, so that the file
// type-checks under both.

/** Answers a request. */
export type Handler = (request: Request) => Promise<Response>;

interface Runtimes {
  Bun?: {
    serve(options: { hostname: string; port: number; idleTimeout: number; fetch: Handler }): {
      port: number;
      stop(closeConnections: boolean): Promise<void>;
    };
  };
  Deno: {
    serve(options: { hostname: string; port: number; signal: AbortSignal; onListen(): void }, handler: Handler): {
      addr: { port: number };
      finished: Promise<void>;
    };
  };
}

/** Starts a server. Disposing of it hangs up on its clients. */
export function serve(hostname: string, port: number, handler: Handler): AsyncDisposable & { url: string } {
  const { Bun, Deno } = globalThis as unknown as Runtimes;
  const origin = `http://${hostname.includes(":") ? `[${hostname}]` : hostname}`;
  if (Bun) {
    const server = Bun.serve({ hostname, port, idleTimeout: 120, fetch: handler });
    return { url: `${origin}:${server.port}/`, [Symbol.asyncDispose]: () => server.stop(true) };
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
