import assert from "node:assert/strict";
import { open, sql } from "../../mod.ts";
import { same, temporaryFolder } from "../support/index.ts";

function startWorker() {
  const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  const ask = (...message) =>
    new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => data.error ? reject(new Error(data.error)) : resolve(data.value);
      worker.onerror = reject;
      worker.postMessage(message);
    });
  return { ask, [Symbol.dispose]: () => worker.terminate() };
}

export const cases = {
  async "Workers that share a file each read their own data with sql.table, and cannot reach another's"() {
    using folder = temporaryFolder();
    const path = folder.file("shared.duckdb");
    using db = open(path);
    db.runSync(sql`CREATE TABLE stored AS FROM ${sql.table([{ id: 0, n: 7 }])}`);
    using first = startWorker(), second = startWorker();
    await Promise.all([first, second].map((worker) => worker.ask("open", path)));
    await Promise.all([first.ask("store", 1), second.ask("store", 2)]);
    // Its function is still in the catalog when a thread opens the file again.
    await first.ask("close");
    await first.ask("open", path);
    await first.ask("store", 3);
    same(
      db.columnsSync("SELECT sum(n)::INT AS total FROM stored GROUP BY id ORDER BY id").total,
      Int32Array.of(7, ...[1, 2, 3].map(() => 124_975_000)),
    );
    assert.throws(() => db.register("people", [{ n: 1 }]), { kind: "Busy" });

    // Neither an idle Worker nor one that has ended would ever answer.
    const texts = [await first.ask("text"), await second.ask("text")];
    await second.ask("close");
    second[Symbol.dispose]();
    for (const text of texts) assert.throws(() => db.querySync(text, [1]), /only by the statement that it is part of/);
    await first.ask("close");
  },
};
