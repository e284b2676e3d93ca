// The scheduler's policy, as a table.
import assert from "node:assert/strict";
import { test } from "node:test";
import { admit, lockConflict } from "../../lib/scheduler/admission.ts";
import { READ, WRITE } from "../../lib/syntax/statement-facts.ts";

const CALLER = { readsOnly: false, sync: false, nested: false, awaitedBy: undefined, inSyncTransaction: false };
const CONNECTION = { pooled: false, stateless: true, free: true, stream: undefined };

const read = { readsOnly: true }, write = {}, sync = { sync: true };
const ownFunction = { awaitedBy: "own function", nested: true };
const inFlight = { free: false }, state = { stateless: false }, pool = { pooled: true };
const stream = (status) => ({ stateless: false, stream: status });
const SPARE = "use a spare", BUFFER = "buffer the stream";

const ADMISSIONS = [
  [[read], [], "run"],
  [[write], [], "run"],
  [[write, sync], [state], "run"],
  [[read], [inFlight], "queue"],
  [[write], [inFlight, state], "queue"],
  [[read, sync], [inFlight], SPARE],
  [[read, sync], [inFlight, state], { busy: "work in flight" }],
  [[write, sync], [inFlight], { busy: "work in flight" }],

  [[read, ownFunction], [inFlight], SPARE],
  [[read, ownFunction, sync], [inFlight], SPARE],
  [[read, ownFunction], [inFlight, state], { busy: "own function" }],
  [[write, ownFunction], [inFlight], { busy: "own function" }],
  [[write, ownFunction], [], { busy: "own function" }],
  [[read, { awaitedBy: "deadlock" }], [inFlight], SPARE],
  [[write, { awaitedBy: "deadlock" }], [inFlight], { busy: "deadlock" }],

  [[read, { inSyncTransaction: true }], [state], { busy: "async in sync transaction" }],
  [[write, { inSyncTransaction: true }, sync], [state], "run"],

  [[read], [stream("idle")], BUFFER],
  [[write, sync], [stream("idle")], BUFFER],
  [[write], [stream("fetching")], BUFFER],
  [[write, sync], [stream("fetching")], { busy: "work in flight" }],
  [[read], [stream("awaits")], { busy: "stream awaits" }],
  [[read], [stream("too long")], { busy: "stream too long" }],
  [[read], [stream("awaits"), inFlight], "queue"],

  [[read], [pool], "queue for a spare"],
  [[read], [pool, inFlight], "queue for a spare"],
  [[read, { nested: true }], [pool, inFlight], SPARE],
  [[read, ownFunction], [pool, inFlight], SPARE],
  [[write], [pool], "run"],
  [[write], [pool, inFlight], "queue"],
  [[write, ownFunction], [pool, inFlight], { busy: "own function" }],
  [[read], [pool, state], "run"],
];

test("a call runs, queues, takes a spare or is Busy", () => {
  for (const [caller, connection, expected] of ADMISSIONS) {
    const facts = [Object.assign({}, CALLER, ...caller), Object.assign({}, CONNECTION, ...connection)];
    assert.deepEqual(admit(...facts), expected, JSON.stringify(facts));
  }
});

function* combinations(choices) {
  const [first, ...others] = Object.entries(choices);
  if (!first) return yield {};
  for (const rest of combinations(Object.fromEntries(others))) {
    for (const value of first[1]) yield { ...rest, [first[0]]: value };
  }
}

test("whatever the facts, only a stateless read is moved, and no call waits for itself or blocks on async work", () => {
  const either = [false, true];
  const awaitedBy = [undefined, "own function", "deadlock"],
    streams = [undefined, "idle", "fetching", "awaits", "too long"];
  for (
    const caller of combinations({
      readsOnly: either,
      sync: either,
      nested: either,
      awaitedBy,
      inSyncTransaction: either,
    })
  ) {
    for (const connection of combinations({ pooled: either, stateless: either, free: either, stream: streams })) {
      const admission = admit(caller, connection), facts = JSON.stringify([caller, connection]);
      if (/spare/.test(admission)) assert.ok(caller.readsOnly && connection.stateless, facts);
      if (/queue/.test(admission)) assert.ok(!caller.sync, facts);
      if (["run", "queue", BUFFER].includes(admission)) assert.equal(caller.awaitedBy, undefined, facts);
      if (admission === "run") assert.ok(connection.free && !connection.stream, facts);
    }
  }
});

const SET = { ...WRITE, exclusive: true };
const THREADS = { ...SET, resizesThreads: true }, FORCE = { ...SET, checkpoint: "forced" };

const CONFLICTS = [
  [READ, true, { callsJs: true, asyncWork: true }, undefined],
  [SET, true, { asyncWork: true }, undefined],
  [SET, true, { callsJs: true }, "exclusive"],
  [SET, false, { callsJs: true }, undefined],
  [READ, true, { callsJs: true, exclusive: true }, "exclusive"],
  [THREADS, true, { asyncWork: true }, "resizing threads"],
  [READ, true, { resizesThreads: true }, "resizing threads"],
  [THREADS, false, { nestedSql: true }, "threads under a function"],
  [READ, false, { nestedSql: true, resizesThreads: true }, "threads under a function"],
  [FORCE, true, { holdsSnapshot: true }, "forced checkpoint"],
  [FORCE, false, { holdsSnapshot: true }, undefined],
  [FORCE, false, { openStream: true }, "checkpoint beside stream"],
  [READ, true, { checkpointWaits: true }, "forced checkpoint"],
];

test("a statement that could wait in the engine for this thread is Busy", () => {
  for (const [statement, sync, others, expected] of CONFLICTS) {
    assert.equal(lockConflict(statement, sync, others), expected, JSON.stringify([statement, sync, others]));
  }
});
