// Queries a paged HTTP API as a table, fetching only the pages and fields that each query needs.
// Run it with `bun examples/paged-api.ts` or `deno run -A examples/paged-api.ts`. It starts its own server.
import { type Connection, open, t } from "duckdb-ffi";
import { startOrdersApi } from "./paged-api/server.ts";

interface Page {
  items: Record<string, unknown>[];
  nextPage: number | null;
}

/** Gives a database the table function `orders(country = …)`, which reads the API at `base`. */
export function registerOrders(db: Connection, base: string): void {
  db.table("orders", {
    // DuckDB does not pass WHERE conditions to a table function, so the API's filter is a parameter.
    named: { country: t.nullable(t.varchar) },
    columns: { id: t.integer, country: t.varchar, placed: t.date, total: t.decimal(9, 2), items: t.list(t.varchar) },
    // DuckDB asks for a batch only when it has used the previous one, so LIMIT stops the paging.
    async *batches(_args, { named, projected, signal }) {
      const fields = projected.map(({ name }) => name);
      const url = new URL(`${base}/orders`);
      url.searchParams.set("fields", fields.join());
      if (named.country !== null) url.searchParams.set("country", named.country);
      for (let page: number | null = 1; page !== null;) {
        url.searchParams.set("page", String(page));
        const response = await fetch(url, { signal });
        const body = await response.text();
        if (!response.ok) throw new Error(`GET ${url} answered ${response.status}`);
        const { items, nextPage }: Page = JSON.parse(body);
        yield Object.fromEntries(fields.map((field) => [field, items.map((item) => item[field])]));
        page = nextPage;
      }
    },
  });
}

const QUERIES = [
  "SELECT id, placed, items FROM orders() LIMIT 3",
  "SELECT id, total FROM orders(country = 'NO') ORDER BY total DESC LIMIT 3",
  "SELECT country, sum(total) AS revenue FROM orders() GROUP BY ALL ORDER BY ALL",
];

if (import.meta.main) {
  using api = await startOrdersApi();
  using db = open(":memory:", { valueMode: "json" });
  registerOrders(db, api.url);
  for (const query of QUERIES) {
    console.log(`\n${query}`);
    console.table(await db.query(query));
    const requests = api.requests.splice(0);
    console.log(`Requests: ${requests.length}, the last ${requests.at(-1)}`);
  }
}
