// The schema that the migrations in this folder end at. They are drizzle-kit's own output, without its snapshots.
import { sql } from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";

export const species = pg.pgEnum("species", ["mallard", "teal"]);
export const duckIds = pg.pgSequence("duck_ids");
export const archive = pg.pgSchema("archive");

export const ponds = pg.pgTable("ponds", {
  id: pg.uuid().primaryKey().defaultRandom(),
  name: pg.varchar({ length: 40 }).notNull().unique(),
});

export const ducks = pg.pgTable("ducks", {
  id: pg.integer().primaryKey().default(sql`nextval('duck_ids')`),
  pond: pg.uuid().references(() => ponds.id),
  name: pg.text().notNull(),
  shout: pg.text().generatedAlwaysAs(sql`upper(name)`),
  species: species().notNull().default("teal"),
  tags: pg.text().array().notNull().default(["new", "not, yet; seen"]),
  notes: pg.jsonb().default({ eggs: 0 }),
  seen: pg.timestamp({ precision: 3, withTimezone: true }).defaultNow(),
  weight: pg.numeric({ precision: 6, scale: 2 }),
  ring: pg.text().unique(),
  wild: pg.boolean().notNull().default(false),
  laid: pg.date().array().notNull().default([]),
}, (table) => [pg.index("ducks_name").on(table.name.desc()), pg.check("named", sql`${table.name} <> ''`)]);

export const logs = archive.table("logs", { line: pg.text(), grid: pg.integer().array().array().default([[1, 2]]) });
export const teals = pg.pgView("teals").as((query) =>
  query.select({ name: ducks.name }).from(ducks).where(sql`${ducks.species} = ${"teal"}`)
);
export const eggs = pg.pgTable("eggs", {
  duck: pg.integer().notNull().references(() => ducks.id),
  number: pg.smallint().notNull(),
}, (table) => [pg.primaryKey({ columns: [table.duck, table.number] })]);
