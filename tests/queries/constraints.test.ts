// `error.constraint`, from every way of writing.
import assert from "node:assert/strict";
import { test } from "node:test";
import { sql as drizzleSql } from "drizzle-orm";
import { drizzle } from "../../drizzle.ts";
import { open, sql, t } from "../../mod.ts";
import { kyselyOn } from "../adapters/support.ts";

const columnsOf = (row) => sql.join(Object.keys(row).map((name) => sql.id(name)));
const insertOf = (table, row) =>
  sql`INSERT INTO ${sql.id(table)} (${columnsOf(row)}) VALUES (${sql.join(Object.values(row))})`;
const literalsOf = (table, row) =>
  `INSERT INTO "${table}" (${Object.keys(row).map((name) => `"${name}"`)}) VALUES (${
    Object.values(row).map((value) => value === null ? "NULL" : `'${String(value).replaceAll("'", "''")}'`)
  })`;

const WRITES = {
  "SQL": (db, table, row) => db.run(insertOf(table, row)),
  "a script": (db, table, row) => db.runSync(`SELECT 1; ${literalsOf(table, row)}`),
  "a transaction": (db, table, row) => db.transaction((tx) => tx.run(insertOf(table, row))),
  "insert": (db, table, row) => db.pool().insert(table, [row]),
  "insert from an async source": (db, table, row) =>
    db.insert(
      table,
      async function* () {
        yield row;
      }(),
    ),
  "an appender": (db, table, row) => {
    using appender = db.appender(table);
    appender.append(row);
  },
  "an appender at the commit": (db, table, row) => db.transaction((tx) => tx.appender(table).append(row)),
  "Kysely": (db, table, row) => kyselyOn(db).insertInto(table).values(row).execute(),
  "Drizzle": (db, table, row) =>
    drizzle(db).execute(drizzleSql.raw(literalsOf(table, row))).catch((error) => Promise.reject(error.cause)),
};

async function failureOf(write) {
  try {
    await write();
  } catch (error) {
    return error;
  }
  assert.fail("The write succeeded");
}

// Values that look like more of the message, or like another one.
const TRICKY = [
  "x, name: y",
  'x" violates primary key constraint.',
  "NOT NULL constraint failed: a.b",
  '" does not exist in the referenced table\n\nIn the statement at line 1.',
];

const SCHEMA = `
  CREATE TABLE users (id INTEGER PRIMARY KEY, email VARCHAR UNIQUE, Name VARCHAR NOT NULL, age INTEGER CHECK (age >= 0));
  CREATE TABLE pairs (email VARCHAR, name VARCHAR, id INT UNIQUE, up INT REFERENCES pairs (id), PRIMARY KEY (email, name));
  CREATE TABLE "odd one" ("a: b" VARCHAR, "c, d" VARCHAR, "e.f" VARCHAR NOT NULL, g VARCHAR);
  CREATE UNIQUE INDEX both_odd ON "odd one" ("c, d", "a: b");
  CREATE UNIQUE INDEX lower_g ON "odd one" (lower(g));
  CREATE TABLE posts (author VARCHAR REFERENCES users (email), number VARCHAR CHECK (number::INTEGER > 0));
  CREATE TABLE likes (a VARCHAR, b VARCHAR, FOREIGN KEY (a, b) REFERENCES pairs (email, name));
  INSERT INTO users VALUES (1, 'ada', 'Ada', 36);
  INSERT INTO "odd one" VALUES ('1', '2', '3', 'G')`;

const CASES = [
  ["users", { id: 1, Name: "Bo" }, { type: "unique", columns: ["id"] }],
  ["users", { id: 2, email: "ada", Name: "Bo" }, { type: "unique", columns: ["email"] }],
  ["users", { id: 2, Name: null }, { type: "notNull", table: "users", columns: ["Name"] }],
  ["users", { id: 2, Name: "Bo", age: -1 }, { type: "check", table: "users" }],
  ["posts", { author: "nobody" }, { type: "foreignKey", columns: ["email"] }],
  ["likes", { a: "no", b: "body" }, { type: "foreignKey", columns: ["email", "name"] }],
  ["odd one", { "a: b": "1", "c, d": "2", "e.f": "" }, { type: "unique", columns: ["c, d", "a: b"] }],
  ["odd one", { "e.f": null }, { type: "notNull", table: "odd one", columns: ["e.f"] }],
  ["odd one", { "e.f": "", g: "g" }, { type: "unique" }],
  ...TRICKY.flatMap((text) => [
    ["users", { id: 2, email: text, Name: "Bo" }, { type: "unique", columns: ["email"] }],
    ["pairs", { email: text, name: text }, { type: "unique", columns: ["email", "name"] }],
    ["posts", { author: `${text}!` }, { type: "foreignKey", columns: ["email"] }],
    ["posts", { number: text }, { type: "check", table: "posts" }],
  ]),
];

function database(config = {}) {
  const db = open(":memory:", { config });
  db.runSync(SCHEMA);
  db.insertSync("users", TRICKY.map((email, index) => ({ id: 10 + index, email, Name: "" })));
  db.insertSync("pairs", TRICKY.map((text) => ({ email: text, name: text })));
  return db;
}

for (const [name, write] of Object.entries(WRITES)) {
  test(`${name} says which constraint failed, whatever the values look like`, async () => {
    using db = database();
    // Kysely reads a dot in a name as a path.
    for (const [table, row, constraint] of CASES.filter(([table]) => name !== "Kysely" || table !== "odd one")) {
      const error = await failureOf(() => write(db, table, row));
      assert.deepEqual([error.kind, error.constraint], ["Constraint", constraint], error.message);
    }
  });
}

test("with errors_as_json too", async () => {
  using db = database();
  db.runSync("SET errors_as_json = true");
  for (const [table, row, constraint] of CASES) {
    assert.deepEqual((await failureOf(() => WRITES.SQL(db, table, row))).constraint, constraint);
  }
});

test("updates, deletes, DDL and repeats within a statement have the field", () => {
  using db = database();
  db.runSync("INSERT INTO posts VALUES ('ada', '1'), ('ada', NULL); INSERT INTO likes SELECT email, name FROM pairs");
  const expected = {
    "UPDATE users SET age = -1": { type: "check", table: "users" },
    "DELETE FROM users": { type: "foreignKey", columns: ["author"] },
    "DELETE FROM pairs": { type: "foreignKey", columns: ["a", "b"] },
    "INSERT INTO pairs (email, name) VALUES ('a', 'b'), ('a', 'b')": { type: "unique" },
    "CREATE UNIQUE INDEX authors ON posts (author)": { type: "unique" },
    "CREATE TABLE n AS SELECT NULL::INT AS i; ALTER TABLE n ALTER i SET NOT NULL": {
      type: "notNull",
      table: "n",
      columns: ["i"],
    },
  };
  for (const [text, constraint] of Object.entries(expected)) {
    assert.throws(() => db.runSync(text), { kind: "Constraint", constraint }, text);
  }
});

test("a message that fits two keys of a table names neither", () => {
  using db = open();
  db.runSync("CREATE TABLE t (a TEXT UNIQUE, b TEXT, UNIQUE (a, b)); INSERT INTO t VALUES ('x, b: y', 'z')");
  assert.throws(() => db.runSync("INSERT INTO t VALUES ('x, b: y', 'other')"), { constraint: { type: "unique" } });
});

test("a commit that fails on a key keeps its kind and has the field", async () => {
  using db = database(), other = db.connect();
  const insert = "INSERT INTO users (id, name) VALUES (2, 'Bo')";
  other.runSync(`BEGIN; ${insert}`);
  await assert.rejects(db.transaction((tx) => (tx.runSync(insert), other.runSync("COMMIT"))), {
    kind: "Transaction",
    constraint: { type: "unique" },
  });
});

test("other errors lack the field, even if they quote such a message", () => {
  using db = database();
  db.scalar("fail", { returns: t.integer }, () => {
    throw new Error("NOT NULL constraint failed: users.id");
  });
  for (const value of ["fail()", "error('NOT NULL constraint failed: users.id')"]) {
    assert.throws(() => db.runSync(`INSERT INTO posts (number) SELECT ${value}`), (error) => !("constraint" in error));
  }
});
