// Writes numbered batches to a database for ever, each in one of several ways, and prints a batch's number once
// it has been committed. A batch is its rows in `items`, and for some a row in `ledger` in the same transaction.
// Some writers also add columns to `migrated` before they print.
import { writeSync } from "node:fs";
import process from "node:process";
import { open } from "../../mod.ts";

// A small limit on the log makes checkpoints frequent, so that some kills land in one.
const db = open(process.argv[2], { config: { checkpoint_threshold: "1MB" } });
const way = Number(process.argv[3]);
const items = db.appender("items");
let batch = db.firstSync("SELECT coalesce(max(batch), 0) AS last FROM items").last;

function* rows(size, inLedger) {
  for (let n = 0; n < size; n++) {
    yield { batch, n, size, inLedger, text: `row ${n} of batch ${batch}`, list: [batch, n] };
  }
}

const note = () => db.runSync("INSERT INTO ledger VALUES (?)", [batch]);
const WAYS = [
  (size) => {
    items.appendAll(rows(size, false));
    items.flush();
  },
  (size) => db.insert("items", rows(size, false)),
  (size) => db.transactionSync(() => (items.appendAll(rows(size, true)), note())),
  (size) =>
    db.transaction(async () => {
      await db.insert("items", rows(size, true));
      await db.insert("ledger", [[batch]], { onConflict: "replace" });
    }),
  async (size) => {
    await db.run("BEGIN");
    note();
    items.appendAll(rows(size, true));
    await db.run("COMMIT");
  },
];

// The engine could not replay these from its log as it opens the file. Some are made in a transaction.
async function migrate() {
  for (const column of [`seen_${batch} TIMESTAMP DEFAULT now()`, `id_${batch} INTEGER DEFAULT nextval('ids')`]) {
    const text = `ALTER TABLE migrated ADD COLUMN ${column}`;
    if (batch % 2) db.runSync(text);
    else await db.transaction(() => db.run(text));
  }
}

for (let count = 0;; count++) {
  batch++;
  // Now and then a batch is past a row group, which the engine writes to the file before the commit.
  const size = way % 8 === 1 && way % 5 > 0 && count === 1 ? 130_000 : 1 + batch * 977 % 3_000;
  await WAYS[way % 5](size);
  if (process.argv[4] === "true") await migrate();
  writeSync(1, `${batch}\n`);
}
