// A statement that names an async function is driven by the bridge's own loop, and not by the engine's, which spins.
import assert from "node:assert/strict";
import { test } from "node:test";
import { open, t } from "../../mod.ts";

test("a statement that the bridge drives fails with the same errors as one that the engine drives", async () => {
  using db = open(":memory:", { config: { threads: 4 } });
  db.scalar("direct", { params: [t.bigint], returns: t.bigint, async: true }, (n) => n);
  await db.run("CREATE TABLE t AS FROM range(8) r(n); CREATE MACRO hidden(n) AS direct(n)");
  const failure = (name, value) => db.query(`SELECT ${name}(n), ${value} FROM t`).catch((error) => error);
  for (const asJson of [false, true]) {
    await db.run(`SET errors_as_json = ${asJson}`);
    for (const [kind, value] of [["Conversion", "(n || 'x')::INT"], ["OutOfRange", "n + 9223372036854775807"]]) {
      const [direct, hidden] = [await failure("direct", value), await failure("hidden", value)];
      assert.deepEqual([direct.kind, direct.message.replace("direct", "hidden")], [kind, hidden.message]);
    }
  }
});
