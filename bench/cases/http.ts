import assert from "node:assert/strict";
import { once } from "node:events";
import type { Database } from "../../mod.ts";
import { figure, FLIGHTS, type Measurement } from "../case.ts";
import { startProbe } from "../child.ts";

const CLIENTS = 64;
const REQUESTS = 4000;

interface Route {
  origin: string;
  flights: number;
}

// Starts a server on one side and loads it. Throws at the first wrong answer.
async function requestsPerSecond(db: Database, side: "ours" | "peer"): Promise<number> {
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
    await load(REQUESTS / 4);
    const started = performance.now();
    await load(REQUESTS);
    return REQUESTS / (performance.now() - started) * 1000;
  } finally {
    server.kill();
  }
}

/** A JSON API under load, with the clients on the same machine. */
export const HTTP: Measurement = {
  id: "http",
  title: `Requests a second from ${CLIENTS} HTTP clients: a pool, then the peer on reused connections`,
  run: async (db) => [await requestsPerSecond(db, "ours"), await requestsPerSecond(db, "peer")].map(figure).join(", "),
};
