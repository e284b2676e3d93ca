import assert from "node:assert/strict";
import { test } from "node:test";
import { registerOrders } from "../../examples/paged-api.ts";
import { startOrdersApi } from "../../examples/paged-api/server.ts";
import { open } from "../../mod.ts";
import { columnAsync, upTo } from "./support.ts";

test("a query over the paged API fetches only the pages and fields that it needs", async () => {
  using api = await startOrdersApi();
  using db = open();
  registerOrders(db, api.url);
  for (
    const [text, values, pages, query] of [
      ["SELECT id FROM orders() LIMIT 3", [1, 2, 3], 1, "fields=id"],
      ["SELECT id FROM orders() LIMIT 100", upTo(100).map((n) => n + 1), 1, "fields=id"],
      ["SELECT id FROM orders() LIMIT 1 OFFSET 250", [251], 3, "fields=id"],
      ["SELECT count(*) FROM orders()", [1000n], 10, "fields=id"],
      ["SELECT max(placed)::TEXT FROM orders(country = 'NO')", ["2025-09-07"], 3, "fields=placed&country=NO"],
      ["SELECT total || items[1] FROM orders() LIMIT 1", ["5.00SKU-0"], 1, "fields=total,items"],
      ["SELECT id FROM orders(country = 'a&b')", [], 1, "fields=id&country=a&b"],
      ["SELECT column_name FROM (DESCRIBE FROM orders()) LIMIT 1", ["id"], 0],
    ]
  ) {
    assert.deepEqual(await columnAsync(db, text), values);
    assert.deepEqual(api.requests.splice(0), upTo(pages).map((page) => `/orders?${query}&page=${page + 1}`), text);
  }
});

test("an error from the paged API fails the query", async () => {
  using api = await startOrdersApi();
  using db = open();
  registerOrders(db, `${api.url}/missing`);
  await assert.rejects(db.query("FROM orders()"), { message: /"orders" threw: GET .* answered 404/ });
});
