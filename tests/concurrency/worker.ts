// A Worker for workers.cases.ts. Each message names a task, and is answered with its value or its error's kind.
import { open, t } from "../../mod.ts";

let db;

const tasks = {
  open: (path, config = {}) => void (db = open(path, { config: { threads: 4, ...config } })),
  // Runs a task at the same moment as another thread, which counts itself in at the same gate.
  together(gate, name, ...args) {
    Atomics.add(gate, 0, 1);
    while (Atomics.load(gate, 0) < 2) continue;
    return tasks[name](...args);
  },
  register: () => db.scalar("twice", { params: [t.bigint], returns: t.bigint }, (n) => n * 2n),
  first: (text) => db.first(text),
  firstSync: (text) => db.firstSync(text),
  close: () => db.close(),
  // Answers from inside the statement, which then goes on.
  begin(method, text) {
    let calls = 0;
    db.scalar("announcing", { params: [t.bigint], returns: t.bigint }, (n) => {
      if (++calls === 10_000) self.postMessage({});
      return n * 2n;
    });
    return db[method](text);
  },
  start: (text) => void db.first(text),
};

self.onmessage = async ({ data: [name, ...args] }) => {
  try {
    self.postMessage({ value: await tasks[name](...args) });
  } catch ({ kind, message }) {
    self.postMessage({ error: { name: "DuckDBError", kind, message } });
  }
};
