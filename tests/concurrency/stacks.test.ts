import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { withTable } from "./helpers.ts";

const framesOf = (error) => error.stack.split("\n").filter((line) => /^\s+at /.test(line));

async function failureOf(target, method, ...args) {
  async function theCaller() {
    const result = await target[method](...args);
    if (/^(stream|chunks)/.test(method)) await Array.fromAsync(result);
  }
  const error = await theCaller().then(() => assert.fail(`${method} succeeded`), (error) => error);
  assert.ok(error.stack.startsWith(`${error.name}: ${error.message}`), error.stack);
  return error;
}

const METHODS = ["query", "first", "run", "columns", "stream", "chunks"].flatMap((method) => [method, `${method}Sync`]);

for (const method of METHODS) {
  test(`the caller is the first frame of what ${method} throws`, async () => {
    using db = open();
    const statement = db.prepareSync("SELECT error(?)");
    const errors = [
      await failureOf(db, method, "SELEC"),
      await failureOf(db, method, "SELECT ?"),
      await failureOf(statement, method, ["no"]),
    ];
    db.close();
    errors.push(await failureOf(db, method, "SELECT 1"));
    for (const error of errors) assert.match(framesOf(error)[0], /theCaller.*stacks\.test\.ts/);
  });
}

test("the caller is the first frame for open, prepare, insert and a failed commit", async () => {
  using db = withTable();
  const aborting = (tx) => assert.throws(() => tx.runSync("SELECT error('no')"));
  const errors = [
    await failureOf({ open }, "open", "/no/such/folder/x.duckdb"),
    await failureOf(db, "prepare", "SELEC"),
    await failureOf(db, "insert", "missing", []),
    await failureOf(db, "transaction", aborting),
    await failureOf(db, "transactionSync", aborting),
  ];
  for (const error of errors) assert.match(framesOf(error)[0], /theCaller/);
  assert.match((await failureOf(db, "prepareSync", "SELEC")).stack, /theCaller/);
});

test("an error inside a transaction points at the statement, not at the transaction", async () => {
  using db = open();
  const error = await failureOf(db, "transaction", async function theBody(tx) {
    await tx.run("SELEC");
  });
  assert.match(framesOf(error)[0], /theBody/);
});
