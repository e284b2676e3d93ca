// What the two libraries can ask of Postgres and DuckDB cannot do. Each must fail, and name the alternative.
import assert from "node:assert/strict";
import { test } from "node:test";
import { eq } from "drizzle-orm";
import { sql } from "kysely";
import { drizzle, migrate } from "../../drizzle.ts";
import { isEngine2 } from "../support/engines.ts";
import { ducks, migrations, ponds } from "./drizzle-support.ts";
import { column, database, kyselyOn, PONDS, refuses } from "./support.ts";

const NESTS =
  "CREATE TABLE nests (pond INTEGER REFERENCES ponds); INSERT INTO nests VALUES (1); CREATE TYPE mood AS ENUM ('calm')";
const table = (k) => k.schema.createTable("t");
const index = (k) => k.schema.createIndex("i").on("ducks").column("name");
const all = (k) => k.selectFrom("ducks").selectAll();
const insert = (k) => k.insertInto("ducks").values({ id: 1, name: "Ed" });
const inTransaction = (k, action) => ({ execute: () => k.transaction().execute(action) });

// These work on DuckDB 2.0.
const IN_ENGINE_2 = ["writes inside WITH", "an empty in", "a correlated subquery in an outer join"];
const check = (name, action, advice) => isEngine2 && IN_ENGINE_2.includes(name) ? action() : refuses(action, advice);

async function savepoint(k) {
  const trx = await k.startTransaction().execute();
  await trx.savepoint("a").execute().finally(() => trx.rollback().execute());
}

const KYSELY = {
  "savepoints": [(k) => ({ execute: () => savepoint(k) }), /no savepoints.*Use separate/],
  "serializable": [
    (k) => k.startTransaction().setIsolationLevel("serializable"),
    /no serializable.*Leave the level out/,
  ],
  "row locks": [(k) => all(k).forUpdate().skipLocked(), /no row locks.*Leave the clause out/],
  "@> on JSON": [(k) => all(k).where(sql`'{}'::JSON`, "@>", "{}"), /no @>.*json_contains/],
  "? on JSON": [(k) => all(k).where("name", "?", "a"), /no \? operator.*json_exists/],
  "a subquery in RETURNING": [(k) => insert(k).returning(sql`(select 1)`.as("one")), /no subquery.*query of its own/],
  "updating a referenced row's unique column": [
    (k) => k.updateTable("ponds").set({ name: "New" }).where("id", "=", 1),
    /cannot update a unique.*table of its own/,
  ],
  "deleting a row after its referrers, in one transaction": [
    (k) =>
      inTransaction(k, async (trx) => {
        for (const name of ["nests", "ponds"]) await trx.deleteFrom(name).execute();
      }),
    /Delete them first and commit/,
  ],
  "bare numeric": [(k) => table(k).addColumn("n", "numeric"), /unlimited precision.*numeric\(18, 6\)/],
  "range types": [(k) => table(k).addColumn("n", "int4range"), /does not have this Postgres type.*Use text/],
  "cascades": [
    (k) => table(k).addColumn("p", "integer", (c) => c.references("ponds.id").onDelete("cascade")),
    /cannot cascade.*referring rows first/,
  ],
  "foreign keys between schemas": [
    (k) =>
      inTransaction(k, async ({ schema }) => {
        await schema.createSchema("zoo").execute();
        await schema.createTable("zoo.t").addColumn("p", "integer", (c) => c.references("main.ponds.id")).execute();
      }),
    /between schemas.*one schema/,
  ],
  "deferrable constraints": [
    (k) => table(k).addColumn("n", "integer").addUniqueConstraint("u", ["n"], (c) => c.deferrable()),
    /no deferrable.*Leave that out/,
  ],
  "nulls not distinct": [(k) => index(k).unique().nullsNotDistinct(), /no NULLS NOT DISTINCT.*coalesce/],
  "partial unique indexes": [(k) => index(k).unique().where("eggs", ">", 1), /no partial unique indexes.*expression/],
  "other index methods": [(k) => index(k).using("gin"), /index method.*Leave it out/],
  "dropping several types": [(k) => k.schema.dropType(["mood", "other"]), /one object at a time.*for each/],
  "materialized views": [
    (k) => k.schema.createView("v").materialized().as(all(k)),
    /no materialized views.*Use a view/,
  ],
  "partitions": [
    (k) => table(k).addColumn("n", "integer").modifyEnd(sql`partition by list (n)`),
    /no partitioned.*plain table/,
  ],
  "on commit": [(k) => table(k).temporary().addColumn("n", "integer").onCommit("drop"), /no ON COMMIT.*yourself/],
  "state outside a transaction": [(k) => k.schema.createView("v").temporary().as(all(k)), /only inside a transaction/],
  "the schema public": [(k) => all(k.withSchema("public")), /"main", not "public"/],
  "writes inside WITH": [
    (k) => k.with("gone", (q) => q.deleteFrom("ducks").returningAll()).selectFrom("gone").selectAll(),
    /inside WITH.*own statement/,
  ],
  "on conflict on constraint": [
    (k) => insert(k).onConflict((on) => on.constraint("ducks_pkey").doNothing()),
    /ON CONSTRAINT.*Name the columns/,
  ],
  "returning another table's columns": [
    (k) => k.deleteFrom("ducks").using("ponds").returning("ponds.name"),
    /RETURNING sees only.*query of their own/,
  ],
  "returning all tables' columns": [
    (k) => k.updateTable("ducks").from("ponds").set("eggs", 0).returningAll(),
    /RETURNING sees only.*table's name/,
  ],
  "returning from an update of a referenced row": [
    (k) => k.updateTable("ponds").set("name", "x").where("id", "=", 1).returningAll(),
    /UPDATE with RETURNING.*plain update/,
  ],
  "an empty in": [(k) => all(k).where("id", "in", []), /no empty IN.*HandleEmptyInListsPlugin/],
  "with ties": [(k) => all(k).orderBy("id").fetch(1, "with ties"), /no WITH TIES.*QUALIFY/],
  "a correlated subquery in an outer join": [
    (k) =>
      all(k).leftJoin(
        "ponds",
        (on) =>
          on.on((eb) =>
            eb.exists(
              eb.selectFrom("nests").selectAll().whereRef("nests.pond", "=", "ponds.id").whereRef(
                "nests.pond",
                "=",
                "ducks.pond",
              ),
            )
          ),
      ),
    /outer join.*in a subquery/,
  ],
  "Postgres's JSON functions": [(k) => k.selectNoFrom(sql`jsonb_build_array(1)`.as("a")), /other names.*json_array/],
};

for (const [name, [build, advice]] of Object.entries(KYSELY)) {
  test(`Kysely names the alternative to ${name}`, async () => {
    using db = database(`${PONDS}; ${NESTS}`);
    await check(name, () => build(kyselyOn(db)).execute(), advice);
  });
}

// A text is a migration, as drizzle-kit would write it.
const DRIZZLE = {
  "recovering from a nested transaction": [
    (orm) =>
      orm.transaction(async (tx) => {
        await tx.delete(ducks);
        await tx.transaction((nested) => nested.rollback()).catch(() => {});
      }),
    /whole transaction was rolled back.*no savepoints/,
  ],
  "serializable": [
    (orm) => orm.transaction((tx) => tx.delete(ducks), { isolationLevel: "serializable" }),
    /no serializable/,
  ],
  "a JSON operator without brackets": [
    (orm) =>
      orm.execute(`select 1 from (values (1, '{"a":{"b":1}}'::json)) t(n, j) where n > 0 and j->'a'->>'b' = '1'`),
    /bind more loosely.*brackets/,
  ],
  "setTransaction": [
    (orm) => orm.transaction((tx) => tx.setTransaction({ accessMode: "read only" })),
    /when you start it/,
  ],
  "row locks": [(orm) => orm.select().from(ducks).for("update"), /no row locks/],
  "writes inside WITH": [
    (orm) => {
      const gone = orm.$with("gone").as(orm.delete(ducks).returning());
      return orm.with(gone).select().from(gone);
    },
    /inside WITH/,
  ],
  "returning another table's columns": [
    (orm) => orm.update(ducks).set({ eggs: 0 }).from(ponds).where(eq(ponds.id, ducks.pond)).returning(),
    /RETURNING sees only/,
  ],
  "bare numeric": ['CREATE TABLE "t" ("n" numeric);', /unlimited precision/],
  "network types": ['CREATE TABLE "t" ("n" macaddr);', /does not have this Postgres type/],
  "points": ['CREATE TABLE "t" ("n" "point");', /does not have this Postgres type/],
  "cascades": [
    `CREATE TABLE "t" ("p" integer); ALTER TABLE "t" ADD CONSTRAINT "f" FOREIGN KEY ("p") REFERENCES "public"."ponds"("id") ON DELETE cascade ON UPDATE no action;`,
    /cannot cascade/,
  ],
  "foreign keys in a ring": [
    `CREATE TABLE "a" ("id" integer PRIMARY KEY); CREATE TABLE "b" ("id" integer PRIMARY KEY);
     ALTER TABLE "a" ADD CONSTRAINT "f" FOREIGN KEY ("id") REFERENCES "public"."b"("id");
     ALTER TABLE "b" ADD CONSTRAINT "g" FOREIGN KEY ("id") REFERENCES "public"."a"("id");`,
    /refer to each other.*Leave one/,
  ],
  "row-level security": ['ALTER TABLE "ducks" ENABLE ROW LEVEL SECURITY;', /row-level security.*in a view/],
  "materialized views": ['CREATE MATERIALIZED VIEW "public"."v" AS (select 1);', /no materialized views/],
  "DO blocks": ["DO $$ BEGIN SELECT 1; END $$;", /no DO blocks/],
};

for (const [name, [action, advice]] of Object.entries(DRIZZLE)) {
  test(`Drizzle names the alternative to ${name}`, async () => {
    using db = database(`${PONDS}; ${NESTS}`);
    const orm = drizzle(db);
    using folder = typeof action === "string" ? migrations(action) : undefined;
    await check(name, () => folder ? migrate(orm, { migrationsFolder: folder.path }) : action(orm), advice);
    assert.deepEqual(column(db, "SELECT sum(eggs) FROM ducks"), [isEngine2 && IN_ENGINE_2.includes(name) ? null : 9]);
  });
}
