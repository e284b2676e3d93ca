// What DuckDB 2.0 needs of the binding, as far as 1.5 can show it.
import assert from "node:assert/strict";
import { test } from "node:test";
import { engineError } from "../../ffi/errors.ts";
import { NativeConnection } from "../../ffi/handles/connection.ts";
import { Prepared } from "../../ffi/handles/prepared.ts";
import { open, t } from "../../mod.ts";
import { ENDLESS_ROWS } from "../concurrency/helpers.ts";
import { thorough } from "../support/size.ts";

test("the new error ids have their kinds, by id and by message", () => {
  assert.equal(engineError("text", 43).kind, "DataCorruption");
  assert.equal(engineError("text", 44).kind, "ResourceInUse");
  assert.equal(engineError("Data Corruption Error: text").kind, "DataCorruption");
  assert.equal(engineError("Resource In Use Error: text").kind, "ResourceInUse");
  assert.equal(engineError("IO Error: text", 999).kind, "IO");
});

// Records each statement that starts while a stream is open, which DuckDB 2.0 refuses. For one connection at a time.
function watchStreams() {
  const streams = [], overlaps = [], originals = [];
  const wrap = ({ prototype }, name) => {
    const original = prototype[name];
    originals.push(() => prototype[name] = original);
    prototype[name] = function* (...args) {
      if (streams.some((result) => result.unfinished)) overlaps.push(`${name}(${args})`);
      const result = yield* original.apply(this, args);
      if (result?.unfinished) streams.push(result);
      return result;
    };
  };
  for (const name of ["query", "prepare", "extract"]) wrap(NativeConnection, name);
  for (const name of ["execute", "executeWithoutSpinning", "stream"]) wrap(Prepared, name);
  return { streams, overlaps, [Symbol.dispose]: () => originals.forEach((restore) => restore()) };
}

test("however a stream ends, its result is closed before the connection's next statement", thorough, async () => {
  using db = open();
  db.scalar("same", { params: [t.bigint], returns: t.bigint }, (n) => n);
  const endings = {
    first: (text) => db.first(text),
    firstSync: (text) => db.firstSync(text),
    async break(text) {
      for await (const _ of db.stream(text)) break;
    },
    "break, synchronously"(text) {
      for (const _ of db.streamSync(text)) break;
    },
    async cancel(text) {
      const stop = new AbortController();
      await assert.rejects(async () => {
        for await (const _ of db.stream(text, [], { signal: stop.signal })) stop.abort();
      }, { name: "AbortError" });
    },
    rollback: (text) =>
      assert.rejects(
        db.transaction(async (transaction) => {
          await transaction.stream(text).next();
          throw new RangeError();
        }),
        RangeError,
      ),
  };
  for (const text of [ENDLESS_ROWS, `SELECT same(i) FROM (${ENDLESS_ROWS})`]) {
    for (const [name, end] of Object.entries(endings)) {
      using watch = watchStreams();
      await end(text);
      assert.deepEqual(await db.query("SELECT 1 AS n"), [{ n: 1 }]);
      assert.deepEqual([watch.streams.length, watch.overlaps], [1, []], name);
    }
  }
});
