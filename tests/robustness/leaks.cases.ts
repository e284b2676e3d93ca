import assert from "node:assert/strict";
import process from "node:process";
import { open, sql } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";
import { watch } from "./leaks/meter.ts";
import { CONFIG, WORKLOADS } from "./leaks/workloads.ts";

const full = process.env.LEAKS === "full";

// The engine keeps a dead entry for each of the last 32,768 blocks that it has freed, some 8 MB in the end, and
// until then that looks like a leak. Trying to evict everything drops them.
function emptyEvictionQueue(db) {
  try {
    db.runSync("SET memory_limit = '1B'; SET memory_limit = '4GB'");
  } catch (error) {
    assert.equal(error.kind, "OutOfMemory");
  }
}

export const cases = {
  async "the meters see connections that are kept open"() {
    using db = open(":memory:", { config: CONFIG });
    const kept = [];
    const { leaking, summary } = await watch(2000, {
      step: () => kept.push(db.connect().prepareSync("SELECT ?::INT")),
    });
    console.log(summary);
    assert.ok(leaking.includes("heap"), summary);
    assert.equal(leaking.includes("malloc"), summary.includes("malloc"), summary);
  },
};

for (const [name, [few, many, start]] of Object.entries(WORKLOADS)) {
  cases[`memory, files and threads level off over ${full ? many : few} ${name}`] = async () => {
    using folder = temporaryFolder();
    using db = open(":memory:", { config: CONFIG });
    db.runSync(sql`SET temp_directory = ${folder.file("spilled")}`);
    const { step, settled } = start(db, folder);
    const { leaking, summary } = await watch(full ? many : few, {
      step,
      settled: async () => (await settled?.(), emptyEvictionQueue(db)),
    });
    console.log(summary);
    assert.deepEqual(leaking, [], summary);
  };
}
