import { open } from "../../mod.ts";

/** An appender writes by itself once it has this many rows. */
export const BATCH = 122_880;

/** A database in memory, after running `script`. */
export function openWith(script, config = {}) {
  const db = open(":memory:", { config });
  db.runSync(script);
  return db;
}

export const rowsOf = (db, text) => [...db.querySync(text, [], { rowMode: "array" })];
export const valueOf = (db, text) => rowsOf(db, text)[0][0];
export const countOf = (db, from = "t") => Number(valueOf(db, `SELECT count(*) FROM ${from}`));

export function* generate(count, make) {
  for (let index = 0; index < count; index++) yield make(index);
}

/** How many rows differ between two tables or subqueries of one column or more, compared in order by the engine. */
export function differences(db, one, other) {
  return countOf(
    db,
    `(SELECT struct_pack(*COLUMNS(*)) AS a FROM ${one}) POSITIONAL JOIN (SELECT struct_pack(*COLUMNS(*)) AS b FROM ${other})
     WHERE a IS DISTINCT FROM b OR a::VARCHAR <> b::VARCHAR`,
  );
}
