// Only compiled, never run.
import { count, relations, sql } from "drizzle-orm";
import { bigint, integer, jsonb, pgTable, text, timestamp } from "drizzle-orm/pg-core";
import { type Generated, Kysely } from "kysely";
import { jsonArrayFrom } from "kysely/helpers/postgres";
import { drizzle, type DuckDBDatabase, migrate } from "../../drizzle.ts";
import { DuckDBDialect } from "../../kysely.ts";
import { type Database, open } from "../../mod.ts";
import { typeOf } from "./support.ts";

using db = open();

interface Tables {
  ponds: { id: Generated<number>; name: string };
  ducks: { name: string; pond: number | null };
}

const kysely = new Kysely<Tables>({ dialect: new DuckDBDialect({ database: db, valueMode: "plain" }) });
typeOf(await kysely.insertInto("ponds").values({ name: "Mill" }).returningAll().execute()).is<
  { id: number; name: string }[]
>(true);
typeOf((await kysely.deleteFrom("ducks").executeTakeFirst()).numDeletedRows).is<bigint>(true);
const nested = kysely.selectFrom("ponds").select((eb) =>
  jsonArrayFrom(eb.selectFrom("ducks").select("pond")).as("all")
);
for await (const row of nested.stream()) typeOf(row.all[0].pond).is<number | null>(true);
// @ts-expect-error: There is no such column.
kysely.selectFrom("ducks").select("colour");
// @ts-expect-error: A path is not a database.
new DuckDBDialect({ database: "shop.duckdb" });
// @ts-expect-error: There is no such value mode.
new DuckDBDialect({ database: db, valueMode: "nice" });

const ponds = pgTable("ponds", { id: integer().primaryKey(), dug: timestamp() });
const ducks = pgTable("ducks", {
  id: bigint({ mode: "bigint" }).notNull(),
  pond: integer(),
  tags: text().array().notNull(),
  notes: jsonb().$type<{ eggs: number }>(),
});
const schema = {
  ponds,
  ducks,
  down: relations(ponds, ({ many }) => ({ ducks: many(ducks) })),
  up: relations(ducks, ({ one }) => ({ home: one(ponds, { fields: [ducks.pond], references: [ponds.id] }) })),
};
type Duck = { id: bigint; pond: number | null; tags: string[]; notes: { eggs: number } | null };

const orm = drizzle(db, { schema });
typeOf(orm).is<DuckDBDatabase<typeof schema>>(true);
typeOf(orm.$client).is<Database>(true);
typeOf(await orm.select().from(ducks)).is<Duck[]>(true);
typeOf(await orm.select({ n: count() }).from(ducks).prepare("count").execute()).is<{ n: number }[]>(true);
typeOf(await orm.delete(ducks).returning({ id: ducks.id })).is<{ id: bigint }[]>(true);
typeOf((await orm.update(ducks).set({ pond: null })).changes).is<number>(true);
typeOf((await orm.execute<{ n: number }>(sql`SELECT 1 AS n`))[0]).is<{ n: number }>(true);
typeOf(await orm.query.ponds.findFirst({ with: { ducks: { columns: { tags: true } } } }))
  .is<{ id: number; dug: Date | null; ducks: { tags: string[] }[] } | undefined>(true);
typeOf(await orm.transaction((tx) => tx.query.ducks.findMany())).is<Duck[]>(true);
await migrate(orm, { migrationsFolder: "./drizzle" });
// @ts-expect-error: The tags are missing.
orm.insert(ducks).values({ id: 1n });
// @ts-expect-error: There is no such relation.
orm.query.ponds.findMany({ with: { geese: true } });
