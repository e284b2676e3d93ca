// Loads the example server on the loopback address with writers, readers, stalled uploads and abandoned downloads at
// once, first on this binding and then on the official client. Linux only. Usage: npm run bench:server [-- <seconds>]
import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { startProbe } from "./child.ts";
import { RUNTIME } from "./measure.ts";

const SECONDS = Number(process.argv.slice(2).find((argument) => /^\d+$/.test(argument)) ?? 30);
const [WRITERS, READERS, SAMPLES] = [48, 16, 4];
// A stalled upload and an abandoned download start this often, and each hangs up after a while.
const [STALL_EVERY_MS, STALL_MS] = [500, 5000];
const AIRPORTS = ["SFO", "JFK", "ORD", "ATL", "DEN", "SEA", "BOS", "LAX"];
const STALLS = [
  "POST /ratings HTTP/1.1\r\nHost: x\r\nContent-Type: application/x-ndjson\r\nContent-Length: 100000\r\n\r\n" +
  '{"id":"stalled","airport":"SFO","stars":1}\n',
  "GET /flights HTTP/1.1\r\nHost: x\r\n\r\n",
];

async function load(port: number): Promise<object> {
  const url = `http://127.0.0.1:${port}`, end = performance.now() + SECONDS * 1000;
  const times = { writes: [] as number[], reads: [] as number[] }, sockets = new Set<Socket>();
  let count = 0;
  async function client(taken: number[], status: number, ask: (n: number) => Promise<Response>): Promise<void> {
    for (let started; (started = performance.now()) < end; taken.push(performance.now() - started)) {
      const response = await ask(count++);
      assert.equal(response.status, status, await response.text());
    }
  }
  const write = (n: number): Promise<Response> =>
    fetch(`${url}/ratings`, {
      method: "POST",
      body: JSON.stringify({ id: `r${n}`, airport: "SFO", stars: n % 5 + 1 }),
    });
  const read = (n: number): Promise<Response> => fetch(`${url}/airports/${AIRPORTS[n % AIRPORTS.length]}`);
  const stalling = setInterval(() => {
    for (const request of STALLS) {
      const socket = connect(port, "127.0.0.1").on("error", () => {}).pause();
      sockets.add(socket);
      socket.write(request);
      sleep(STALL_MS, undefined, { ref: false }).then(() => sockets.delete(socket.destroy()));
    }
  }, STALL_EVERY_MS);
  const usage: { mebibytes: number; threads: number }[] = [];
  async function sample(): Promise<void> {
    while (usage.length < SAMPLES) {
      await sleep(SECONDS * 1000 / SAMPLES - 100);
      usage.push(await (await fetch(`${url}/usage`)).json() as typeof usage[number]);
    }
  }
  try {
    await Promise.all([
      sample(),
      ...Array.from({ length: WRITERS }, () => client(times.writes, 201, write)),
      ...Array.from({ length: READERS }, () => client(times.reads, 200, read)),
    ]);
  } finally {
    clearInterval(stalling);
    for (const socket of sockets) socket.destroy();
  }
  const slowest = (taken: number[]): number => Math.round(taken.sort((a, b) => a - b)[Math.floor(taken.length * 0.99)]);
  return {
    "writes/s": Math.round(times.writes.length / SECONDS),
    "reads/s": Math.round(times.reads.length / SECONDS),
    "p99 ms, writes": slowest(times.writes),
    "p99 ms, reads": slowest(times.reads),
    "MiB": usage.map(({ mebibytes }) => mebibytes).join(" "),
    "threads": usage.map(({ threads }) => threads).join(" "),
  };
}

const results: Record<string, object> = {};
for (const side of ["ours", "peer"]) {
  const folder = mkdtempSync(join(tmpdir(), "duckdb-ffi-bench-"));
  const server = startProbe("example-server", side, join(folder, "flights.duckdb"));
  try {
    results[`${RUNTIME}, ${side}`] = await load(Number(String((await once(server.stdout!, "data"))[0])));
  } finally {
    server.kill("SIGKILL");
    rmSync(folder, { recursive: true });
  }
}
console.table(results);
