// What the soak does to a database. Each operation checks its own answer against one that SQL gave beforehand.
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { sql, t } from "../../../mod.ts";
import { moduleUrl } from "../../functions/support.ts";
import { sleep } from "../../support/index.ts";
import { ENDLESS } from "../helpers.ts";

// Three row groups, so that several of the engine's threads take part.
const ROWS = 260_000;
const ACCOUNTS = 3000;
const INSERT = "INSERT INTO ledger VALUES (?)";
// The connection or pool that the running operation was given.
const caller = new AsyncLocalStorage();
export const PLANNED = new Error("planned failure");

/** Makes the tables and functions, and gives the expected total of `big`. */
export function setUp(db) {
  db.runSync(`CREATE TABLE big AS SELECT i::INTEGER AS n FROM range(${ROWS}) t(i); CREATE TABLE ledger(id INTEGER)`);
  db.runSync(`CREATE TABLE accounts AS SELECT i::INTEGER AS id, 0 AS balance FROM range(${ACCOUNTS}) t(i)`);
  const INTEGER = { params: [t.integer], returns: t.integer, volatile: true };
  db.scalar("plain", INTEGER, (n) => n);
  db.scalar("failing", INTEGER, (n) => n === ROWS - 5000 ? assert.fail(PLANNED) : n);
  db.scalarVector("waiting", INTEGER, async ([input], output) => {
    await (input.get(0) % 7 === 0 ? sleep(0) : null);
    output.values.set(input.values);
  });
  db.scalar("asking", INTEGER, async (n) => {
    using connection = db.connect();
    return (await connection.first("SELECT plain(?) AS n", [n])).n;
  });
  db.scalar("own", INTEGER, (n) => caller.getStore().firstSync("SELECT plain(?) AS n", [n]).n);
  db.scalar("own_later", INTEGER, async (n) => (await caller.getStore().first("SELECT plain(?) AS n", [n])).n);
  db.scalar("act", { ...INTEGER, params: [t.varchar, t.integer], workers: 2 }, moduleUrl("act"));
  const add = (values) => values.reduce((total, n) => total + n, 0);
  db.aggregate("added", { params: [t.integer], returns: t.bigint }, add);
  db.aggregate("added_later", { params: [t.integer], returns: t.bigint }, async (values) => add(await values));
  const counting = { params: [t.integer], columns: { n: t.integer } };
  db.table("counting", { ...counting, rows: ([count]) => Array.from({ length: count }, (_, n) => ({ n })) });
  db.table("arriving", {
    ...counting,
    async *rows([count]) {
      for (let n = 0; n < count; n++) yield { n };
    },
  });
  return db.firstSync("SELECT sum(n) AS total FROM big").total;
}

/**
 * Each takes `{ connection, sync, options, pick, total, ledger, pool, stateful }`. `connection` may be the pool. `sync`
 * is the suffix of the methods to use, and `stateful` the set of connections that have ever been given state.
 */
export const operations = {
  async point({ connection, sync, options, pick }) {
    const n = pick(ROWS);
    assert.deepEqual(await connection[`first${sync}`]("FROM big WHERE n = ?", [n], options), { n });
  },

  async total({ connection, sync, options, pick, total }) {
    const call = ["", "plain", "waiting"][pick(sync ? 2 : 3)];
    const rows = await connection[`query${sync}`](`SELECT sum(${call}(n)) AS total FROM big`, [], options);
    assert.deepEqual([...rows], [{ total }]);
  },

  async source({ connection, sync, options, pick }) {
    const [name, count] = [sync || pick(2) ? "counting" : "arriving", pick(3000)];
    const { n } = await connection[`columns${sync}`](`FROM ${name}(?)`, [count], options);
    assert.deepEqual([...n], [...Array(count).keys()]);
  },

  async nested({ connection, options }) {
    assert.deepEqual(await connection.first("SELECT asking(5) AS n FROM range(3)", [], options), { n: 5 });
  },

  async ownConnection({ connection, sync, options, pick }) {
    const name = connection.firstSync && (sync || pick(2)) ? "own" : "own_later";
    const text = `SELECT sum(${name}(i::INTEGER)) AS n FROM range(6) t(i)`;
    assert.deepEqual(await caller.run(connection, () => connection[`first${sync}`](text, [], options)), { n: 15n });
  },

  async aggregate({ connection, sync, options, pick, total }) {
    const name = sync || pick(2) ? "added" : "added_later";
    const text = `SELECT sum(part) AS total FROM (SELECT ${name}(n) AS part FROM big GROUP BY n % ${1 + pick(3000)})`;
    assert.deepEqual(await connection[`first${sync}`](text, [], options), { total });
  },

  async workers({ connection, options, pick }) {
    const [count, fails] = [BigInt(1 + pick(5000)), pick(4) === 0];
    const action = fails ? `if(n = ${count - 1n}, 'reject', 'double')` : "'double'";
    try {
      const row = await connection.first(`SELECT sum(act(${action}, n)) AS n FROM big WHERE n < ?`, [count], options);
      assert.deepEqual([row, fails], [{ n: count * (count - 1n) }, false]);
    } catch (error) {
      throw fails && error.cause === "a bare string" ? PLANNED : error;
    }
  },

  // The stream keeps its snapshot, in which the balances add up, while the loop writes and reads.
  async loop({ connection, sync, options, ledger }) {
    let [rows, sum] = [0, 0];
    for await (const { balance } of connection[`stream${sync}`]("FROM accounts", [], options)) {
      sum += balance;
      if (rows++ % 2048 !== 0) continue;
      const id = ledger.next++;
      await connection[`run${sync}`](INSERT, [id]);
      ledger.acknowledged.push(id);
      assert.deepEqual(await connection[`first${sync}`]("FROM ledger WHERE id = ?", [id]), { id });
    }
    assert.deepEqual([rows, sum], [ACCOUNTS, 0]);
  },

  async copy({ connection, sync, options: { signal }, pick, ledger }) {
    const [first, end] = [ledger.next, ledger.next += 1 + pick(3000)];
    const rows = connection[`stream${sync}`]("SELECT plain(i::INTEGER) AS id FROM range(?, ?) t(i)", [first, end]);
    await connection[`insert${sync}`]("ledger", rows, { signal });
    for (let id = first; id < end; id++) ledger.acknowledged.push(id);
  },

  async data({ connection, sync, options, pick }) {
    const rows = Array.from({ length: 1 + pick(5000) }, (_, n) => ({ n }));
    const text = sql`SELECT count(*)::INTEGER AS count FROM big JOIN ${sql.table(rows)} USING (n)`;
    assert.deepEqual(await connection[`first${sync}`](text, options), { count: rows.length });
  },

  async exported({ connection, options: { signal }, pick }) {
    const [format, count] = [["csv", "ndjson"][pick(2)], 1 + pick(30_000)];
    const response = await connection.export(format, "SELECT plain(n) FROM big WHERE n < ?", [count], { signal });
    if (pick(4) === 0) return await response.body.cancel();
    assert.equal((await response.text()).trim().split("\n").length, format === "csv" ? count + 1 : count);
  },

  // All transfers touch the same few rows, and the pool must keep them from conflicting.
  async transfer({ pool, options, pick }) {
    const [amount, fails] = [pick(100), pick(4) === 0];
    const change = "UPDATE accounts SET balance = balance + ? WHERE id = ?";
    await pool.transaction(async (tx) => {
      await tx.run(change, [amount, pick(2)], options);
      if (pick(4) === 0) await tx.run("CREATE TEMP TABLE receipt AS SELECT added(balance) FROM accounts");
      assert.deepEqual(await pool.first("SELECT sum(balance)::INTEGER AS amount FROM accounts"), { amount });
      if (fails) throw PLANNED;
      await pool.run(change, [-amount, ACCOUNTS - 1], options);
    });
    assert.deepEqual(await pool.first("SELECT sum(balance) AS sum FROM accounts", [], options), { sum: 0n });
  },

  async stream({ connection, sync, options, pick }) {
    const call = ["", "plain", "waiting"][pick(sync ? 2 : 3)];
    const wanted = pick(4) ? pick(30_000) : Infinity;
    let read = 0;
    for await (const { rowCount, vectors } of connection[`chunks${sync}`](`SELECT ${call}(n) FROM big`, [], options)) {
      assert.deepEqual([vectors[0].get(0), vectors[0].get(rowCount - 1)], [read, read + rowCount - 1]);
      if ((read += rowCount) > wanted) return;
      if (pick(20) === 0) await sleep(0);
    }
    assert.equal(read, ROWS);
  },

  async failure({ connection, sync, options, pick }) {
    const value = pick(2) ? "failing(n)" : `if(n = ${ROWS - 5000}, error('${PLANNED.message}'), n)`;
    const text = `SELECT ${value} FROM big`;
    if (pick(2)) await connection[`run${sync}`](text, [], options);
    else for await (const _ of connection[`chunks${sync}`](text, [], options));
    assert.fail("the statement succeeded");
  },

  async endless({ connection, pick }) {
    await connection[["query", "first"][pick(2)]](ENDLESS, [], { signal: AbortSignal.timeout(pick(15)) });
    assert.fail("the statement ended");
  },

  async pivot({ connection, sync, options }) {
    const row = await connection[`first${sync}`]("PIVOT (SELECT n % 2 AS k FROM big LIMIT 10) ON k", [], options);
    assert.deepEqual(row, { 0: 5n, 1: 5n });
  },

  async write({ connection, sync, options, pick, ledger }) {
    const id = ledger.next++;
    if (pick(2)) await connection[`insert${sync}`]("ledger", [{ id }], { signal: options.signal });
    else await connection[`run${sync}`](`INSERT INTO ledger VALUES (${pick(2) ? "plain" : ""}(?))`, [id], options);
    ledger.acknowledged.push(id);
  },

  async transaction({ connection, sync, options, pick, ledger }) {
    const [ids, fails] = [[ledger.next++, ledger.next++], pick(4) === 0];
    const finish = () => fails && assert.fail(PLANNED);
    if (sync) connection.transactionSync((tx) => finish(ids.map((id) => tx.runSync(INSERT, [id], options))));
    else {
      await connection.transaction(async (tx) => {
        await tx.run(INSERT, [ids[0]], options);
        await connection.first("SELECT plain(n) FROM big", [], options);
        finish(await connection.run(INSERT, [ids[1]], options));
      });
    }
    ledger.acknowledged.push(...ids);
  },

  async state({ connection, sync, options, pick, stateful }) {
    if (!connection.runSync) return await assert.rejects(connection.run("SET VARIABLE n = 1"), /pool/);
    stateful.add(connection);
    const text = pick(2) ? "CREATE OR REPLACE TEMP TABLE scratch AS FROM counting(9)" : "DROP TABLE IF EXISTS scratch";
    await connection[`run${sync}`](text, [], options);
  },

  async exclusive({ connection, sync, options, pick }) {
    const texts = ["CHECKPOINT", "SET memory_limit = '2GB'"];
    try {
      await connection[`run${sync}`](texts[pick(texts.length)], [], options);
    } catch (error) {
      if (!/Cannot CHECKPOINT/.test(error.message)) throw error;
    }
  },
};
