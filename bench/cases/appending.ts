import { type DuckDBAppender, DuckDBDataChunk, DuckDBDataChunkWriter } from "@duckdb/node-api";
import { BOOLEAN, DOUBLE, INTEGER, VARCHAR } from "@duckdb/node-api";
import { type Case, counted, lazy, type Run } from "../case.ts";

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

/** Objects into a table. */
export function appendObjects(count: number): Case {
  const people = lazy(() => Array.from({ length: count }, (_, id) => person(id)));
  return {
    id: "append",
    title: "Append objects: integer, string, double, boolean",
    size: counted(count, "rows"),
    floor: 2.5,
    setup: `CREATE TABLE stored_people AS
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
