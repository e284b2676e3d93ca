// examples/server.ts as a process, through HTTP on loopback.
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { isolated } from "../support/isolated.ts";
import { runScript } from "../support/index.ts";
import { AIRPORTS, inspect, KM, SAMPLE } from "./flights-support.ts";
import { oneFlight, SERVER, startServer } from "./server-support.ts";

test("64 clients at once get from the server what pure SQL gives", async () => {
  await using server = await startServer();
  const origins = inspect(
    ":memory:",
    `SELECT origin, name, count(*) AS departures, avg(delay) AS mean_delay
     FROM read_parquet($1) JOIN read_csv($2) ON iata = origin GROUP BY ALL ORDER BY origin LIMIT 64`,
    [SAMPLE, AIRPORTS],
  );
  const routes = inspect(
    ":memory:",
    `SELECT routes.*, ${KM} AS km
     FROM (SELECT origin, destination, count(*) AS flights FROM read_parquet($1) GROUP BY ALL) routes
     JOIN read_csv($2) a ON a.iata = origin JOIN read_csv($2) b ON b.iata = destination
     ORDER BY flights DESC, destination`,
    [SAMPLE, AIRPORTS],
  );
  const brief = ({ destination, flights, km }) => [destination, flights, km.toFixed(2)];
  await Promise.all(origins.map(async (expected) => {
    const { code: origin, name, departures, mean_delay } = await server.json(
      `/airports/${expected.origin.toLowerCase()}`,
    );
    assert.deepEqual({ origin, name, departures, mean_delay }, expected);
    assert.deepEqual(
      (await server.json(`/routes?origin=${origin}&limit=3`)).map(brief),
      routes.filter((route) => route.origin === origin).slice(0, 3).map(brief),
    );
  }));

  const response = await fetch(`${server.url}/flights?origin=SFO&min_delay=0`);
  assert.equal(response.headers.get("content-type"), "application/x-ndjson");
  const lines = inspect(
    ":memory:",
    `SELECT to_json({date: strftime(date, '%Y-%m-%dT%H:%M:%S'), origin: origin, destination: destination, delay: delay})
       ::VARCHAR AS line
     FROM read_parquet(?) WHERE origin = 'SFO' AND delay >= 0`,
    [SAMPLE],
  ).map(({ line }) => line);
  assert.deepEqual((await response.text()).split("\n").sort(), ["", ...lines].sort());
});

test("a bad request gets a status and a reason, and Ctrl-C ends the server cleanly", async () => {
  using folder = oneFlight();
  await using server = await startServer(folder.file("one.parquet"));
  for (
    const [method, path, status, reason] of [
      ["GET", "/airports/ZZZ", 404, /no airport ZZZ/],
      ["GET", "/planes", 404, /no \/planes/],
      ["GET", "/routes?limit=0", 400, /limit is "0", expected a whole number from 1 to 10000/],
      ["GET", "/flights?origin=O'Hare", 400, /origin is "O'Hare", expected a code/],
      ["GET", "/flights?orign=SFO", 400, /"orign", expected origin, destination/],
      ["GET", "/flights?origin=SFO&origin=LAX", 400, /twice/],
      ["POST", "/routes", 405, /expected GET/],
    ]
  ) {
    const response = await fetch(server.url + path, { method });
    assert.equal(response.status, status, path);
    assert.match((await response.json()).error, reason);
  }
  assert.equal(await (await fetch(`${server.url}/flights?origin=ZZZ`)).text(), "");
  assert.equal((await server.json("/routes")).length, 1);

  const second = await runScript(SERVER, [folder.file("one.parquet"), "--port", new URL(server.url).port]);
  assert.equal(second.code, 1);
  // Wine has no words for Windows' error 10048.
  assert.match(second.stderr, /^server: .*(in use|10048)/i);
  // On Windows, `kill` gives a process no say.
  const { code, signal, stderr } = await server.stop();
  if (process.platform !== "win32") assert.equal(code, 0, `ended with ${signal ?? code}\n${stderr}`);
});

await isolated(new URL("./server.cases.ts", import.meta.url), { together: true });
