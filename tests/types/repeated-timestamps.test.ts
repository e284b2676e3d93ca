import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";

test("runs of equal timestamps are read as DuckDB prints them, also where only one half of the bits changes", () => {
  using db = open();
  const micros = [0, 0, 1, 1, 2 ** 32 + 1, 2 ** 32 + 1, 1, null, 1, -1, -1, 2 ** 32 - 1, 0];
  const rows = db.querySync(
    "SELECT make_timestamp(unnest(?::BIGINT[])) AS moment, replace(moment::VARCHAR, ' ', 'T') AS text",
    [micros],
  );
  assert.equal(rows.length, micros.length);
  assert.deepEqual(rows.map(({ moment }) => moment?.toString() ?? null), rows.map(({ text }) => text));
});
