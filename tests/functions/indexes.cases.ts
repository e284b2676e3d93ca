// An index keeps its bound expression, so its function is called for statements that never named it.
import assert from "node:assert/strict";
import { open, t } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";
import { column, columnAsync, never, threw, until, value } from "./support.ts";

const TEXT = { params: [t.varchar], returns: t.varchar };
const cause = new Error("empty");
const SCHEMA = "CREATE TABLE people (name TEXT); INSERT INTO people VALUES ('Ada');" +
  "CREATE UNIQUE INDEX names ON people (folded(name))";

function opened(path?) {
  const db = open(path);
  db.scalar("folded", TEXT, (name) => {
    if (name === "") throw cause;
    return name.toLowerCase();
  });
  return db;
}

export const cases = {
  async "an index calls its function for any connection and any way of writing"() {
    using db = opened();
    {
      using maker = db.connect();
      maker.runSync(SCHEMA);
    }
    db.runSync("INSERT INTO people VALUES ('Bob')");
    await db.run("INSERT INTO people VALUES (?)", ["Cy"]);
    await db.insert("people", [{ name: "Di" }]);
    db.transactionSync(() => db.insertSync("people", [{ name: "Ed" }]));
    db.runSync("DELETE FROM people WHERE name = 'Bob'");
    assert.throws(() => db.runSync("INSERT INTO people VALUES ('ADA')"), { kind: "Constraint" });
    assert.throws(() => db.runSync("INSERT INTO people VALUES ('')"), threw("folded", cause));
    await assert.rejects(db.run("INSERT INTO people VALUES ('')"), threw("folded", cause));
    assert.deepEqual(column(db, "FROM people WHERE folded(name) = 'cy'"), ["Cy"]);
    assert.deepEqual(column(db, "FROM people"), ["Ada", "Cy", "Di", "Ed"]);
  },

  async "an index read from a file does not belong to the connection that first touched it"() {
    using folder = temporaryFolder();
    {
      using db = opened(folder.file("a.duckdb"));
      db.runSync(SCHEMA);
    }
    for (const [round, earlier] of ["INSERT INTO people VALUES ('Bob')", undefined].entries()) {
      using db = opened(folder.file("a.duckdb"));
      let waiting = false;
      db.scalar("stuck", TEXT, async () => await (waiting = true, never()));
      using first = db.connect();
      if (earlier) await first.run(earlier);
      const controller = new AbortController();
      const running = first.run("SELECT stuck(name) FROM people WHERE name = 'Ada'", [], { signal: controller.signal });
      await until(() => waiting);
      db.runSync(`INSERT INTO people VALUES ('Cy ${round}')`);
      await assert.rejects(db.run("INSERT INTO people VALUES ('')"), { message: /"folded" threw: empty/ });
      controller.abort();
      await assert.rejects(running, { name: "AbortError" });
      assert.throws(() => db.runSync("INSERT INTO people VALUES ('BOB')"), { kind: "Constraint" });
    }
  },

  async "an async function is refused in an index, but not beside the word"() {
    using db = open();
    db.scalar("folded", TEXT, async (name) => await name.toLowerCase());
    await assert.rejects(db.run(SCHEMA), { message: /an index cannot use it/ });
    await assert.rejects(db.run("CREATE /* a */ INDEX -- b\n i ON people (folded(name))"), { message: /an index/ });
    await db.run("CREATE TABLE copy AS SELECT folded(name) AS index FROM people");
    assert.deepEqual(await columnAsync(db, "FROM copy"), ["ada"]);
    assert.equal(value(db, "SELECT count(*) FROM duckdb_indexes()"), 0n);
  },

  "a file whose index lacks its function can be read, and refuses writes until it is registered"() {
    using folder = temporaryFolder();
    {
      using db = opened(folder.file("a.duckdb"));
      db.runSync(SCHEMA);
    }
    {
      using db = open(folder.file("a.duckdb"));
      assert.deepEqual(column(db, "FROM people"), ["Ada"]);
      assert.throws(() => db.runSync("INSERT INTO people VALUES ('Bob')"), { message: /folded/ });
    }
    using db = opened(folder.file("a.duckdb"));
    assert.equal(db.runSync("INSERT INTO people VALUES ('Bob')").changes, 1);
  },
};
