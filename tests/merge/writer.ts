// Writes from many callers until it is killed, and prints the key of each row that was acknowledged.
import { writeSync } from "node:fs";
import process from "node:process";
import { open } from "../../mod.ts";

const [path, round] = process.argv.slice(2);
const db = open(path), pool = db.pool();
db.runSync("CREATE TABLE IF NOT EXISTS t (k INTEGER PRIMARY KEY, half INTEGER, txn UBIGINT DEFAULT txid_current())");
let next = Number(round) * 10_000_000;

// Each call has two rows, so that a call written in part would show.
const write = Number(round) % 2
  ? (k) => pool.insert("t", [{ k, half: 0 }, { k: k + 1, half: 1 }])
  : (k) => pool.run("INSERT INTO t (k, half) VALUES (?, 0), (?, 1)", [k, k + 1]);

for (let caller = 0; caller < 32; caller++) {
  (async () => {
    for (;;) {
      const k = next += 2;
      await write(k);
      writeSync(1, `${k}\n`);
    }
  })();
}
