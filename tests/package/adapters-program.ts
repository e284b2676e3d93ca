// A user's program with both adapters. It is copied out of the checkout, installed against and compiled.
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { DuckDBError, engineVersion, open } from "duckdb-ffi";
import { drizzle, migrate } from "duckdb-ffi/drizzle";
import { DuckDBDialect } from "duckdb-ffi/kysely";
import { Kysely } from "kysely";

using db = open();
const ducks = pgTable("ducks", { id: integer().primaryKey(), tags: text().array().notNull() });
const orm = drizzle(db, { schema: { ducks } });
await migrate(orm, { migrationsFolder: "drizzle" });
await orm.transaction((tx) => tx.insert(ducks).values({ id: 1, tags: ["größe"] }));

const kysely = new Kysely<{ ducks: { id: number } }>({ dialect: new DuckDBDialect({ database: db }) });
await kysely.transaction().execute((trx) => trx.updateTable("ducks").set({ id: 2 }).execute());
const duck: { id: number; tags: string[] } | undefined = await orm.query.ducks.findFirst();
if (duck?.id !== 2 || duck.tags[0] !== "größe") throw new Error(`got ${JSON.stringify(duck)}`);

const refusal = await kysely.selectFrom("ducks").selectAll().forUpdate().execute().catch((error) => error);
if (!(refusal instanceof DuckDBError && refusal.message.includes("no row locks"))) throw new Error(`got ${refusal}`);
await kysely.destroy();

// @ts-expect-error: the types are real, not `any`.
const _wrong = () => [orm.query.geese];
// @ts-expect-error: the types are real, not `any`.
const _alsoWrong = () => new DuckDBDialect({ database: "ducks.duckdb" });

console.log(`works on ${engineVersion()}`);
