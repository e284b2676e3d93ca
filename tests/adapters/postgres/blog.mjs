// The schema of a blog in Drizzle, as it grows.
import { relations, sql } from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";

export const VERSIONS = [
  "users and posts",
  "required columns on a referenced table",
  "comments that refer to each other, with identity ids",
  "labels added to an enum",
  "a renamed column",
  "checks, a unique column and a foreign key on tables with rows",
  "a wider key and other types",
  "a renamed table",
  "dropped columns and constraints, and another step for an identity",
  "a label removed from an enum, and a foreign key from a referenced table",
  "a dropped table and a new serial column",
];

function schemaAt(version) {
  const from = (first, value) => version >= first ? value : {};
  const between = (first, last, value) => version >= first && version <= last ? [value] : [];
  const labels = version < 3 ? ["member", "admin"] : ["guest", "member", "editor", "admin"].slice(version >= 9 ? 1 : 0);
  const role = pg.pgEnum("role", labels), visibility = pg.pgEnum("visibility", ["member", "admin"]);
  const teams = pg.pgTable("teams", { id: pg.smallserial().primaryKey(), name: pg.text().notNull() });

  const users = pg.pgTable("users", {
    id: pg.serial().primaryKey(),
    name: pg.varchar(version < 4 ? "name" : "full_name", { length: 80 }).notNull(),
    email: pg.text().notNull().unique(),
    role: role().notNull().default("member"),
    ...version < 8 && { age: version < 6 ? pg.smallint() : pg.integer() },
    team: version >= 5 && version < 9 ? pg.smallint().references(() => teams.id) : pg.smallint(),
    ...from(1, {
      active: pg.boolean().notNull().default(true),
      joined: pg.timestamp({ withTimezone: true }).notNull().default(sql`'2024-01-01'::timestamptz + interval '1 day'`),
      settings: pg.jsonb().notNull().default({ theme: "dark" }),
    }),
  }, (table) => [pg.index("users_name").on(table.name), ...between(5, 7, pg.check("adult", sql`${table.age} >= 18`))]);

  const posts = pg.pgTable(version < 7 ? "posts" : "articles", {
    id: pg.integer().primaryKey().generatedAlwaysAsIdentity({
      name: "post_ids",
      startWith: 100,
      increment: version < 8 ? 10 : 3,
    }),
    author: pg.integer().notNull().references(() => users.id),
    title: pg.text().notNull(),
    slug: version >= 5 ? pg.text().unique("one_slug") : pg.text(),
    audience: visibility().default("member"),
    tags: pg.text().array().notNull().default([]),
    price: version < 6 ? pg.integer() : pg.numeric({ precision: 8, scale: 2 }),
    ...from(10, { position: pg.bigserial({ mode: "number" }) }),
  }, () => between(5, 99, pg.check("titled", sql`length(title) > 0 and title not like '\\_%'`)));

  const comments = pg.pgTable("comments", {
    id: (version < 6 ? pg.integer() : pg.bigint({ mode: "number" })).primaryKey().generatedByDefaultAsIdentity({
      maxValue: 9999,
    }),
    post: version < 8 ? pg.integer().references(() => posts.id) : pg.integer(),
    parent: pg.integer().references(() => comments.id),
    body: pg.text().notNull(),
  });
  const counters = pg.pgTable("counters", {
    key: pg.text().primaryKey(),
    hits: pg.integer().notNull(),
    touched: pg.timestamp().$onUpdate(() => sql`CURRENT_TIMESTAMP`),
  });
  const addresses = pg.pgView("addresses").as((query) =>
    query.select({ id: users.id, email: users.email }).from(users)
  );

  return {
    role,
    visibility,
    users,
    posts,
    counters,
    addresses,
    ...version < 10 && { teams },
    ...from(2, { comments }),
    userRelations: relations(users, ({ many }) => ({ posts: many(posts) })),
    postRelations: relations(
      posts,
      ({ one }) => ({ by: one(users, { fields: [posts.author], references: [users.id] }) }),
    ),
  };
}

export const versionsOf = () =>
  VERSIONS.map((name, version) => ({ name, schema: schemaAt(version), renames: /renamed/.test(name) }));
