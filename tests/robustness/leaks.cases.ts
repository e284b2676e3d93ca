import assert from "node:assert/strict";
import process from "node:process";
import { open } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";
import { watch } from "./leaks/meter.ts";
import { CONFIG, WORKLOADS } from "./leaks/workloads.ts";

const full = process.env.LEAKS === "full";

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
    const { leaking, summary } = await watch(full ? many : few, start(db, folder));
    console.log(summary);
    assert.deepEqual(leaking, [], summary);
  };
}
