import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { addGeography } from "../../examples/flights/geography.ts";
import { root, runScript, same, temporaryFolder } from "../support/index.ts";
import { AIRPORTS, flights, inspect, KM, SAMPLE } from "./flights-support.ts";

const CSV = "origin,destination,delay\nSFO,LAX,5\nsfo,lax,10\nLAX,JFK,\n";

function folderWithCsv(text = CSV) {
  const folder = temporaryFolder();
  writeFileSync(folder.file("mine.csv"), text);
  return folder;
}

test("the report on 3 million flights has the numbers of the same report in pure SQL", async () => {
  using folder = temporaryFolder();
  const { code, stdout, stderr } = await flights(folder);
  assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });

  const order = "ORDER BY flights DESC, origin, destination";
  const saved = inspect(folder.file("flights.duckdb"), `FROM route_reports ${order}`);
  const expected = inspect(
    ":memory:",
    `SELECT routes.*, ${KM} AS km
     FROM (SELECT origin, destination, count(*) AS flights, avg(delay) AS mean_delay FROM read_parquet($1) GROUP BY ALL) routes
     JOIN read_csv($2) a ON a.iata = origin JOIN read_csv($2) b ON b.iata = destination ${order}`,
    [SAMPLE, AIRPORTS],
  );
  const counts = (routes) => routes.map((route) => [route.origin, route.destination, route.flights]);
  assert.deepEqual(counts(saved), counts(expected));
  for (const [at, route] of expected.entries()) {
    assert.ok(Math.abs(saved[at].km - route.km) < 1e-6, `${saved[at].km} km, expected ${route.km}`);
    assert.ok(Math.abs(saved[at].mean_delay - route.mean_delay) < 1e-9);
  }

  const whole = (value) => Math.round(value).toLocaleString("en-US");
  const flown = expected.reduce((sum, route) => sum + route.km * route.flights, 0), [first] = expected;
  assert.ok(
    stdout.includes(`3,000,000 flights on ${whole(expected.length)} routes, ${whole(flown)} km in all`),
    stdout,
  );
  const row = `${first.origin} → ${first.destination} .* ${whole(first.flights)} +${whole(first.km)} km`;
  assert.match(stdout, new RegExp(`^${row} +\\+${first.mean_delay.toFixed(1)} min$`, "m"));
  assert.match(stdout, /^Took [\d,]+ ms \(read [\d,]+ ms, measure [\d,]+ ms, save [\d,]+ ms\)/m);
});

test("airports() has the rows that the engine reads from airports.csv", () => {
  using db = open();
  addGeography(db);
  same(
    db.querySync("FROM airports()"),
    db.querySync("SELECT iata AS code, name, city, state, latitude, longitude FROM read_csv(?, nullstr = 'NA')", [
      AIRPORTS,
    ]),
  );
});

test("a second report is added beside the first, and the file's other tables are kept", async () => {
  using folder = folderWithCsv();
  inspect(folder.file("my data.duckdb"), "CREATE TABLE flights AS SELECT 'mine' AS owner");
  for (const report of [1, 2]) {
    const { stdout } = await flights(folder, "mine.csv", "--out", "my data.duckdb", "--top", "1");
    assert.match(stdout, new RegExp(`Saved 2 routes as report ${report} `));
    assert.equal(stdout.match(/^\w+ → /gm).length, 1);
  }
  same(inspect(folder.file("my data.duckdb"), "FROM flights"), [{ owner: "mine" }]);
  same(
    inspect(
      folder.file("my data.duckdb"),
      "SELECT report, origin, flights, mean_delay FROM route_reports ORDER BY ALL",
    ),
    [1, 2].flatMap((report) => [
      { report, origin: "LAX", flights: 1, mean_delay: null },
      { report, origin: "SFO", flights: 2, mean_delay: 7.5 },
    ]),
  );
});

test("a file that is no database is refused as --out, and left as it was", async () => {
  using folder = folderWithCsv();
  writeFileSync(folder.file("notes.txt"), CSV);
  for (const name of ["mine.csv", "notes.txt"]) {
    const { code, stderr } = await flights(folder, "mine.csv", "--out", name);
    assert.equal(code, 1);
    assert.match(stderr, /Cannot save to .*not a (valid )?DuckDB database.*--out/s);
    assert.equal(readFileSync(folder.file(name), "utf8"), CSV);
  }
});

test("somebody else's table named route_reports gets no rows", async () => {
  using folder = folderWithCsv();
  inspect(folder.file("flights.duckdb"), "CREATE TABLE route_reports (report INTEGER)");
  const { code, stderr } = await flights(folder, "mine.csv");
  assert.equal(code, 1);
  assert.match(stderr, /its table route_reports has \(report INTEGER\), expected/);
  same(inspect(folder.file("flights.duckdb"), "FROM route_reports"), []);
});

test("rows with unknown airports are counted and named, and so is a missing delay column", async () => {
  using folder = folderWithCsv("origin,dest\nSFO,LAX\nSFO,ZRH\nZRH,LAX\nSFO,\n");
  const { stdout } = await flights(folder, "mine.csv");
  assert.match(stdout, /^mine.csv: 1 flight on 1 route, 543 km in all$/m);
  assert.match(stdout, /^Left out +3 rows with an unknown airport: an empty cell, "ZRH"$/m);
  assert.match(stdout, /^No delays/m);
});

test("a Parquet file is read by its own name, whatever the name and its folder look like", async () => {
  using folder = temporaryFolder();
  const name = "origin=JFK/O'Hare é [1].data";
  const write = (to, origin) =>
    inspect(
      ":memory:",
      `COPY (SELECT '${origin}' AS "Origin", 'LAX' AS "Dest", 4 AS "ArrDelay") TO ? (FORMAT parquet)`,
      [
        folder.file(to),
      ],
    );
  mkdirSync(folder.file("origin=JFK"));
  write(name, "SFO");
  write(name.replace("[1]", "1"), "SEA");
  assert.match((await flights(folder, name)).stdout, /^SFO → LAX .* 1 +543 km +\+4\.0 min$/m);
});

test("--sql prints a query's result after the report", async () => {
  using folder = folderWithCsv();
  const { stdout } = await flights(folder, "mine.csv", "--sql", "SELECT origin, flights FROM routes ORDER BY flights");
  assert.match(stdout, /│ LAX +│ +1(\.0)? │\n│ SFO +│ +2(\.0)? │\n└/);
});

test("bad input gets a message with no stack, and no file is made", async () => {
  using folder = folderWithCsv("origin,destination,delay\nSFO,LAX,1\n\nSFO,LAX,soon\n");
  writeFileSync(folder.file("empty.csv"), "origin,destination\n");
  inspect(":memory:", "COPY (SELECT 1 AS id) TO ?", [folder.file("other.parquet")]);
  for (
    const [args, status, message] of [
      [["mine.csv"], 1, /Cannot read .*mine.csv: line 4 has the delay "soon", expected a number/],
      [["missing.csv"], 1, /missing.csv: there is no such file/],
      [["."], 1, /it is a folder/],
      [["empty.csv"], 1, /no flights/],
      [["other.parquet"], 1, /it has the columns id, expected columns named "origin" and "destination"/],
      [["--top", "0"], 2, /--top is "0", expected a whole number/],
      [["--tpo"], 2, /--tpo.*--help/s],
    ]
  ) {
    const { code, stdout, stderr } = await flights(folder, ...args);
    assert.match(stderr, message);
    assert.doesNotMatch(stderr, /^\s+at /m);
    assert.deepEqual({ code, stdout }, { code: status, stdout: "" });
  }
  assert.ok(!existsSync(folder.file("flights.duckdb")));
});

test("--help tells the columns and the options", async () => {
  using folder = temporaryFolder();
  const { code, stdout } = await flights(folder, "--help");
  assert.equal(code, 0);
  assert.match(stdout, /^Usage: flights.*origin.*--out/s);
});

const onTerminal = (folder, args, env = {}) =>
  runScript(join(root, "tests/examples/flights-terminal.ts"), args, { cwd: folder.path, env });

test("on a terminal a progress bar rises, and is wiped before the report", async () => {
  using folder = temporaryFolder();
  const { code, stderr } = await onTerminal(folder, []);
  assert.equal(code, 0);
  const percents = [...stderr.matchAll(/measure [█░]{30} +(\d+)%/g)].map(([, percent]) => Number(percent));
  assert.deepEqual(percents, Array.from({ length: 101 }, (_, percent) => percent));
  assert.ok(stderr.endsWith("\r\x1b[K"));
});

for (const [stage, args] of [["read", ["mine.csv"]], ["measure", []]]) {
  test(
    `Ctrl-C in the ${stage} stage ends the job with nothing saved`,
    { skip: process.platform === "win32" && "on Windows a process cannot send itself Ctrl-C" },
    async () => {
      using folder = folderWithCsv(CSV + "SFO,LAX,5\n".repeat(2_000_000));
      const { code, stdout, stderr } = await onTerminal(folder, args, { INTERRUPT_AT: stage });
      assert.deepEqual({ code, stdout }, { code: 130, stdout: "" });
      assert.ok(stderr.endsWith("\r\x1b[KCancelled. No report was saved.\n"), stderr);
      assert.doesNotMatch(stderr, new RegExp(`${stage} +█+ 100%`));
      assert.deepEqual(readdirSync(folder.path), ["mine.csv"]);
    },
  );
}
