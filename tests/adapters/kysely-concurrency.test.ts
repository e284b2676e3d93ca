import assert from "node:assert/strict";
import { test } from "node:test";
import { sql } from "kysely";
import { same } from "../support/index.ts";
import { column, database, gateOn, kyselyOn, PONDS, refuses } from "./support.ts";

const add = (k, name) => k.insertInto("ducks").values({ name }).execute();
const added = (db) => column(db, "SELECT name FROM ducks WHERE id > 4 ORDER BY name");
const ENDLESS = "select count(*) from range(1e15::bigint) where hash(range) = 1";

test("a Kysely transaction commits, or rolls back when it throws", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db);
  assert.equal(await k.transaction().execute(async (trx) => (await add(trx, "Ed"), 7)), 7);
  const thrown = new Error("no");
  await assert.rejects(k.transaction().execute((trx) => add(trx, "Flo").then(() => Promise.reject(thrown))), thrown);
  assert.deepEqual(added(db), ["Ed"]);
});

test("a controlled transaction is unseen until it commits, and can roll back", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db);
  for (const end of ["rollback", "commit"]) {
    const trx = await k.startTransaction().execute();
    await add(trx, end);
    assert.equal((await k.selectFrom("ducks").selectAll().execute()).length, 4);
    await trx[end]().execute();
    await refuses(() => add(trx, "late"), /already/);
  }
  assert.deepEqual(added(db), ["commit"]);
});

test("a transaction that swallowed an error does not report a commit", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db);
  await refuses(() =>
    k.transaction().execute(async (trx) => {
      await add(trx, "Ed");
      await add(trx, null).catch(() => {});
    }), /rolled back/);
  await add(k, "Flo");
  assert.deepEqual(added(db), ["Flo"]);
});

test("a transaction can start on a single connection, and has temporary tables of its own", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db);
  const rows = await k.connection().execute((one) =>
    one.transaction().execute(async (trx) => {
      await trx.schema.createTable("scratch").temporary().as(trx.selectNoFrom(sql`1`.as("n"))).execute();
      return await trx.selectFrom("scratch").selectAll().execute();
    })
  );
  same(rows, [{ n: 1 }]);
  await refuses(
    () => k.transaction().execute((trx) => trx.selectFrom("scratch").selectAll().execute()),
    /does not exist/,
  );
});

test("each isolation level up to repeatable read keeps one snapshot", async () => {
  using db = database(PONDS);
  for (const level of ["read uncommitted", "read committed", "repeatable read", "snapshot"]) {
    await kyselyOn(db).transaction().setIsolationLevel(level).execute(async (trx) => {
      const before = await trx.selectFrom("ducks").selectAll().execute();
      await db.run("INSERT INTO ducks (name) VALUES ('Ed')");
      same(await trx.selectFrom("ducks").selectAll().execute(), before);
    });
  }
});

test("a read-only transaction refuses writes, and holds up no writer", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db), trx = await k.startTransaction().setAccessMode("read only").execute();
  await add(k, "Ed");
  await refuses(() => add(trx, "Flo"), /read-only/);
  await trx.rollback().execute();
  assert.deepEqual(added(db), ["Ed"]);
});

test("concurrent Kysely transactions and writes of one row do not conflict", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db);
  const lay = (k, eggs) => k.updateTable("ducks").set({ eggs }).where("id", "=", 1).execute();
  const readThenWrite = () =>
    k.transaction().execute(async (trx) => {
      await lay(trx, (await trx.selectFrom("ducks").select("eggs").where("id", "=", 1).executeTakeFirst()).eggs + 1);
    });
  // Each caller goes on after its first transaction, while the others' are open.
  await Promise.all(Array.from({ length: 12 }, async () => {
    await readThenWrite();
    await lay(k, sql`eggs + 1`);
    await readThenWrite();
  }));
  assert.deepEqual(column(db, "SELECT eggs FROM ducks WHERE id = 1"), [39]);
});

test("a caller that has not awaited its transaction is not taken to be inside it", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db), entered = Promise.withResolvers(), release = Promise.withResolvers();
  const lay = (k) => k.updateTable("ducks").set({ eggs: sql`eggs + 1` }).where("id", "=", 1).execute();
  const first = k.transaction().execute(async (trx) => (await lay(trx), entered.resolve(), await release.promise));
  await entered.promise;
  const second = lay(k);
  await k.selectFrom("ducks").selectAll().execute();
  release.resolve();
  await Promise.all([first, second]);
  assert.deepEqual(column(db, "SELECT eggs FROM ducks WHERE id = 1"), [5]);
});

test("a slow Kysely read holds up no read, write or transaction", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db), gate = gateOn(db);
  const slow = sql`select gate() as n`.execute(k);
  await gate.entered;
  await add(k, "Ed");
  await k.transaction().execute((trx) => add(trx, "Flo"));
  assert.equal((await k.selectFrom("ducks").selectAll().execute()).length, 6);
  gate.release();
  same((await slow).rows, [{ n: 1 }]);
});

test("inside a transaction's callback, a write through the outer instance commits by itself", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db, { busyTimeout: Infinity });
  await refuses(() =>
    k.transaction().execute(async (trx) => {
      await add(trx, "inside");
      await add(k, "outer");
      await k.transaction().execute(async (second) => (await add(second, "second"), await add(k, "third")));
      throw new Error("undo");
    }), /undo/);
  assert.deepEqual(added(db), ["outer", "second", "third"]);
  await k.destroy();
});

test("such a write is a conflict if the transaction has changed its row", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db), clear = (k) => k.updateTable("ducks").set("eggs", 0).execute();
  await assert.rejects(k.transaction().execute(async (trx) => (await clear(trx), await clear(k))), {
    kind: "Transaction",
  });
});

test("beside a controlled transaction, a write through the outer instance is Busy after busyTimeout", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db, { busyTimeout: 20 }), trx = await k.startTransaction().execute();
  await assert.rejects(add(k, "outer"), { kind: "Busy", message: /transaction's own handle/ });
  await add(trx, "inside");
  await trx.commit().execute();
  assert.deepEqual(added(db), ["inside"]);
});

test("a Kysely stream gives every row, while its loop reads, writes and runs transactions", async () => {
  using db = database(`${PONDS}; CREATE TABLE n AS FROM range(5000) t(n)`);
  const k = kyselyOn(db);
  let count = 0;
  for await (const { n } of k.selectFrom("n").selectAll().stream(700)) {
    assert.equal(n, count++);
    if (n % 2500 > 0) continue;
    await k.deleteFrom("n").where("n", ">", n).execute();
    await k.transaction().execute((trx) => add(trx, `at ${n}`));
    assert.equal((await k.selectFrom("n").selectAll().execute()).length, 1);
  }
  assert.deepEqual([count, added(db)], [5000, ["at 0", "at 2500"]]);
});

test("a Kysely stream is lazy, and can be left early", async () => {
  using db = database();
  const k = kyselyOn(db);
  for await (
    const { range } of k.selectFrom(sql`(select n as range from range(1e15::bigint) t(n))`.as("r")).selectAll().stream()
  ) {
    if (range === 3000) break;
  }
  await refuses(() => k.selectNoFrom(sql`1`.as("n")).stream(0).next(), /chunkSize/);
  await k.destroy();
});

test("Kysely streams what a write returns, and a transaction's own rows", async () => {
  using db = database(PONDS);
  await kyselyOn(db).transaction().execute(async (trx) => {
    same(await Array.fromAsync(trx.deleteFrom("ducks").where("id", ">", 1).returning("pond").stream()), [{ pond: 1 }, {
      pond: 2,
    }, { pond: null }]);
    same(await Array.fromAsync(trx.selectFrom("ducks").select("id").stream()), [{ id: 1 }]);
  });
});

// `destroy` waits for running statements, so it would hang if one had not been stopped.
for (const inflightQueryAbortStrategy of ["ignore query", "cancel query", "kill session"]) {
  test(`aborting a Kysely read stops it, with the strategy "${inflightQueryAbortStrategy}"`, async () => {
    using db = database();
    const k = kyselyOn(db), gate = gateOn(db), controller = new AbortController();
    const running = sql`select gate(), (${sql.raw(ENDLESS)})`.execute(k, {
      signal: controller.signal,
      inflightQueryAbortStrategy,
    });
    await Promise.race([gate.entered, sql`select 1`.execute(k)]);
    gate.release();
    controller.abort(new Error("enough"));
    await assert.rejects(running, /enough/);
    await k.destroy();
  });

  test(`aborting a Kysely write follows the strategy "${inflightQueryAbortStrategy}"`, async () => {
    using db = database(PONDS);
    const k = kyselyOn(db), gate = gateOn(db), controller = new AbortController();
    const running = k.insertInto("ducks").values({ name: "Ed", eggs: sql`gate()` })
      .execute({ signal: controller.signal, inflightQueryAbortStrategy });
    await gate.entered;
    controller.abort(new Error("enough"));
    await assert.rejects(running, /enough/);
    gate.release();
    await k.destroy();
    assert.deepEqual(added(db), inflightQueryAbortStrategy === "ignore query" ? ["Ed"] : []);
  });
}

test("aborting a Kysely stream stops it", async () => {
  using db = database();
  const k = kyselyOn(db), controller = new AbortController();
  const stream = k.selectFrom(sql`(select n as range from range(1e15::bigint) t(n))`.as("r")).selectAll().stream({
    signal: controller.signal,
  });
  await refuses(async () => {
    for await (const _ of stream) controller.abort(new Error("enough"));
  }, /enough/);
  await k.destroy();
});

test("closing the database ends an open Kysely transaction with an error", async () => {
  const db = database(PONDS), trx = await kyselyOn(db).startTransaction().execute();
  await add(trx, "Ed");
  db.close();
  await assert.rejects(trx.commit().execute(), { kind: "Closed" });
  await db.closed;
});
