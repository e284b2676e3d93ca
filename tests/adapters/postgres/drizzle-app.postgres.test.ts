// A blog in Drizzle, through all its migrations, on Postgres and on DuckDB.
import assert from "node:assert/strict";
import { test } from "node:test";
import { and, arrayContains, count, desc, eq, gt, ilike, inArray, like, not, notLike, or, sql } from "drizzle-orm";
import { versionsOf } from "./blog.mjs";
import { generate, migrating, onBoth } from "./kit.ts";
import { bothDatabases, withPostgres } from "./oracle.ts";

const newest = async (orm, table) =>
  (await orm.select({ id: table.id }).from(table).orderBy(desc(table.id)).limit(1))[0].id;
const ids = (orm, table, condition) => orm.select({ id: table.id }).from(table).where(condition).orderBy(table.id);
const theme = (users) => sql`${users.settings}->>'theme'`;

// What the application does at each version. Each takes the instance, the schema and the version.
const USES = {
  "founds a team": (orm, { teams }, n) => teams && orm.insert(teams).values({ name: `team ${n}` }).returning(),
  "signs users up": (orm, { users, role }, n) =>
    orm.insert(users).values([
      { name: `a_b ${n}`, email: `${n}@a`, age: 20 + n, team: 1, role: role.enumValues.at(-2) },
      { name: `aXb ${n}`, email: `${n}@b`, settings: { theme: "light", font: { size: n } } },
    ]).returning(),
  "refuses a second address": (orm, { users }) => orm.insert(users).values({ name: "Eve", email: "0@a" }).returning(),
  "admits a child where it may": (orm, { users }, n) =>
    n >= 5 && orm.insert(users).values({ name: "Kid", email: `${n}@kid`, age: 9 }).returning(),
  "admits a stranger's team where it may": (orm, { users }, n) =>
    n >= 5 && orm.insert(users).values({ name: "Lost", email: `${n}@lost`, team: 99 }).returning(),
  "posts in a transaction": (orm, { users, posts }, n) =>
    orm.transaction(async (tx) => {
      const post = { title: `Post ${n}`, slug: `post-${n}`, tags: ["a", `v${n}`], price: n };
      return await tx.insert(posts).values({ ...post, author: await newest(tx, users) }).returning();
    }),
  "refuses a post by nobody": (orm, { posts }) => orm.insert(posts).values({ author: 999, title: "?" }).returning(),
  "refuses a hidden title": (orm, { posts }, n) =>
    n >= 5 && orm.insert(posts).values({ author: 1, title: "_" }).returning(),
  "refuses a second slug": (orm, { posts }, n) =>
    n >= 5 && orm.insert(posts).values({ author: 1, title: "Again", slug: "post-0" }).returning(),
  "replies to the last comment": async (orm, { posts, comments }, n) =>
    comments && orm.insert(comments)
      .values({ post: await newest(orm, posts), parent: n > 2 ? await newest(orm, comments) : null, body: "+1" })
      .returning(),
  "refuses to delete an author": (orm, { users, posts }) =>
    orm.delete(users).where(inArray(users.id, orm.select({ id: posts.author }).from(posts))).then(() => "deleted"),
  "promotes a user": async (orm, { users }) =>
    (await orm.update(users).set({ role: "admin" }).where(eq(users.id, 2))).rowCount,
  "counts a visit": async (orm, { counters }) => {
    const upsert = await orm.insert(counters).values({ key: "home", hits: 1 })
      .onConflictDoUpdate({ target: counters.key, set: { hits: sql`${counters.hits} + 1` } })
      .returning({ hits: counters.hits, isTouched: sql`${counters.touched} is not null` });
    // The two clocks differ.
    await orm.update(counters).set({ touched: new Date(0) });
    return upsert;
  },
  "lists users by role": (orm, { users }) => orm.select().from(users).orderBy(users.role, users.id),
  "reads a view": (orm, { addresses }) => orm.select().from(addresses).orderBy(addresses.id),
  "counts posts": (orm, { users, posts }) =>
    orm.select({ name: users.name, Count: count(posts.id) }).from(users).leftJoin(posts, eq(posts.author, users.id))
      .groupBy(users.name).having(gt(count(posts.id), 0)).orderBy(users.name),
  // On Postgres a relation passes through JSON, where a price loses its scale.
  "reads relations": (orm, { posts }) =>
    orm.query.users.findMany({
      with: { posts: { columns: { price: false }, orderBy: desc(posts.id), with: { by: true } } },
      orderBy: (user) => user.id,
    }),
  "finds tags": (orm, { posts }, n) => ids(orm, posts, arrayContains(posts.tags, [`v${n}`])),
  "searches names": (orm, { users }) =>
    Promise.all([
      like(users.name, sql`'%' || ${"a\\_b"} || '%'`),
      notLike(users.name, sql`concat(${"a\\_"}::text, '%')`),
      ilike(users.name, "A\\_B%"),
      sql`lower(${users.name}) like ${"a\\_b"} || '%' and ${users.id} > 1`,
      sql`${users.name} like ${"a!_b%"} escape '!'`,
    ].map((condition) => ids(orm, users, condition))),
  "searches settings": (orm, { users }, n) =>
    n >= 1 && Promise.all([
      and(gt(users.id, 1), eq(theme(users), "light")),
      or(eq(users.id, 1), sql`${users.settings}->>'theme' = 'light'`),
      not(eq(theme(users), "dark")),
      and(gt(users.id, 0), inArray(theme(users), ["dark"]), like(theme(users), "d%")),
      eq(sql`${users.settings}->'font'->>'size'`, "1"),
      eq(theme(users), sql`${JSON.stringify({ a: "dark" })}::jsonb->>'a'`),
    ].map((condition) => ids(orm, users, condition))),
};

test("a Drizzle application does the same on Postgres and DuckDB at each of its versions", withPostgres, async () => {
  const [texts] = await generate("blog.mjs", [""]);
  await using both = await bothDatabases();
  for (const [n, { name, schema }] of versionsOf().entries()) {
    const step = `Version ${n}, ${name}:\n${texts[n]}\n`;
    assert.deepEqual(await onBoth(both, schema, migrating(texts.slice(0, n + 1))), { theirs: null, ours: null }, step);
    if (n % 2 === 0) await both.crash();
    await both.compare(step);
    for (const [use, action] of Object.entries(USES)) {
      const { ours, theirs } = await onBoth(both, schema, (orm) => action(orm, schema, n));
      assert.deepEqual({ n, use, gives: ours }, { n, use, gives: theirs });
    }
    await both.checkpoint();
    await both.compare(`${step}After its use`);
  }
});
