// A stand-in for somebody's REST API: GET /orders?page=1&fields=id,total&country=NO gives { items, nextPage }.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

/** How many orders there are. */
export const ORDER_COUNT = 1000;
/** How many orders a page holds. */
export const PAGE_SIZE = 100;

const COUNTRIES = ["BR", "IN", "KE", "NO"];

// The orders are made up.
const ORDERS: Record<string, unknown>[] = Array.from({ length: ORDER_COUNT }, (_, index) => ({
  id: index + 1,
  country: COUNTRIES[index % COUNTRIES.length],
  placed: Temporal.PlainDate.from("2025-01-01").add({ days: Math.floor(index / 4) }).toString(),
  total: ((500 + index * 7919 % 20_000) / 100).toFixed(2),
  items: Array.from({ length: 1 + index % 3 }, (_, item) => `SKU-${(index + item * 13) % 40}`),
}));

/** A running server. */
export interface OrdersApi extends Disposable {
  /** Where it listens. */
  readonly url: string;
  /** The path and query of each request so far. */
  readonly requests: string[];
}

function pageFor(query: URLSearchParams): object {
  const page = Number(query.get("page") ?? 1);
  const fields = query.get("fields")?.split(",") ?? Object.keys(ORDERS[0]);
  const matching = ORDERS.filter(({ country }) => !query.has("country") || country === query.get("country"));
  return {
    items: matching.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE)
      .map((order) => Object.fromEntries(fields.map((field) => [field, order[field]]))),
    nextPage: page * PAGE_SIZE < matching.length ? page + 1 : null,
  };
}

/** Starts the API on a free port of this machine's loopback address. */
export async function startOrdersApi(): Promise<OrdersApi> {
  const requests: string[] = [];
  const server = createServer((request, response) => {
    const { pathname, search, searchParams } = new URL(request.url!, "http://127.0.0.1");
    requests.push(decodeURIComponent(pathname + search));
    if (pathname !== "/orders") return void response.writeHead(404).end();
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(pageFor(searchParams)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    [Symbol.dispose](): void {
      server.closeAllConnections();
      server.close();
    },
  };
}
