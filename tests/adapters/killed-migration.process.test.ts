// A process that is killed in or just after a migration leaves all of it or none.
import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { drizzle, migrate } from "../../drizzle.ts";
import { open } from "../../mod.ts";
import { startScript, temporaryFolder } from "../support/index.ts";
import { migrations } from "./drizzle-support.ts";
import { column, refuses } from "./support.ts";

const START = `
  CREATE TYPE mood AS ENUM ('calm'); CREATE TABLE users (id serial PRIMARY KEY, name text, mood mood DEFAULT 'calm');
  CREATE TABLE posts (id serial, author integer REFERENCES users (id), written timestamp DEFAULT now());
  CREATE INDEX names ON users (name); INSERT INTO users (name) SELECT 'n' || range FROM range(150000);
  INSERT INTO posts (author) SELECT id FROM users`;
const CHANGES = `
  DROP INDEX names; CREATE INDEX names ON users (name); ALTER TYPE mood ADD VALUE 'cross';
  ALTER TABLE users ADD COLUMN n serial`;

const CASES = {
  "between two rebuilds": [`${CHANGES}; SELECT pause(); ALTER TABLE users DROP COLUMN mood`, false],
  "in the middle of a rebuild": [`${CHANGES}; ALTER TABLE posts ADD CHECK (pause() > 0)`, false],
  "straight after the commit": [CHANGES, true],
};

for (const [name, [text, isApplied]] of Object.entries(CASES)) {
  test(`a kill ${name} leaves a whole schema, with every row`, { timeout: 300_000 }, async () => {
    using files = temporaryFolder(), start = migrations(START), next = migrations(START, text);
    const path = files.file("app.duckdb"),
      script = fileURLToPath(new URL("killed-migration.child.ts", import.meta.url));
    {
      await using db = open(path);
      await migrate(drizzle(db), { migrationsFolder: start.path });
    }
    const { child, ended } = startScript(script, [path, next.path], { timeout: 280_000 });
    await Promise.race([once(child.stdout, "data"), ended]);
    child.kill("SIGKILL");
    const { stdout, stderr } = await ended;
    assert.match(stdout, /^ready/, stderr);

    await using db = open(path);
    assert.deepEqual(column(db, "SHOW TABLES"), ["posts", "users"]);
    assert.deepEqual(column(db, "DESCRIBE users"), ["id", "name", "mood", ...isApplied ? ["n"] : []]);
    assert.deepEqual(column(db, "SELECT enum_range(NULL::mood)"), [isApplied ? ["calm", "cross"] : ["calm"]]);
    assert.deepEqual(column(db, "SELECT count(*) FROM drizzle.__drizzle_migrations"), [isApplied ? 2 : 1]);
    assert.deepEqual(column(db, "SELECT count(*) FROM users JOIN posts ON author = users.id"), [150000]);
    assert.deepEqual(column(db, "SELECT count(*) FROM users WHERE name = 'n77'"), [1]);
    assert.deepEqual(column(db, `INSERT INTO users DEFAULT VALUES RETURNING ${isApplied ? "n" : "id"}`), [150001]);
    await refuses(() => db.run("DELETE FROM users WHERE id = 1"), /foreign key/);
  });
}
