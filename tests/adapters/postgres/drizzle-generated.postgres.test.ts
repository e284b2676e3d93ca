// Seeded histories of a Drizzle schema, whose migrations drizzle-kit writes, on Postgres and on DuckDB.
import assert from "node:assert/strict";
import { test } from "node:test";
import { seeded } from "../../support/arbitrary-values.ts";
import { versionsOf } from "./growing.mjs";
import { generate, migrating, onBoth } from "./kit.ts";
import { bothDatabases, withPostgres } from "./oracle.ts";

const { seed: first, numRuns } = seeded(4), seeds = Array.from({ length: numRuns }, (_, n) => first + n);
let histories;

for (const seed of seeds) {
  test(`drizzle-kit's migrations leave the same in Postgres and DuckDB, seed ${seed}`, withPostgres, async () => {
    const texts = (await (histories ??= generate("growing.mjs", seeds)))[seed - first];
    await using both = await bothDatabases();
    for (const [n, { schema, rows }] of versionsOf(seed).entries()) {
      const step = texts.slice(0, n + 1).join("\nBEGIN;\n");
      const migrate = () => onBoth(both, schema, migrating(texts.slice(0, n + 1)));
      const { ours, theirs } = await migrate();
      assert.equal(ours, theirs, step);
      await both.compare(step);
      // The rows broke it, on both sides. The developer clears them, and tries again.
      if (theirs) {
        await both.clear();
        assert.deepEqual(await migrate(), { theirs: null, ours: null }, step);
      }
      for (const [table, row] of rows) {
        const { ours, theirs } = await onBoth(both, schema, (orm) => orm.insert(schema[table]).values(row).returning());
        assert.deepEqual(ours, theirs, step);
      }
      await both.compare(step);
    }
  });
}
