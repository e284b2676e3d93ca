// examples/lake.ts: several processes load one lake, and every row is stored once.
import assert from "node:assert/strict";
import process from "node:process";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { startScript, succeed } from "../support/index.ts";
import { CONFIG, usePostgres, valuesOf } from "./support.ts";

const newDatabase = usePostgres();
const ROWS = 3000, KILLS = 9;
const STORED = /^Process (\d+) stored batch (\d+) of source (\d+)$/;

const argumentsFor = ({ files }, writers, batches) => [
  files.file("data"),
  ...[`--writers=${writers}`, `--batches=${batches}`, `--rows=${ROWS}`],
  ...Object.entries(CONFIG).map(([name, value]) => `--set=${name}=${value}`),
];
const optionsFor = ({ env }) => ({ env, timeout: 280_000 });

async function assertEachOnce({ address }, sources, batches, output) {
  using db = open(":memory:", { config: CONFIG });
  await db.run(`ATTACH 'ducklake:postgres:${address}' AS lake`);
  const count = batches * ROWS;
  assert.deepEqual(
    await valuesOf(
      db,
      "SELECT source, count(*)::INT, count(DISTINCT id)::INT, min(id), max(id) FROM lake.events GROUP BY 1 ORDER BY 1",
    ),
    Array.from({ length: sources }, (_, source) => [source, count, count, 0, count - 1]),
  );
  // A batch that was acknowledged and then lost would have been stored, and acknowledged, a second time.
  const acknowledged = output.split("\n").flatMap((line) => STORED.exec(line)?.slice(2).join() ?? []);
  assert.equal(new Set(acknowledged).size, acknowledged.length);
  return acknowledged.length;
}

test(
  "writers that are killed as they write lose no acknowledged row, and repeat none",
  { timeout: 300_000 },
  async () => {
    await using server = await newDatabase();
    const { child, ended } = startScript("examples/lake.ts", argumentsFor(server, 3, 10), optionsFor(server));
    const latest = new Map(), killed = new Set();
    // One writer's acknowledgement kills another, which is then at any point of its own batch.
    for await (const line of createInterface({ input: child.stdout })) {
      const [, pid, batch, source] = STORED.exec(line) ?? [];
      if (!pid || killed.has(Number(pid))) continue;
      const victim = [...latest.keys()].find((other) => other !== source);
      if (victim && killed.size < KILLS) {
        process.kill(latest.get(victim), "SIGKILL");
        killed.add(latest.get(victim));
        latest.delete(victim);
      }
      // One that is near its end may be gone by the next line.
      if (Number(batch) < 7) latest.set(source, Number(pid));
      else latest.delete(source);
    }
    const { code, stdout, stderr } = await ended, kills = killed.size;
    assert.equal(code, 0, stderr);
    assert.ok(kills >= 3, `${kills} kills`);
    assert.equal(stdout.match(/got SIGKILL/g).length, kills);
    assert.ok(await assertEachOnce(server, 3, 10, stdout) >= 30 - kills);
  },
);

test("two writers of one source conflict and retry, and store each batch once", { timeout: 300_000 }, async () => {
  await using server = await newDatabase();
  const run = (batches) => succeed("examples/lake.ts", argumentsFor(server, 1, batches), optionsFor(server));
  const outputs = [await run(1), ...await Promise.all([run(12), run(12)])];
  assert.equal(await assertEachOnce(server, 1, 12, outputs.join("")), 12);
});
