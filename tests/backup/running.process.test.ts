// A backup beside other work, and how it fails.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { open } from "../../mod.ts";
import { watchTemporaryFiles } from "../export/support.ts";
import { runArguments, succeed, temporaryFolder } from "../support/index.ts";
import { assertCopied, KINDS, setUp } from "./support.ts";

const PROGRAM = fileURLToPath(new URL("./program.ts", import.meta.url));
const unix = { skip: process.platform === "win32" && "Windows has no ulimit, and no permission bits" };
// Several megabytes, in several tables, so that progress comes in steps.
const FILLER = ["a", "b", "c"].map((name) => `CREATE TABLE ${name} AS SELECT hash(range, '${name}') FROM range(250000)`)
  .join(";");

for (const kind of Object.keys(KINDS)) {
  test(`${kind}: beside transfers and an open export, each copy is whole and has every earlier commit`, async () => {
    await using setup = setUp(kind, { checkpoint_threshold: "16KB" });
    const { db, path } = setup, pool = db.pool();
    await db.run(`CREATE TABLE accounts AS SELECT range AS id, 100 AS balance FROM range(50); ${FILLER};
      CREATE TABLE transfers (number INTEGER PRIMARY KEY, padding VARCHAR)`);
    let committed = 0, running = true, reader;
    const transfer = async () => {
      await pool.transaction(async (tx) => {
        await tx.run("UPDATE accounts SET balance = balance - 7 WHERE id = ?", [committed % 50]);
        await tx.run("INSERT INTO transfers VALUES (?, repeat('x', 3000))", [committed]);
        await tx.run("UPDATE accounts SET balance = balance + 7 WHERE id = ?", [(committed * 7 + 1) % 50]);
      });
      committed++;
    };
    await transfer();
    const transfers = (async () => {
      while (running) await transfer();
    })();
    try {
      for (const round of [0, 1, 2]) {
        if (round === 1) await (reader = (await pool.export("ndjson", "FROM a, range(1000)")).body.getReader()).read();
        const before = committed;
        await db.backup(path + round);
        using copy = open(path + round, { readOnly: true, valueMode: "plain" });
        const { total, count, next } = copy.firstSync(`SELECT (SELECT sum(balance) FROM accounts) AS total,
          count(*) AS count, max(number) + 1 AS next FROM transfers`);
        assert.deepEqual([total, count], [5000, next]);
        assert.ok(count >= before);
      }
      assert.equal((await reader.read()).done, false);
    } finally {
      running = false;
      await Promise.all([transfers, reader?.cancel()]);
    }
    assert.equal(setup.left().length, 3);
  });

  test(`${kind}: meanwhile others read and write, and see nothing of it`, async () => {
    await using setup = setUp(kind);
    const { db, path } = setup, fractions = [];
    db.runSync(`${FILLER}; CHECKPOINT; CREATE TABLE notes (fraction DOUBLE)`);
    const catalog = () =>
      ["SHOW DATABASES", "SHOW ALL TABLES", "FROM duckdb_schemas()"].map((text) => db.querySync(text));
    const before = catalog(), uncommitted = db.connect();
    uncommitted.runSync("BEGIN; INSERT INTO notes VALUES (-1)");
    await db.backup(pathToFileURL(path), {
      onProgress(fraction) {
        fractions.push(fraction);
        db.runSync("INSERT INTO notes VALUES (?)", [fraction]);
        assert.deepEqual(catalog(), before);
        assert.equal(existsSync(path), false);
      },
    });
    assert.ok(fractions.length > 2);
    assert.deepEqual(fractions, [...new Set(fractions)].sort((a, b) => a - b));
    assert.equal(fractions.at(-1), 1);
    using copy = open(path);
    assert.deepEqual(copy.querySync("FROM notes"), []);
  });

  test(`${kind}: a cancel, a failing listener or a close leaves nothing`, async () => {
    await using setup = setUp(kind);
    const { db, path, left } = setup, reason = new Error("Stop");
    db.runSync(`${FILLER}; CHECKPOINT`);
    await assert.rejects(db.backup(path, { signal: AbortSignal.abort(reason) }), reason);
    for (const at of [0, 0.5, 1]) {
      const controller = new AbortController(), onProgress = (fraction) => fraction >= at && controller.abort(reason);
      await assert.rejects(db.backup(path, { signal: controller.signal, onProgress }), reason);
      assert.deepEqual(left(), []);
    }
    await assert.rejects(db.backup(path, { onProgress: () => assert.fail(reason) }), reason);
    db.runSync("DROP TABLE c; CHECKPOINT");
    await assert.rejects(db.backup(path, { onProgress: () => db.close() }), { kind: "Closed" });
    await assert.rejects(db.backup(path), { kind: "Closed" });
    assert.deepEqual(left(), []);
  });

  test(`${kind}: a path that is taken, even meanwhile, is refused and left alone`, async () => {
    await using setup = setUp(kind);
    const { db, path, left } = setup;
    await assert.rejects(db.backup(path, { onProgress: () => writeFileSync(path, "mine") }), {
      kind: "IO",
      message: /exists/,
    });
    await assert.rejects(db.backup(path), { kind: "IO", message: /exists already/ });
    assert.deepEqual([left(), readFileSync(path, "utf8")], [["shop.duckdb"], "mine"]);
    writeFileSync(`${path}2.wal`, "");
    await assert.rejects(db.backup(`${path}2`), { kind: "IO", message: /2\.wal exists already/ });
    await assert.rejects(db.backup(`${path}3/nested`), { kind: "IO" });
    for (const args of [[], [""], [":memory:"], [`${path}4`, { force: true }]]) {
      await assert.rejects(db.backup(...args), TypeError);
    }
  });

  test(`${kind}: with no external access and a locked configuration, from inside a transaction`, async () => {
    using files = watchTemporaryFiles();
    {
      await using setup = setUp(kind, { enable_external_access: false, lock_configuration: true });
      setup.db.runSync("CREATE TABLE t AS FROM range(9); ATTACH ':memory:' AS other");
      await setup.db.transaction(async () => (await assertCopied(setup)).close());
      await setup.db[Symbol.asyncDispose]();
      assert.deepEqual(readdirSync(setup.source.path), kind === "a file" ? ["shop.duckdb"] : []);
    }
    assert.deepEqual(files.left(), []);
  });

  test(`${kind}: a full disk fails the backup, and nothing else`, unix, () => {
    using folder = temporaryFolder();
    if (kind === "a file") {
      using db = open(folder.file("shop.duckdb"));
      db.runSync(FILLER);
    }
    // A limit on the size of files stands in for the disk.
    const command = [process.execPath, ...runArguments(), PROGRAM, "fill the disk", folder.path, kind, FILLER];
    const { stdout, stderr } = spawnSync("sh", ["-c", `trap '' XFSZ; ulimit -f 4000 && exec "$@"`, "sh", ...command], {
      encoding: "utf8",
      timeout: 100_000,
    });
    assert.match(stdout, /^IO: .*File too large.*\nleft nothing\n250001 rows\n$/s, stderr);
  });

  test(`${kind}: an exit in the middle leaves nothing`, async () => {
    await using setup = setUp(kind);
    setup.db.close();
    await succeed(PROGRAM, ["exit", setup.source.path, kind, FILLER, setup.path]);
    assert.deepEqual(setup.left(), []);
  });
}

test("a file is not checkpointed while it is copied, and is still locked afterwards", async () => {
  await using setup = setUp("a file");
  const { db, path, source } = setup;
  db.runSync(`${FILLER}; CHECKPOINT; INSERT INTO a VALUES (1)`);
  await db.backup(path, {
    onProgress(fraction) {
      // On Windows it is copied by SQL, which needs no such care.
      if (fraction === 1 || process.platform === "win32") return;
      assert.throws(() => db.runSync("CHECKPOINT"), { kind: "Transaction" });
      assert.throws(() => db.runSync("FORCE CHECKPOINT"), { kind: "Busy" });
    },
  });
  db.runSync("CHECKPOINT");
  assert.match(await succeed(PROGRAM, ["open", source.path, "a file"]), /^IO: .*(lock|another process|Sharing)/is);
});

test("a read-only file is copied with its log and its permissions", async () => {
  await using setup = setUp("a file");
  const file = setup.source.file("shop.duckdb");
  setup.db.runSync("PRAGMA disable_checkpoint_on_shutdown; CREATE TABLE t AS FROM range(9)");
  setup.db.close();
  chmodSync(file, 0o600);
  using db = open(file, { readOnly: true });
  (await assertCopied({ ...setup, db })).close();
  assert.ok(existsSync(`${file}.wal`));
  assert.equal(statSync(setup.path).mode, statSync(file).mode);
});
