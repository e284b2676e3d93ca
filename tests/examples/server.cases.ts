// The server's API over flights that never end, so that a query which is not stopped hangs the test.
import assert from "node:assert/strict";
import { connect } from "node:net";
import { open, t } from "../../mod.ts";
import { addGeography } from "../../examples/flights/geography.ts";
import { flightsApi } from "../../examples/server/api.ts";
import { serve } from "../../examples/server/serve.ts";
import { until } from "../support/events.ts";
import { sleep } from "../support/index.ts";

/** Serves endless flights from SFO, the nth of them `delayOf(n)` minutes late. */
async function endlessServer(delayOf = () => 0) {
  const db = open(":memory:", { valueMode: "json" });
  // `scans` counts the queries that are running.
  const made = { rows: 0, scans: 0 };
  addGeography(db);
  db.table("endless", {
    columns: { delay: t.integer },
    *rows() {
      made.scans++;
      try {
        for (let n = 0;; n++) yield { delay: (made.rows++, delayOf(n)) };
      } finally {
        made.scans--;
      }
    },
  });
  db.runSync(`CREATE TABLE airports AS FROM airports();
    CREATE VIEW flights AS SELECT 'SFO' AS origin, 'LAX' AS destination, delay FROM endless()`);
  const server = await serve("127.0.0.1", 0, flightsApi(db.pool()));
  return {
    url: server.url,
    made,
    /** A client that asks, and never reads. */
    ask(path) {
      const socket = connect(Number(new URL(server.url).port), "127.0.0.1").on("error", () => {}).pause();
      socket.write(`GET ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n`);
      return socket;
    },
    /** Waits until the query has started, and then until it makes no more rows. */
    async idle() {
      await until(() => made.rows > 0);
      await until(async () => {
        const before = made.rows;
        await sleep(300);
        return made.rows === before;
      });
    },
    async [Symbol.asyncDispose]() {
      await server[Symbol.asyncDispose]();
      db.close();
    },
  };
}

async function hangUpWhileWaiting(path) {
  await using server = await endlessServer();
  const client = server.ask(path);
  await until(() => server.made.rows > 0);
  assert.equal(server.made.scans, 1);
  client.destroy();
  await until(() => server.made.scans === 0);
}

export const cases = {
  async "a stream waits for a client that does not read, goes on when it does, and stops when it hangs up"() {
    await using server = await endlessServer();
    const client = server.ask("/flights");
    await server.idle();
    assert.equal(server.made.scans, 1);

    const paused = server.made.rows;
    client.resume();
    await until(() => server.made.rows > paused + 100_000);
    client.destroy();
    await until(() => server.made.scans === 0);
  },

  "a client that hangs up before a stream's first row stops the query": () =>
    hangUpWhileWaiting("/flights?min_delay=1"),
  "a client that hangs up before a JSON answer stops the query": () => hangUpWhileWaiting("/routes"),

  async "a stream that fails at once is a 500, and one that fails later is cut, not ended"() {
    let failsAt = 0;
    await using server = await endlessServer((n) => n < failsAt ? 0 : assert.fail("a failure that the test asked for"));
    const early = await fetch(`${server.url}flights`);
    assert.deepEqual([early.status, await early.json()], [500, { error: "The query failed" }]);

    failsAt = Infinity;
    const late = await fetch(`${server.url}flights`);
    assert.equal(late.status, 200);
    failsAt = 0;
    await assert.rejects(late.text());
    await until(() => server.made.scans === 0);
  },

  async "stopping the server ends its streams and queries"() {
    const server = await endlessServer();
    const clients = [server.ask("/flights"), server.ask("/routes")];
    await until(() => server.made.scans === 2 && server.made.rows > 0);
    await server[Symbol.asyncDispose]();
    await until(() => server.made.scans === 0);
    for (const client of clients) client.destroy();
  },
};
