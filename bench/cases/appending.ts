import assert from "node:assert/strict";
import type { DuckDBAppender } from "@duckdb/node-api";
import { type Database, t } from "../../mod.ts";
import { official } from "../../scripts/official-client.ts";
import { type Case, counted, figure, lazy, type Measurement, type Run } from "../case.ts";
import { alternate, time } from "../measure.ts";

const { DuckDBDataChunk, DuckDBDataChunkWriter, BOOLEAN, DOUBLE, INTEGER, VARCHAR } = official;

/** A row for {@linkcode PEOPLE_TABLE}. */
export interface Person {
  id: number;
  name: string;
  score: number;
  active: boolean;
}

/** SQL that makes the empty table. */
export const PEOPLE_TABLE = "CREATE OR REPLACE TABLE people (id INTEGER, name VARCHAR, score DOUBLE, active BOOLEAN)";

/** The row with this id. */
export function person(id: number): Person {
  return { id, name: `person number ${id}`, score: id / 8, active: id % 3 === 0 };
}

const manyPeople = (count: number): Person[] => Array.from({ length: count }, (_, id) => person(id));

/** Objects into a table, through an appender. */
export function appendObjects(count: number): Case {
  const people = lazy(() => manyPeople(count));
  return {
    id: "append",
    title: "Load objects with an appender",
    size: counted(count, "rows"),
    floor: 2.5,
    setup: `CREATE OR REPLACE TABLE stored_people AS
      SELECT i::INTEGER AS id, 'person number ' || i AS name, i / 8 AS score, i % 3 = 0 AS active FROM range(${count}) r(i)`,
    reset: PEOPLE_TABLE,
    check: "SELECT count(*) AS count, sum(hash(rowid - min_row, id, name, score, active)) AS total " +
      "FROM people, (SELECT min(rowid) AS min_row FROM people)",
    ours: (db) => () => {
      using appender = db.appender("people");
      appender.appendAll(people());
    },
    peer(connection): Record<string, Run> {
      const using = (fill: (appender: DuckDBAppender) => void): Run => async () => {
        const appender = await connection.createAppender("people");
        fill(appender);
        appender.closeSync();
      };
      return {
        "each value": using((appender) => {
          for (const { id, name, score, active } of people()) {
            appender.appendInteger(id);
            appender.appendVarchar(name);
            appender.appendDouble(score);
            appender.appendBoolean(active);
            appender.endRow();
          }
        }),
        "data chunks": using((appender) => {
          for (let first = 0; first < count; first += 2048) {
            const part = people().slice(first, first + 2048);
            const chunk = DuckDBDataChunk.create([INTEGER, VARCHAR, DOUBLE, BOOLEAN]);
            chunk.setColumns([
              part.map((p) => p.id),
              part.map((p) => p.name),
              part.map((p) => p.score),
              part.map((p) => p.active),
            ]);
            appender.appendDataChunk(chunk);
          }
        }),
        "chunk writer": using((appender) => {
          const writer = DuckDBDataChunkWriter.forAppender(appender);
          for (const { id, name, score, active } of people()) writer.appendRow([id, name, score, active]);
          writer.flush();
        }),
      };
    },
    engine: (db) => () => db.runSync("INSERT INTO people FROM stored_people"),
  };
}

/** Objects into a table, through `insert`. */
export function insertObjects(count: number): Case {
  const people = lazy(() => manyPeople(count));
  return {
    ...appendObjects(count),
    id: "insert",
    title: "Load objects with `insert`",
    ours: (db) => () => db.insert("people", people()),
  };
}

// Times ways of loading the same rows, and shows their median times, each multiplied by `scale`.
async function compare(db: Database, rows: number, loads: readonly Run[], scale = 1): Promise<string> {
  const timed = loads.map((load) => async (): Promise<number> => {
    db.runSync(PEOPLE_TABLE);
    const milliseconds = await time(load);
    assert.deepEqual(db.firstSync("SELECT count(*)::INTEGER AS count FROM people"), { count: rows });
    return milliseconds * scale;
  });
  await alternate(timed, 2);
  return (await alternate(timed, 7)).map(figure).join(", ");
}

function besideTableFunction(method: "insert" | "insertSync"): Measurement {
  return {
    id: `${method}-bulk`,
    title: `500,000 objects: \`${method}\`, then INSERT from a table function`,
    async run(db): Promise<string> {
      const people = manyPeople(500_000);
      const columns = { id: t.integer, name: t.varchar, score: t.double, active: t.boolean };
      db.table("all_people", { columns, rows: () => people });
      const text = "INSERT INTO people FROM all_people()";
      const loads = [() => db[method]("people", people), () => method === "insert" ? db.run(text) : db.runSync(text)];
      return `${await compare(db, people.length, loads)} ms`;
    },
  };
}

function besideParameters(method: "insert" | "insertSync"): Measurement {
  return {
    id: `${method}-one`,
    title: `One row: \`${method}\`, then INSERT with parameters`,
    async run(db): Promise<string> {
      const people = manyPeople(200);
      const each = (load: (row: Person) => unknown): Run => async () => {
        for (const row of people) await load(row);
      };
      const run = method === "insert" ? "run" : "runSync";
      const loads = [
        each((row) => db[method]("people", [row])),
        each(({ id, name, score, active }) =>
          db[run]("INSERT INTO people VALUES (?, ?, ?, ?)", [id, name, score, active])
        ),
      ];
      return `${await compare(db, people.length, loads, 1000 / people.length)} µs`;
    },
  };
}

/** `insert` beside this binding's other ways to load. */
export const LOADING: Measurement[] = [
  besideTableFunction("insert"),
  besideTableFunction("insertSync"),
  besideParameters("insert"),
  besideParameters("insertSync"),
  {
    id: "mapped",
    title: "500,000 rows: objects with a `map`, then arrays",
    async run(db): Promise<string> {
      const people = manyPeople(500_000);
      const arrays = people.map(({ id, name, score, active }) => [id, name, score, active]);
      const map = { id: t.integer, name: t.varchar.from((p: Person) => p.name), score: t.double, active: t.boolean };
      const loads = [() => db.insertSync("people", people, { map }), () => db.insertSync("people", arrays)];
      return `${await compare(db, people.length, loads)} ms`;
    },
  },
];
