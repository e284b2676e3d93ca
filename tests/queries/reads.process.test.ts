// Wherever the official client's parameter gives what its literal gives, ours does too, unless the manual promises
// another answer. FUZZ_SEED picks other cases, and FUZZ_SCALE multiplies them.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { open } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { succeed, temporaryFolder } from "../support/index.ts";
import { sized } from "../support/size.ts";
import { valueOf } from "../support/sql.ts";
import { arbitraryRead, SETUP, VALUES, withLiteral } from "./expressions.ts";

const OFFICIAL = fileURLToPath(new URL("./official-reads.ts", import.meta.url));

function attempt(db, text, params?) {
  try {
    return valueOf(db, text, params);
  } catch (error) {
    return error.message;
  }
}

// What "Parameters" in the manual promises, where the literal gives something else.
function isPromised({ text, index, column }, got, expected) {
  // An instant among TIMESTAMPs is one too.
  if (VALUES[index][0] instanceof Date && got?.replaceAll("+00", "") === expected.replaceAll("+00", "")) return true;
  // A value that is compared with a column is read as that column's type, so a label has its ENUM's order.
  return column === "label" && /[<>]|BETWEEN|greatest|least/.test(text) && !/^\[(a|b|007|NULL|, )+]$/.test(expected);
}

test("a parameter reads as its literal does, wherever the official client's does", async () => {
  using db = open(":memory:", { config: { threads: 1 } });
  using folder = temporaryFolder();
  const cases = fc.sample(arbitraryRead, seeded(sized(300, 3000)));
  writeFileSync(folder.file("cases.json"), JSON.stringify({ setup: SETUP, cases }));
  const answers = JSON.parse(await succeed(OFFICIAL, [folder.file("cases.json")], { timeout: 600_000 }));
  db.runSync(SETUP);
  // The official client may have another engine than ours, so the literal must give the same in both.
  const agreed = cases.map((one, at) => ({ ...one, expected: answers[at][0] })).filter((
    { text, index, expected },
    at,
  ) => expected !== null && expected === answers[at][1] && expected === attempt(db, withLiteral(text, index)));
  assert.ok(agreed.length > cases.length / 3, `only ${agreed.length} cases agree`);
  const wrong = agreed.flatMap((one) => {
    const { text, index, expected } = one;
    const got = attempt(db, text, [VALUES[index][0]]);
    return got === expected || isPromised(one, got, expected)
      ? []
      : `${text} with ${VALUES[index][1]}: ${got}, not ${expected}`;
  });
  assert.equal(wrong.length, 0, wrong.join("\n"));
});
