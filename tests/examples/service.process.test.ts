// The example server's ratings, SQL endpoint, slow-query log and backups, through HTTP on loopback.
import assert from "node:assert/strict";
import { connect } from "node:net";
import { test } from "node:test";
import { until } from "../support/events.ts";
import { inspect } from "./flights-support.ts";
import { oneFlight, startServer } from "./server-support.ts";

const rating = (id, stars = 4) => JSON.stringify({ id, airport: "SFO", stars });

test("ratings, a client's SQL, the slow-query log and a backup work beside a stalled upload", async () => {
  using folder = oneFlight();
  await using server = await startServer(folder.file("one.parquet"), "--slow", "0", "--backups", folder.file("copies"));
  async function post(path, body, type = "text/plain") {
    const response = await fetch(server.url + path, { method: "POST", body, headers: { "content-type": type } });
    return [response.status, await response.json()];
  }
  const stalled = connect(Number(new URL(server.url).port), "127.0.0.1").on("error", () => {});
  stalled.write(
    "POST /ratings HTTP/1.1\r\nHost: x\r\nContent-Type: application/x-ndjson\r\nContent-Length: 9999\r\n\r\n" +
      `${rating("stalled")}\n`,
  );

  const added = await Promise.all(Array.from({ length: 20 }, (_, n) => post("/ratings", rating(`r${n}`))));
  assert.deepEqual(added, Array(20).fill([201, { changes: 1 }]));
  assert.deepEqual(await post("/ratings", rating("r7")), [409, { error: "That rating exists", fields: ["id"] }]);
  for (const stars of [6, null, "many"]) assert.equal((await post("/ratings", rating("new", stars)))[0], 422);
  const lines = (...ids) => post("/ratings", ids.map((id) => rating(id)).join("\r\n"), "application/x-ndjson");
  assert.equal((await lines("a", "r1"))[0], 409);
  assert.deepEqual(await lines("a", "b"), [201, { changes: 2 }]);
  assert.equal((await post("/ratings", `${rating("c")}\n{`, "application/x-ndjson"))[0], 400);

  assert.deepEqual(await post("/sql", "SELECT count(*) AS n FROM ratings"), [200, [{ n: 22 }]]);
  for (const text of ["DELETE FROM ratings", `FROM '${folder.file("one.parquet")}'`, "FROM duckdb_settings()"]) {
    assert.equal((await post("/sql", text))[0], 403, text);
  }
  assert.match((await post("/sql", "FROM range(1001)"))[1].error, /maxRows/);
  await until(() => /^slow: \d+ ms, 1 rows: "SELECT count\(\*\) AS n FROM ratings"$/m.test(server.output.stderr));
  assert.equal(
    (await fetch(`${server.url}/flights?format=parquet`).then(async (got) => (await got.bytes(), got))).status,
    200,
  );

  const [status, { path }] = await post("/backups", "");
  assert.equal(status, 201);
  assert.deepEqual(inspect(path, "SELECT count(*)::INTEGER AS n FROM ratings"), [{ n: 22 }]);
  stalled.destroy();
});
