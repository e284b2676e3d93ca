// The example server's routes that take and give data. The handler is called directly.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { tableFromIPC } from "@uwdata/flechette";
import { flightsApi } from "../../examples/server/api.ts";
import { MAX_UPLOAD_BYTES } from "../../examples/server/upload.ts";
import { open, sql } from "../../mod.ts";
import { thorough } from "../support/size.ts";

function api() {
  const db = open(":memory:", { valueMode: "json" });
  db.runSync(`CREATE TABLE airports AS FROM (VALUES ('SFO'), ('JFK')) t(code);
    CREATE TABLE flights AS SELECT TIMESTAMP '2001-01-01 08:30' AS date, 'SFO' AS origin, 'JFK' AS destination, -5 AS delay`);
  const handle = flightsApi(db.pool());
  const send = (path, init) => handle(new Request(`http://127.0.0.1${path}`, init));
  async function post(path, body) {
    const response = await send(path, { method: "POST", body });
    return { status: response.status, ...await response.json() };
  }
  return { db, send, post, [Symbol.dispose]: () => db.close() };
}

test("flights are downloaded in each format", async () => {
  using server = api();
  const download = (format) => server.send(`/flights?format=${format}`);
  const flight = { date: "2001-01-01T08:30:00", origin: "SFO", destination: "JFK", delay: -5 };
  assert.deepEqual(await (await download("json")).json(), [flight]);
  assert.equal(await (await download("ndjson")).text(), `${JSON.stringify(flight)}\n`);
  const csv = await download("csv");
  assert.equal(csv.headers.get("content-disposition"), 'attachment; filename="flights.csv"');
  assert.equal(
    Buffer.from(await csv.bytes()).toString(),
    "\ufeffdate,origin,destination,delay\n2001-01-01 08:30:00,SFO,JFK,-5\n",
  );
  assert.deepEqual([...tableFromIPC(await (await download("arrow")).bytes()).getChild("delay")], [-5]);
  assert.deepEqual(await server.db.query`FROM read_parquet(${sql.file((await download("parquet")).body)})`, [flight]);
  assert.equal((await download("xml")).status, 400);
});

test("of many requests to add the same flights, one succeeds for each, and none conflicts", async () => {
  using server = api();
  const add = (fields) =>
    server.post(
      "/flights",
      JSON.stringify({ date: "2001-07-01T08:30", origin: "sfo", destination: "JFK", delay: 1, ...fields }),
    );
  const answers = await Promise.all(Array.from({ length: 20 }, (_, n) => add({ date: `2001-07-0${1 + n % 5}T08:30` })));
  assert.deepEqual(answers.map(({ status }) => status).sort(), [...Array(5).fill(201), ...Array(15).fill(409)]);
  assert.equal((await (await server.send("/flights?format=json")).json()).length, 6);
  for (
    const [fields, status, reason] of [
      [{ origin: "ZZZ" }, 422, /no airport ZZZ/],
      [{ date: "2001-02-30T08:30" }, 400, /expected a local time/],
      [{ delay: 1.5 }, 400, /expected a whole number/],
      [{ delay: undefined }, 400, /has no delay/],
      [{ gate: 1 }, 400, /"gate"/],
    ]
  ) {
    const answer = await add(fields);
    assert.equal(answer.status, status);
    assert.match(answer.error, reason);
  }
  assert.equal((await server.post("/flights", "{")).status, 400);
});

const CSV = 'name,born,kg\nZoë,2021-03-14,1234.5\n"Bo, Sr",2020-11-25,-2\nCy,2019-01-02,\n';
const COLUMNS = [
  { name: "name", type: "VARCHAR", nulls: 0, min: "Bo, Sr", max: "Zoë" },
  { name: "born", type: "DATE", nulls: 0, min: "2019-01-02", max: "2021-03-14" },
  { name: "kg", type: "DOUBLE", nulls: 1, min: -2, max: 1234.5 },
];

test("an upload has the same summary however it was saved and sent", thorough, async () => {
  using server = api();
  const form = new FormData();
  form.set("file", new File([CSV], "ducks.csv"));
  const parquet = server.db.exportSync("parquet", sql`FROM read_csv(${sql.file(Buffer.from(CSV))})`);
  for (
    const [body, query = "", note] of [
      [CSV],
      [form],
      [parquet],
      [gzipSync(CSV)],
      [Buffer.from(`\ufeff${CSV.replaceAll("\n", "\r\n")}`, "utf16le")],
      [Buffer.from(CSV, "latin1"), "?encoding=windows-1252"],
      ["name;born;kg\nZoë\0;14.03.2021;1.234,5\nBo, Sr;25.11.2020;(2)\n;;\nCy;02.01.2019\n"],
      ["name\tborn\tkg\nZoë\t03/14/2021\t1,234.5\nBo, Sr\t11/25/2020\t−2\nCy\t01/02/2019\t\n"],
      [`Ducks of 2021\n\n${CSV}`, "", /header was taken from line 3/],
      [`${CSV}Total,,1232.5\n`, "", /Line 5 holds totals/],
    ]
  ) {
    const { rows, columns, notes = [], error } = await server.post(`/summary${query}`, body);
    assert.deepEqual({ rows, columns, error }, { rows: 3, columns: COLUMNS, error: undefined });
    assert.match(notes.join(), note ?? /^$/);
  }
  const { notes } = await server.post("/summary", CSV.replace("-2\n", "#DIV/0!\n"));
  assert.deepEqual(notes, ['The column "kg" is text, because "#DIV/0!" is not a DOUBLE.']);
});

test("an upload that is too large, damaged or ambiguous is refused with its reason", thorough, async () => {
  using server = api();
  const tooLarge = new Uint8Array(MAX_UPLOAD_BYTES + 1);
  for (
    const [body, status, reason] of [
      [tooLarge, 413, /limit/],
      [gzipSync(tooLarge, { level: 1 }), 413, /limit/],
      ["", 422, /empty/],
      ["PAR1 and then nothing of use", 422, /upload\.parquet/],
      ["PK\x03\x04", 415, /Save the sheet as CSV/],
      [Buffer.from(CSV, "latin1"), 422, /encoding=/],
      ["day,n\n01/02/2024,1\n", 422, /dates=day-first or \?dates=month-first/],
      ["a;b\n1.234;x\n", 422, /decimal=point or \?decimal=comma/],
      ["a,b\n1,2\n1,2,3\n", 422, /Line: 3/],
    ]
  ) {
    const answer = await server.post("/summary", body);
    assert.equal(answer.status, status, String(reason));
    assert.match(answer.error, reason);
  }
  const { columns } = await server.post("/summary?dates=day-first", "day,n\n01/02/2024,1\n");
  assert.equal(columns[0].min, "2024-02-01");
});
