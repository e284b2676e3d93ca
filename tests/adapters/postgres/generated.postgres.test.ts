// Seeded sequences of schema changes and writes, in Kysely's schema builder, on Postgres and on DuckDB.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Kysely, PostgresDialect, sql } from "kysely";
import { seeded } from "../../support/arbitrary-values.ts";
import { kyselyOn } from "../support.ts";
import { changesFrom, describe } from "./changes.ts";
import { bothDatabases, outcome, withPostgres } from "./oracle.ts";
import { randomFrom } from "./random.mjs";

const { seed: firstSeed, numRuns } = seeded(6), TRANSACTIONS = 40;

// Each has its row in the manual.
const REFUSALS =
  /foreign keys refer to each other|keys of different types|DuckDB has no constraints on generated columns/;

async function apply(k, change) {
  for (const query of [change(k)].flat()) await query.execute(k);
}

// DuckDB's foreign keys refuse rows that refer to themselves, however indirectly: see the manual.
async function ringIn(trx) {
  const { rows } = await sql`
    select string_agg(format('select c.k, p.k from %s c join %1$s p on c.%I = p.%I', conrelid::regclass, c.attname, p.attname),
      ' union ') as links
    from pg_constraint join pg_attribute c on c.attrelid = conrelid and c.attnum = conkey[1]
      join pg_attribute p on p.attrelid = conrelid and p.attnum = confkey[1]
    where confrelid = conrelid`.execute(trx);
  if (!rows[0].links) return null;
  const rings = await sql`
    with recursive links (child, parent) as (${sql.raw(rows[0].links)}),
      paths as (table links union select paths.child, links.parent from paths join links on links.child = paths.parent)
    select from paths where child = parent`.execute(trx);
  return rings.rows.length > 0 ? "breaks a constraint" : null;
}

// Draws changes until Postgres has taken `count`, or the rows have broken one. What it refuses otherwise is left out.
async function drawOnPostgres(trx, draw, count) {
  const changes = [];
  while (changes.length < count) {
    const change = draw(await describe(trx));
    if (!change) continue;
    await sql`savepoint change`.execute(trx);
    try {
      const result = await outcome(() => apply(trx, change)) ?? await ringIn(trx);
      changes.push(change);
      if (result) return { changes, result };
    } catch (error) {
      if (!error.code) throw error;
      await sql`rollback to change`.execute(trx);
    }
  }
  return { changes, result: null };
}

// A failure may leave either side's sequences further on.
async function alignSequences({ duckdb, postgres, checkpoint }) {
  await checkpoint();
  for (
    const { name, text } of await duckdb.query("SELECT sequence_name AS name, sql AS text FROM duckdb_sequences()")
  ) {
    await postgres.query(
      `SELECT setval(quote_ident(sequencename), $2, false) FROM pg_sequences WHERE replace(sequencename, '"', '') = $1`,
      [name, /START (\d+)/.exec(text)[1]],
    );
  }
}

for (let seed = firstSeed; seed < firstSeed + numRuns; seed++) {
  test(`generated schema changes leave the same in Postgres and DuckDB, seed ${seed}`, withPostgres, async () => {
    await using both = await bothDatabases();
    const random = randomFrom(seed), draw = changesFrom(random), log = [];
    const postgres = new Kysely({ dialect: new PostgresDialect({ pool: both.postgres }) });
    for (let n = 0; n < TRANSACTIONS; n++) {
      const theirs = await postgres.startTransaction().execute(), k = kyselyOn(both.duckdb);
      let isKept = false;
      try {
        const { changes, result } = await drawOnPostgres(theirs, draw, 1 + random.below(4));
        log.push("BEGIN", ...changes.flatMap((change) => change(k)).map((query) => query.compile(k).sql));
        const ours = await outcome(() =>
          k.transaction().execute(async (trx) => {
            for (const change of changes) await apply(trx, change);
          })
        ).catch((error) => REFUSALS.test(error.message) ? "is refused" : error.stack);
        if (ours !== "is refused") {
          assert.ok(ours === result, `${log.join(";\n")}\nPostgres: ${result}\nDuckDB: ${ours}`);
        }
        isKept = ours === null;
      } finally {
        await (isKept ? theirs.commit() : theirs.rollback()).execute();
        await k.destroy();
      }
      log.push(isKept ? "COMMIT" : "ROLLBACK");
      if (!isKept) await alignSequences(both);
      if (random.oneIn(8)) {
        log.push("-- A crash");
        await both.crash();
      }
      await both.compare(log.join(";\n"));
    }
  });
}
