// The example server's own routes over a file, on either binding. Prints its port, and its memory and threads on request.
import type { DuckDBConnection, DuckDBValue } from "@duckdb/node-api";
import { readdirSync } from "node:fs";
import process from "node:process";
import { flightsApi, POOL_OPTIONS } from "../../examples/server/api.ts";
import { RATINGS_TABLE } from "../../examples/server/ratings.ts";
import { serve } from "../../examples/server/serve.ts";
import { type Fragment, open, type Pool } from "../../mod.ts";
import { official } from "../../scripts/official-client.ts";
import { FLIGHTS } from "../case.ts";
import { CONFIG } from "../measure.ts";

const [side, path] = process.argv.slice(2);
const SETUP = `CREATE TABLE flights AS
    SELECT date, origin, destination, delay FROM '${FLIGHTS.replaceAll("'", "''")}' ORDER BY origin, date;
  CREATE TABLE airports AS SELECT DISTINCT origin AS code FROM flights; ${RATINGS_TABLE}`;

function ours(): Pool {
  const db = open(path, { config: CONFIG, valueMode: "json" });
  db.runSync(SETUP);
  return db.pool(POOL_OPTIONS);
}

// The three methods that the load uses, as one would write them on the official client: a reused connection for each
// request, and a download that is fetched as it is read.
async function peer(): Promise<Pool> {
  const instance = await official.DuckDBInstance.create(path, CONFIG), idle = [await instance.connect()];
  await idle[0].run(SETUP);
  async function using<T>(use: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
    const connection = idle.pop() ?? await instance.connect();
    try {
      return await use(connection);
    } finally {
      idle.push(connection);
    }
  }
  const methods = {
    first: ({ text, values }: Fragment) =>
      using(async (one) => (await one.runAndReadAll(text, values as DuckDBValue[])).getRowObjectsJson()[0]),
    async insert(_: string, source: AsyncIterable<Record<string, DuckDBValue>>) {
      const rows = await Array.fromAsync(source),
        values = rows.flatMap(({ id, airport, stars }) => [id, airport, stars]);
      await using((one) => one.run(`INSERT INTO ratings VALUES ${rows.map(() => "(?, ?, ?)")}`, values));
      return { changes: rows.length };
    },
    async export(_: string, { text, values }: Fragment) {
      const connection = await instance.connect();
      async function* lines(): AsyncGenerator<Uint8Array> {
        try {
          for await (const rows of (await connection.stream(text, values as DuckDBValue[])).yieldRowObjectJson()) {
            yield new TextEncoder().encode(rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
          }
        } finally {
          connection.closeSync();
        }
      }
      const source = lines();
      return new Response(
        new ReadableStream({
          async pull(controller): Promise<void> {
            const { done, value } = await source.next();
            if (done) controller.close();
            else controller.enqueue(value);
          },
          cancel: async () => void await source.return(undefined),
        }),
      );
    },
  };
  return methods as unknown as Pool;
}

const api = flightsApi(side === "ours" ? ours() : await peer());
const usage = (): Response =>
  Response.json({
    mebibytes: Math.round(process.memoryUsage.rss() / 2 ** 20),
    threads: readdirSync("/proc/self/task").length,
  });
const server = await serve(
  "127.0.0.1",
  0,
  async (request) => request.url.endsWith("/usage") ? usage() : await api(request),
);
console.log(new URL(server.url).port);
