import assert from "node:assert/strict";
import { once } from "node:events";
import { open } from "../mod.ts";
import { FLIGHTS } from "./case.ts";
import { startProbe } from "./child.ts";

/** How many requests are out at once. */
export const CLIENTS = 64;
/** How many are measured. */
export const REQUESTS = 20_000;

interface Route {
  origin: string;
  flights: number;
}

/** The requests a second that a server on one side answers. Throws at the first wrong answer. */
export async function requestsPerSecond(side: "ours" | "peer"): Promise<number> {
  using db = open();
  const origins = db.querySync<Route>(
    "SELECT origin, count(*)::INTEGER AS flights FROM read_parquet(?) GROUP BY ALL ORDER BY ALL",
    [FLIGHTS],
  );
  const server = startProbe("server", side);
  try {
    const port = Number(String((await once(server.stdout!, "data"))[0]));
    const load = async (requests: number): Promise<void> => {
      await Promise.all(Array.from({ length: CLIENTS }, async () => {
        while (requests > 0) {
          const { origin, flights } = origins[--requests % origins.length];
          const routes = await (await fetch(`http://127.0.0.1:${port}/routes/${origin}`)).json() as Route[];
          assert.equal(
            routes.reduce((sum, route) => sum + (route.origin === origin ? route.flights : NaN), 0),
            flights,
          );
        }
      }));
    };
    await load(REQUESTS / 10);
    const started = performance.now();
    await load(REQUESTS);
    return REQUESTS / (performance.now() - started) * 1000;
  } finally {
    server.kill();
  }
}
