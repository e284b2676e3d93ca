// What the soak does to a database. Each operation checks its own answer against one that SQL gave beforehand.
import assert from "node:assert/strict";
import { t } from "../../../mod.ts";
import { sleep } from "../../support/index.ts";
import { ENDLESS } from "../helpers.ts";

// Three row groups, so that several of the engine's threads take part.
const ROWS = 260_000;
export const PLANNED = new Error("planned failure");

/** Makes the tables and functions, and gives the expected total of `big`. */
export function setUp(db) {
  db.runSync(`CREATE TABLE big AS SELECT i::INTEGER AS n FROM range(${ROWS}) t(i); CREATE TABLE ledger(id INTEGER)`);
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

/** Each takes `{ connection, sync, options, pick, total, ledger }`, and uses the sync verbs if told to. */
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
    const text = "INSERT INTO ledger VALUES (?)";
    const finish = () => fails && assert.fail(PLANNED);
    if (sync) connection.transactionSync((tx) => finish(ids.map((id) => tx.runSync(text, [id], options))));
    else {
      await connection.transaction(async (tx) => {
        await tx.run(text, [ids[0]], options);
        await connection.first("SELECT plain(n) FROM big", [], options);
        finish(await connection.run(text, [ids[1]], options));
      });
    }
    ledger.acknowledged.push(...ids);
  },

  async exclusive({ connection, sync, options, pick }) {
    const texts = [
      "CHECKPOINT",
      "SET memory_limit = '2GB'",
      "CREATE OR REPLACE TEMP TABLE scratch AS FROM counting(9)",
    ];
    try {
      await connection[`run${sync}`](texts[pick(texts.length)], [], options);
    } catch (error) {
      if (!/Cannot CHECKPOINT/.test(error.message)) throw error;
    }
  },
};
