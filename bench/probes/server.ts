// One small JSON API over the flights, on either binding. Prints its port.
import type { DuckDBConnection } from "@duckdb/node-api";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import process from "node:process";
import { open } from "../../mod.ts";
import { official } from "../../scripts/official-client.ts";
import { FLIGHTS } from "../case.ts";
import { CONFIG, RUNTIME } from "../measure.ts";

const { DuckDBInstance } = official;

const SETUP = `CREATE TABLE routes AS SELECT origin, destination, count(*)::INTEGER AS flights, avg(delay) AS delay
  FROM '${FLIGHTS.replaceAll("'", "''")}' GROUP BY ALL ORDER BY ALL`;
const ROUTES = "SELECT origin, destination, flights, delay FROM routes WHERE origin = ?";

function ours(): (origin: string) => Promise<unknown> {
  const db = open(":memory:", { config: CONFIG, valueMode: "json" });
  db.runSync(SETUP);
  const pool = db.pool();
  return (origin) => pool.query(ROUTES, [origin]);
}

async function peer(): Promise<(origin: string) => Promise<unknown>> {
  const instance = await DuckDBInstance.create(":memory:", CONFIG);
  await (await instance.connect()).run(SETUP);
  const idle: DuckDBConnection[] = [];
  return async (origin) => {
    const connection = idle.pop() ?? await instance.connect();
    try {
      return (await connection.runAndReadAll(ROUTES, [origin])).getRowObjectsJson();
    } finally {
      idle.push(connection);
    }
  };
}

interface Host {
  serve(options: object): { port: number; addr: { port: number } };
}

const routesFrom = process.argv[2] === "ours" ? ours() : await peer();
const handler = async (request: Request): Promise<Response> => Response.json(await routesFrom(request.url.slice(-3)));
const { Bun, Deno } = globalThis as unknown as Record<string, Host>;
const address = { hostname: "127.0.0.1", port: 0 };

async function serveOnNode(): Promise<number> {
  const server = createServer(async (request, response) => {
    const body = JSON.stringify(await routesFrom(request.url!.slice(-3)));
    response.setHeader("content-type", "application/json").end(body);
  }).listen(address.port, address.hostname);
  await once(server, "listening");
  return (server.address() as AddressInfo).port;
}

const SERVE = {
  deno: () => Deno.serve({ ...address, handler, onListen() {} }).addr.port,
  bun: () => Bun.serve({ ...address, fetch: handler }).port,
  node: serveOnNode,
};
console.log(String(await SERVE[RUNTIME]()));
