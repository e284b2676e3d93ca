import assert from "node:assert/strict";
import { copyFileSync, existsSync, linkSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { open, t } from "../../mod.ts";
import { root, temporaryFolder } from "../support/index.ts";
import { valueOf } from "../support/sql.ts";

function create(path, name) {
  using db = open(path);
  db.runSync(`CREATE TABLE t AS SELECT '${name}' AS name`);
  return path;
}

const current = (db, name) => valueOf(db, `SELECT current_setting('${name}')::VARCHAR`);

// Texts that differ from the defaults, where a number or boolean cannot simply be changed. `undefined` keeps the value.
const CHANGED = {
  TimeZone: "Asia/Tokyo",
  Calendar: "japanese",
  allowed_configs: "[threads]",
  allowed_directories: "[/reports/]",
  allowed_paths: "[/reports/a.csv]",
  default_block_size: "16384",
  disabled_filesystems: "PipeFileSystem",
  enable_profiling: "no_output",
  enabled_log_types: "QueryLog",
  disabled_log_types: "HTTP",
  logging_level: "ERROR",
  force_variant_shredding: "INTEGER",
  profiling_mode: "standard",
  profiling_coverage: "ALL",
  search_path: "pg_catalog",
  schema: "pg_catalog",
  streaming_buffer_size: "2MB",
  max_streaming_buffer_size: "2MB",
  operator_memory_limit: "64MB",
  max_execution_time: "600000",
  force_mbedtls_unsafe: undefined,
  enable_external_access: undefined,
};

// Windows lets nothing overwrite an open file, and may keep a deleted one's name until it is closed.
const windows = process.platform === "win32";

function replace(path) {
  if (windows) renameSync(path, `${path}.old`);
  renameSync(create(`${path}.new`, "new"), path);
}

export const cases = {
  "a file that was deleted, moved or replaced while open is refused, until the old one is closed"() {
    using folder = temporaryFolder();
    const changes = {
      deleted: [(path) => rmSync(path), /deleted or moved/],
      moved: [(path) => renameSync(path, `${path}.old`), /deleted or moved/],
      replaced: [replace, /was replaced/],
      ...!windows &&
        { recreated: [(path) => (rmSync(path), copyFileSync(create(`${path}.new`, "new"), path)), /was replaced/] },
    };
    for (const [name, [change, message]] of Object.entries(changes)) {
      for (const readOnly of [false, true]) {
        const path = create(folder.file(`${name}-${readOnly}.duckdb`), "old");
        const old = open(path, { readOnly });
        change(path);
        const keepsName = windows && name === "deleted" && existsSync(path);
        if (!keepsName) assert.throws(() => open(path, { readOnly }), { kind: "IO", message });
        assert.equal(valueOf(old, "FROM t"), "old");
        old.close();
        using db = open(path);
        if (message.test("was replaced")) assert.equal(valueOf(db, "FROM t"), "new");
        else assert.deepEqual(db.querySync("SHOW TABLES"), []);
      }
    }
  },

  "a file is recognised when open created it, when it is overwritten, and by its other names"() {
    using folder = temporaryFolder();
    process.chdir(folder.path);
    mkdirSync("data");
    using _created = open("data/new.duckdb");
    process.chdir(root);
    open(folder.file("data/new.duckdb")).close();
    rmSync(folder.file("data"), { recursive: true });
    mkdirSync(folder.file("data"));
    assert.throws(() => open(folder.file("data/new.duckdb")), { kind: "IO", message: /deleted/ });

    if (!windows) {
      const published = create(folder.file("published.duckdb"), "old");
      using _reader = open(published, { readOnly: true });
      copyFileSync(create(folder.file("next.duckdb"), "new"), published);
      assert.throws(() => open(published, { readOnly: true }), { kind: "IO", message: /was replaced/ });
    }

    const path = create(folder.file("first.duckdb"), "old");
    using db = open(path);
    symlinkSync(path, folder.file("symbolic.duckdb"));
    // Wine only pretends to make the link.
    using linked = open(windows && !existsSync(folder.file("symbolic.duckdb")) ? path : folder.file("symbolic.duckdb"));
    db.runSync("UPDATE t SET name = 'shared'");
    assert.equal(valueOf(linked, "FROM t"), "shared");
    linkSync(path, folder.file("hard.duckdb"));
    renameSync(path, folder.file("renamed.duckdb"));
    for (const name of ["hard", "renamed"]) {
      assert.throws(() => open(folder.file(`${name}.duckdb`)), { kind: "IO", message: /same file open as .*first/ });
    }
  },

  async "a Worker is refused a file that was replaced, or other settings, while another thread has it open"() {
    using folder = temporaryFolder();
    const config = { allowed_directories: [folder.path], enable_external_access: false, search_path: "pg_catalog" };
    const path = create(folder.file("shared.duckdb"), "old");
    using _db = open(path, { config });
    writeFileSync(
      folder.file("worker.js"),
      `import { open, t } from ${JSON.stringify(pathToFileURL(join(root, "mod.ts")).href)};
      self.onmessage = ({ data: [path, config] }) => {
        try {
          using db = open(path, { config });
          postMessage(db.firstSync("SELECT current_schema() AS name").name);
        } catch (error) {
          postMessage(error.message);
        }
      };`,
    );
    const worker = new Worker(pathToFileURL(folder.file("worker.js")), { type: "module" });
    const tryThere = (config) =>
      new Promise((resolve) => {
        worker.onmessage = ({ data }) => resolve(data);
        worker.postMessage([path, config]);
      });
    assert.equal(await tryThere(config), "pg_catalog");
    assert.match(
      await tryThere({ ...config, allowed_directories: [] }),
      /different configuration.*allowed_directories/,
    );
    replace(path);
    assert.match(await tryThere(config), /was replaced/);
    worker.terminate();
  },

  "every setting that SET takes has the same effect in config, on every connection"() {
    using bySql = open(":memory:", { config: { autoinstall_known_extensions: false } });
    const settings = bySql.querySync("SELECT name, value, input_type AS type FROM duckdb_settings()");
    const accepted = settings.flatMap(({ name, value, type }) => {
      // These would slow statements down, print, stop the others from being set, or allow downloads.
      if (/^(debug_.*(_ms|_seconds)|enable_http_logging|lock_configuration|autoinstall_known.*)$/.test(name)) return [];
      const changed = name in CHANGED
        ? CHANGED[name] ?? value
        : type === "BOOLEAN"
        ? String(!/true|1/.test(value))
        : type.endsWith("INT")
        ? String(BigInt(value ?? 0) + 1n)
        : value;
      if (changed === null) return [];
      try {
        bySql.runSync(`SET ${name} = '${changed}'`);
        return [[name, changed]];
      } catch {
        return [];
      }
    });
    assert.ok(accepted.length > settings.length - 20, `only ${accepted.length} of ${settings.length}`);
    const valuesOn = (db) => Object.fromEntries(accepted.map(([name]) => [name, current(db, name)]));
    for (const config of [accepted, accepted.toReversed()].map(Object.fromEntries)) {
      using db = open(":memory:", { config: { ...config, autoinstall_known_extensions: false } });
      for (const connection of [db, db.connect()]) assert.deepEqual(valuesOn(connection), valuesOn(bySql));
    }
  },

  "settings that depend on each other work in either order"() {
    using folder = temporaryFolder();
    mkdirSync(folder.file("allowed"));
    const entries = Object.entries({
      lock_configuration: true,
      enable_external_access: false,
      allowed_directories: [folder.file("allowed")],
      allowed_paths: [folder.file("one.csv")],
      temp_directory: folder.file("spill"),
      warnings_as_errors: true,
      enable_logging: true,
      enable_progress_bar: false,
      progress_bar_time: 50,
      profiling_output: folder.file("allowed/profile.json"),
      enable_profiling: "json",
      allowed_configs: ["profile_output"],
      disabled_optimizers: ["top_n", "filter_pushdown"],
      TimeZone: "Asia/Tokyo",
    });
    for (const config of [entries, entries.toReversed()].map(Object.fromEntries)) {
      using first = open(folder.file("limited.duckdb"), { config });
      using db = open(folder.file("limited.duckdb"), { config });
      for (const connection of [first, db.connect()]) {
        connection.runSync("CREATE OR REPLACE TABLE t AS SELECT 1 AS a; CHECKPOINT");
        for (const file of ["allowed/t.csv", "one.csv"]) {
          connection.runSync(`COPY t TO '${folder.file(file)}' (USE_TMP_FILE false)`);
        }
        assert.throws(() => connection.runSync(`COPY t TO '${folder.file("t.csv")}'`), { kind: "Permission" });
        assert.throws(() => connection.runSync("SET threads = 1"), /locked/);
        const names = ["enable_progress_bar", "progress_bar_time", "enable_profiling", "disabled_optimizers"];
        assert.deepEqual(names.map((name) => current(connection, name)), [
          "false",
          "50",
          "json",
          "filter_pushdown,top_n",
        ]);
      }
      assert.throws(() => open(folder.file("limited.duckdb")), { kind: "Connection" });
    }
    using db = open(":memory:", { config: { enable_external_access: false, temp_directory: folder.file("spill") } });
    assert.equal(current(db, "temp_directory"), folder.file("spill"));
  },

  async "connection settings reach pools and spare connections, and do not count as state"() {
    using folder = temporaryFolder();
    const path = folder.file("spares.duckdb");
    {
      using db = open(path);
      db.runSync("CREATE SCHEMA app; CREATE TABLE app.t AS SELECT 1 AS a");
    }
    using db = open(path, { config: { search_path: "app", progress_bar_time: 77, enable_progress_bar: false } });
    const text = "SELECT a, current_setting('progress_bar_time')::INTEGER AS time FROM t", row = { a: 1, time: 77 };
    const pool = db.pool();
    assert.deepEqual(await Promise.all([pool.first(text), pool.first(text), pool.first(text)]), [row, row, row]);
    assert.deepEqual(await Array.fromAsync(pool.stream(text)), [row]);
    // The second transaction has a new connection, since the first left state.
    await pool.transaction((tx) => tx.run("SET search_path = 'main'"));
    assert.deepEqual(await pool.transaction((tx) => tx.first(text)), row);

    // Only a connection without state lets its own function read.
    db.scalar("look", { returns: t.integer }, () => db.firstSync(text).time);
    const look = "SELECT look() AS time";
    assert.deepEqual(await db.first(look), { time: 77 });
    for (
      const [change, restore] of [["SET search_path = 'main,app'", "SET search_path = 'app'"], [
        "RESET progress_bar_time",
        "SET progress_bar_time = 77; SET enable_progress_bar = false",
      ]]
    ) {
      await db.run(change);
      await assert.rejects(db.first(look), (error) => (error.cause ?? error).kind === "Busy");
      await db.run(restore);
      assert.deepEqual(await db.first(look), { time: 77 });
    }
  },

  "a second open works after SQL has set the unused password setting"() {
    using folder = temporaryFolder();
    const path = folder.file("password.duckdb"), config = { search_path: "main", password: "first" };
    using db = open(path, { config });
    db.runSync("SET password = 'second'; CREATE TABLE t AS SELECT 1 AS a");
    using again = open(path, { config });
    assert.equal(valueOf(again, "FROM t"), 1);
  },

  async "search_path reaches every connection, and a wrong setting leaves the file closed"() {
    using folder = temporaryFolder();
    const path = folder.file("schemas.duckdb");
    for (
      const [config, message] of [
        [{ search_path: "app" }, /"app" for setting "search_path".*No catalog \+ schema/],
        [{ logging_level: "loud" }, /"loud" for setting "logging_level"/],
        [{ warnings_as_errors: true }, /enable_logging/],
        [{ memory_limit: 1e9 }, /"1000000000" for setting "memory_limit".*unit/],
        [{ log_query_path: folder.file("log.sql"), lock_configuration: true }, /allowed_configs: \["log_query_path"\]/],
      ]
    ) assert.throws(() => open(path, { config }), { kind: "InvalidConfiguration", message });
    {
      using db = open(path);
      db.runSync("CREATE SCHEMA app; CREATE SCHEMA other; CREATE TABLE app.t (a INTEGER)");
    }
    using db = open(path, { config: { search_path: ["other", "app"], lock_configuration: true } });
    await db.insert("t", [[1]]);
    assert.deepEqual(await db.connect().query("FROM t"), [{ a: 1 }]);
    assert.throws(() => open(path, { config: { search_path: "app" } }), { kind: "Connection", message: /search_path/ });
  },
};
