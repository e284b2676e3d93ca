import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { open } from "../../mod.ts";
import { parse } from "../docs/pages.ts";
import { byEngine } from "../support/engines.ts";
import { root, runArguments, succeed, temporaryFolder } from "../support/index.ts";
import { valueOf, valuesOf } from "../support/sql.ts";
import { damage, defeatsEngine2, hasLog, rowsOf } from "./support.ts";

const TABLE = "CREATE TABLE p (a INTEGER PRIMARY KEY, made TIMESTAMP DEFAULT now()); INSERT INTO p (a) VALUES (1)";
const MIGRATION = "ALTER TABLE p ADD COLUMN seen TIMESTAMP DEFAULT now(); INSERT INTO p (a) VALUES (2)";
const LIBRARY = JSON.stringify(pathToFileURL(join(root, "mod.ts")).href);
const contents = (path) => [readFileSync(path), readFileSync(`${path}.wal`)];

const child = `${TABLE}; CREATE TABLE child (a INTEGER REFERENCES p (a))`;
const plain = "CREATE TABLE p AS SELECT 1 AS a";
// Each file's name, its schema, and the migration in its log.
const LOGS = [
  ["now", plain, "ALTER TABLE p ADD COLUMN seen TIMESTAMP DEFAULT now()"],
  ["uuid", plain, "ALTER TABLE p ADD COLUMN id UUID DEFAULT uuid()"],
  ["sequence", `${plain}; CREATE SEQUENCE s`, "ALTER TABLE p ADD COLUMN id INTEGER DEFAULT nextval('s')"],
  ["shop", `${plain}; CREATE SEQUENCE s`, "ALTER TABLE p ADD COLUMN id INTEGER DEFAULT nextval('shop.main.s')"],
  ["comment", TABLE, "COMMENT ON COLUMN p.a IS 'the key'"],
  ["dropped", child, "DROP TABLE child"],
  ["memory", TABLE, MIGRATION],
  [process.platform === "win32" ? "it's 100% odd" : 'it\'s 100% "odd"', TABLE, MIGRATION],
];

function recovering([name, schema, migration]) {
  return [`open recovers a log that the engine cannot replay, with every value as it was: ${name}`, () => {
    using folder = temporaryFolder();
    const { path, rows } = damage(folder.file(`${name}.duckdb`), schema, migration);
    // DuckDB 2.0 would try to download the built-in extension that the log needs.
    using db = open(path, { config: { autoinstall_known_extensions: false } });
    assert.equal(hasLog(path), byEngine({ v1: false, v2: !defeatsEngine2(schema, migration) }), name);
    assert.deepEqual(rowsOf(db), rows, name);
    assert.deepEqual(db.runSync("INSERT INTO p (a) VALUES (3)"), { changes: 1 });
  }];
}

export const cases = {
  ...Object.fromEntries(LOGS.map(recovering)),

  "recovery computes a change of type in the time zone of config, and keeps the limits on file access"() {
    using folder = temporaryFolder();
    const config = { TimeZone: "Asia/Tokyo", enable_external_access: false, lock_configuration: true };
    const schema = "CREATE TABLE p AS SELECT TIMESTAMPTZ '2020-01-01 23:00:00+00' AS day";
    const { path } = damage(folder.file("zoned.duckdb"), schema, "ALTER TABLE p ALTER day TYPE DATE", config);
    for (const readOnly of [true, false]) {
      using db = open(path, { config, readOnly });
      assert.equal(valueOf(db, "SELECT day::VARCHAR FROM p"), "2020-01-02");
      assert.throws(() => db.runSync(`COPY p TO '${folder.file("p.csv")}'`), { kind: "Permission" });
    }
  },

  async "readOnly reads such a file on every connection, and changes neither it nor its log"() {
    using folder = temporaryFolder();
    const { path } = damage(folder.file("shop.duckdb"), TABLE, MIGRATION);
    const before = contents(path);
    {
      using db = open(path, { readOnly: true });
      using again = open(path, { readOnly: true });
      for (const connection of [db, db.connect(), again]) {
        assert.deepEqual(valuesOf(connection, "SELECT a FROM shop.p WHERE made IS NOT NULL ORDER BY a"), [1, 2]);
        await assert.rejects(connection.run("DELETE FROM p"), /read-only/);
        await assert.rejects(connection.run("CREATE TABLE q (a INTEGER)"), /read-only/);
      }
      assert.throws(() => open(path), { kind: "Connection" });
    }
    assert.deepEqual(contents(path), before);
  },

  async "a log that needs a JavaScript function is kept, and the manual's recipe recovers it"() {
    using folder = temporaryFolder();
    const schema = "CREATE TABLE p (a INTEGER CHECK (twice(a) > 0)); INSERT INTO p VALUES (1)";
    const { path } = damage(folder.file("shop.duckdb"), schema, MIGRATION);
    const before = contents(path);
    const heading = "A log that needs a JavaScript function";
    for (const readOnly of [false, true]) {
      const message = new RegExp(`shop\\.duckdb.*"twice".*${heading}.*docs/reference/databases\\.md`);
      assert.throws(() => open(path, { readOnly }), { kind: "Catalog", message });
    }
    assert.deepEqual(contents(path), before);

    const { prose, blocks } = parse("docs/reference/databases.md");
    assert.ok(prose.includes(`### ${heading}`));
    const recipe = blocks.find(({ code }) => code.includes("registerFunctions")).code;
    const ours = 'Database): void { db.scalar("twice", { params: [t.integer], returns: t.integer }, (n) => n * 2);';
    writeFileSync(folder.file("recipe.ts"), recipe.replace('"duckdb-ffi"', LIBRARY).replace("Database): void {", ours));
    await succeed(folder.file("recipe.ts"), [], { cwd: folder.path });
    using db = open(path);
    assert.deepEqual(valuesOf(db, "SELECT a FROM p WHERE seen IS NOT NULL ORDER BY a"), [1, 2]);
  },

  "recovery needs no permission but --allow-ffi, and leaves no other file"() {
    using folder = temporaryFolder();
    const { path } = damage(folder.file("shop.duckdb"), TABLE, MIGRATION);
    const program = `import { open } from ${LIBRARY};
      open("shop.duckdb");
      console.log(JSON.stringify(open("shop.duckdb").querySync("SELECT a FROM p ORDER BY a")));`;
    writeFileSync(folder.file("main.js"), program);
    // The variable only names the engine that is being tested.
    const flags = runArguments(["--allow-ffi", "--allow-env=DUCKDB_LIBRARY_PATH", "--no-prompt"]);
    const { stdout, stderr } = spawnSync(process.execPath, [...flags, "main.js"], {
      cwd: folder.path,
      encoding: "utf8",
    });
    assert.equal(stdout.trim(), '[{"a":1},{"a":2}]', stderr);
    assert.deepEqual(readdirSync(folder.path).sort(), ["main.js", "shop.duckdb"], path);
  },

  async "Workers that open such a file at the same moment all get it"() {
    using folder = temporaryFolder();
    const { path } = damage(folder.file("shop.duckdb"), TABLE, MIGRATION);
    writeFileSync(
      folder.file("worker.js"),
      `import { open } from ${LIBRARY};
      open().close();
      self.onmessage = ({ data }) => {
        let reply;
        try {
          using db = open(data);
          reply = db.querySync("FROM p").length;
        } catch (error) {
          reply = error.message;
        }
        postMessage(reply);
      };
      postMessage("ready");`,
    );
    const workers = [1, 2, 3].map(() => new Worker(pathToFileURL(folder.file("worker.js")), { type: "module" }));
    const replies = () =>
      Promise.all(workers.map((worker) => new Promise((resolve) => worker.onmessage = ({ data }) => resolve(data))));
    await replies();
    const counts = replies();
    for (const worker of workers) worker.postMessage(path);
    assert.deepEqual(await counts, [2, 2, 2]);
    for (const worker of workers) worker.terminate();
  },
};
