import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { currentScope } from "../../lib/async/scope.ts";
import { open, t } from "../../mod.ts";
import { collect } from "../robustness/collect.ts";
import { nextTurn, until } from "../support/events.ts";

const ROUNDS = 60;

// Runs a job that sets its next timer from inside `within`, and counts the earlier rounds that the last one keeps alive.
function roundsKept(within) {
  const { promise, resolve } = Promise.withResolvers(), references = [];
  let running = 0;
  const count = async () => {
    await until(() => running === 0);
    for (let pass = 0; pass < 3; pass++) await nextTurn(), collect();
    resolve(references.filter((reference) => reference.deref()).length);
  };
  const job = async () => {
    running++;
    await within(() => {
      const { task, outer } = currentScope();
      references.push(new WeakRef(task ?? outer.task));
      setTimeout(references.length < ROUNDS ? job : count, 0);
    });
    running--;
  };
  job();
  return promise;
}

export const cases = {
  async "a job that sets its next timer inside a transaction or a function keeps no earlier one alive"() {
    using db = open();
    const [pool, storage] = [db.pool(), new AsyncLocalStorage()];
    let step;
    db.scalar("now_step", { returns: t.integer }, () => (step(), 1));
    db.scalar("later_step", { returns: t.integer }, async () => (await step(), 1));
    const ways = [
      (next) => db.transaction(next),
      (next) => pool.transaction(async (tx) => (await tx.query("SELECT 1"), next())),
      (next) => db.pool().transaction(async (tx) => (next(), await tx.query("SELECT 1"))),
      (next) => (step = next, pool.query("SELECT now_step()")),
      (next) => (step = next, storage.run({}, () => pool.query("SELECT later_step()"))),
    ];
    for (const within of ways) {
      const kept = await roundsKept(within);
      assert.ok(kept < ROUNDS / 4, `${kept} kept by ${within}`);
    }
  },
};
