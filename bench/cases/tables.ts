import { sql } from "../../mod.ts";
import { type Case, counted, lazy, type Run } from "../case.ts";
import { appendObjects, PEOPLE_TABLE, person } from "./appending.ts";

const COUNT = 500_000;
const people = lazy(() => Array.from({ length: COUNT }, (_, id) => person(id)));
const aggregate = (from: unknown): ReturnType<typeof sql> =>
  sql`SELECT active, count(*) AS people, sum(score) AS total FROM ${from} GROUP BY active ORDER BY active`;

/** An array of objects, queried once. The peer has to load it into a table first, in each of its ways. */
export const QUERY_OBJECTS: Case = {
  id: "query-objects",
  title: "One aggregate over objects, types inferred",
  size: counted(COUNT, "rows"),
  floor: 4,
  ours: (db) => () => db.query(aggregate(sql.table(people()))),
  peer(connection, instance): Record<string, Run> {
    const ways = Object.entries(appendObjects(COUNT).peer(connection, instance));
    return Object.fromEntries(ways.map(([name, append]) => [name, async () => {
      await connection.run(PEOPLE_TABLE);
      await append();
      return (await connection.runAndReadAll(aggregate(sql.id("people")).text)).getRowObjects();
    }]));
  },
};
