// Makes one call as the first thing in its process, with a microtask waiting, and prints the order in which they ended.
// It imports nothing else, since whatever that loaded would hide a late load by the binding.
import { Decimal, open, t } from "../../mod.ts";

const calls = {
  transaction: () => open().transactionSync(() => {}),
  scalar() {
    const db = open();
    db.scalar("seven", { params: [], returns: t.integer }, () => 7);
    db.firstSync("SELECT seven()");
  },
  insert() {
    const db = open();
    db.runSync("CREATE TABLE t(n INTEGER)");
    db.insertSync("t", [{ n: 1 }]);
  },
  fileUrl: () => open(new URL("file:///c:/no/such/folder/a.duckdb")),
  refusal: () => Decimal.from({}),
};

// Microtasks cannot start while one is running, so this must be a timer's turn.
setTimeout(() => {
  queueMicrotask(() => console.log("microtask"));
  try {
    calls[globalThis.Deno?.args[0] ?? globalThis.process.argv[2]]();
    console.log("returned");
  } catch (error) {
    console.log(`threw ${error.name}`);
  }
});
