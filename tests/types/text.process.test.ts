import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { succeed } from "../support/index.ts";

const posix = { skip: process.platform === "win32" && "Windows takes neither from the environment" };

test("results do not depend on the process's time zone or locale", posix, async () => {
  const script = fileURLToPath(new URL("./print-times.ts", import.meta.url));
  const places = [["UTC", "C"], ["Pacific/Chatham", "th_TH.UTF-8"], ["America/St_Johns", "tr_TR.UTF-8"]];
  const outputs = await Promise.all(
    places.map(([TZ, LC_ALL]) => succeed(script, [], { env: { TZ, LC_ALL, LANG: LC_ALL } })),
  );
  const [usual, ...others] = outputs.map((output) => JSON.parse(output));
  assert.deepEqual(usual.engine, { text: "2024-03-31 23:30:00+00", year: 2024, day: "2024-03-31", half: "0.5" });
  for (const other of others) {
    assert.notEqual(other.offset, 0);
    assert.deepEqual({ ...other, offset: 0 }, usual);
  }
});
