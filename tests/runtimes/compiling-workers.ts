// Ends Workers while V8 is still compiling their calls to C, for node.process.test.ts.
import { once } from "node:events";
import { isMainThread, Worker } from "node:worker_threads";
import { runtime } from "../../ffi/current-runtime.ts";
import { openLibrary } from "../../ffi/library.ts";

if (isMainThread) {
  for (let round = 0; round < 20; round++) await once(new Worker(new URL(import.meta.url)), "exit");
  console.log("ended");
} else {
  const { path } = openLibrary();
  for (let index = 0; index < 40; index++) {
    const { calls } = runtime.open(path, { duckdb_validity_row_is_valid: [["ptr", "idx"], "bool"] }, []);
    calls.duckdb_validity_row_is_valid(0, 0);
    const source = `return function count${index}(row) { return 0${" + isValid(0, row)".repeat(8)}; }`;
    const count = new Function("isValid", source)(calls.duckdb_validity_row_is_valid);
    for (let row = 0; row < 300; row++) count(row);
  }
}
