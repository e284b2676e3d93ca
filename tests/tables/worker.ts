// A Worker for workers.cases.ts. Each message names a task, and is answered with its value or its error's message.
import { open, sql } from "../../mod.ts";

let db;

const tasks = {
  open: (path) => void (db = open(path)),
  close: () => db.close(),
  text: () => sql.table([]).text,
  async store(id) {
    const rows = Array.from({ length: 5000 }, (_, n) => ({ id, n }));
    for (let round = 0; round < 5; round++) {
      await db.run(sql`INSERT INTO stored FROM ${sql.table(rows)}`);
      db.runSync(sql`INSERT INTO stored FROM ${sql.table(rows.values())}`);
    }
  },
};

self.onmessage = async ({ data: [name, ...args] }) => {
  try {
    self.postMessage({ value: await tasks[name](...args) });
  } catch ({ message }) {
    self.postMessage({ error: message });
  }
};
