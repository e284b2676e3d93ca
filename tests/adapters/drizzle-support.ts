// The tables of PONDS for Drizzle, and folders of migrations.
import { mkdirSync, writeFileSync } from "node:fs";
import { relations } from "drizzle-orm";
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { temporaryFolder } from "../support/index.ts";

export const ponds = pgTable("ponds", { id: integer().primaryKey(), name: text().notNull() });
export const ducks = pgTable("ducks", {
  id: integer().primaryKey(),
  name: text().notNull(),
  pond: integer(),
  eggs: integer(),
});

export const schema = {
  ponds,
  ducks,
  pondRelations: relations(ponds, ({ many }) => ({ ducks: many(ducks) })),
  duckRelations: relations(
    ducks,
    ({ one }) => ({ home: one(ponds, { fields: [ducks.pond], references: [ponds.id] }) }),
  ),
};

/** A temporary folder in drizzle-kit's layout, with one migration for each text. */
export function migrations(...texts) {
  const folder = temporaryFolder();
  mkdirSync(folder.file("meta"));
  const entries = texts.map((_, when) => ({ when, tag: `step_${when}` }));
  writeFileSync(folder.file("meta/_journal.json"), JSON.stringify({ entries }));
  entries.forEach(({ when, tag }) => writeFileSync(folder.file(`${tag}.sql`), texts[when]));
  return folder;
}
