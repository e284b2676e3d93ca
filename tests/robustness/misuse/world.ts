// One sequence: the handles that it has come by, and the judging of every call that it makes.
import { setImmediate } from "node:timers/promises";
import { sleep } from "../../support/index.ts";
import { ACTIONS } from "./actions.ts";
import { faultIn, THROWN } from "./judge.ts";

const MOST_STEPS = 24;
const MOST_DEPTH = 3;

export class World {
  /** What of the database must be put back afterwards: "rows", "schema". */
  changed = new Set();
  /** The streams that have no end in sight. A statement that read one would not end either. */
  endless = new Set();
  calls = 0;
  refusals = 0;
  #kept = {};
  #pending = new Set();
  #stepsLeft = MOST_STEPS;
  #depth = 0;
  // Resolves once the sequence has made a promise that never settles. From then on, only closing ends all calls.
  #stall = Promise.withResolvers();

  constructor({ random, db, path, ownsDatabase, now, report, trace }) {
    Object.assign(this, { random, db, path, ownsDatabase, now, report, trace });
  }

  keep(kind, thing) {
    if (thing) (this.#kept[kind] ??= []).push(thing);
    return thing;
  }

  /** Something of a kind that was kept, open or not. Most often the latest. */
  kept(kind) {
    const things = this.#kept[kind] ?? [];
    return this.random.oneIn(2) ? things.at(-1) : this.random.pick(things);
  }

  /** The same, to pass as data. A statement may then wait for a stream that is queued behind it, until it is closed. */
  keptAsData(kind) {
    const thing = this.kept(kind);
    if (this.endless.has(thing)) return undefined;
    if (thing && kind === "streams") this.#stall.resolve();
    return thing;
  }

  forget(kind) {
    delete this.#kept[kind];
  }

  connection() {
    return this.kept("connections");
  }

  /** Something that has `method`. A pool has no synchronous methods. */
  connectionOrPool(method) {
    return !method.endsWith("Sync") && this.random.oneIn(2) && this.kept("pools") || this.connection();
  }

  /** Has the sequence wait for a promise before it ends. */
  track(promise) {
    const settled = promise.catch(() => {}).then(() => this.#pending.delete(settled));
    this.#pending.add(settled);
    return promise;
  }

  #judge(error, what) {
    this.refusals++;
    this.trace?.(`${what} threw ${THROWN.includes(error) ? "its own" : error?.message}`);
    const fault = faultIn(error);
    if (fault) this.report(`${what} ${fault}`);
  }

  /** Gives what `make` gives, or `undefined` if it throws. */
  attempt(make) {
    try {
      return make(this);
    } catch (error) {
      this.#judge(error, make.name);
    }
  }

  /** Calls a method and judges the outcome. Gives the result, `undefined` for a failure, or a promise of either. */
  call(target, method, args, keepAs?) {
    if (!target) return;
    const what = `${String(method)}(${typeof args[0] === "string" ? JSON.stringify(args[0]) : ""})`;
    const succeed = (result) => keepAs ? this.keep(keepAs, result) : result;
    this.calls++;
    this.trace?.(`${"  ".repeat(this.#depth)}${what}`, target, args);
    try {
      const result = target[method](...args);
      if (!(result instanceof Promise)) return succeed(result);
      return this.track(result.then(succeed, (error) => this.#judge(error, what)));
    } catch (error) {
      this.#judge(error, what);
    }
  }

  #step() {
    if (this.#stepsLeft <= 0 || this.#depth > MOST_DEPTH) return;
    this.#stepsLeft--;
    this.#depth++;
    try {
      return this.random.pick(ACTIONS)(this);
    } catch (error) {
      // An action's own look at a trapped value can set it off.
      this.#judge(error, "an action");
    } finally {
      this.#depth--;
    }
  }

  /** What a callback, getter or trap does besides its job: calls the API again, or throws. */
  misbehave(where, most = 1) {
    if (this.#stepsLeft <= 0) return;
    this.trace?.(`${"  ".repeat(this.#depth)}in ${where}:`);
    this.random.some(most, () => void this.#step());
    if (this.random.oneIn(5)) throw this.random.pick(THROWN);
  }

  /** A promise of `value` that comes soon or late, fails, or never settles. */
  async eventually(value?) {
    if (this.#stepsLeft > 0 && this.random.oneIn(25)) {
      this.trace?.("a promise that never settles");
      this.#stall.resolve();
      await new Promise(() => {});
    }
    if (this.random.oneIn(3)) await setImmediate();
    if (this.random.oneIn(6)) this.misbehave("a promise");
    return value;
  }

  /**
   * Takes steps, and waits for about half of them. Only the outermost code is `patient`: code that holds one
   * connection and waits for another could make a deadlock of its own.
   */
  async someSteps(count, patient) {
    while (count-- > 0) {
      const pending = this.#step();
      if (!(pending instanceof Promise) || this.random.oneIn(2)) continue;
      await Promise.race([pending, patient ? this.#stall.promise : sleep(1)]);
    }
  }

  /** Ends the sequence. Every call must settle: by itself, or else once its connection is closed. */
  async finish() {
    if (this.random.oneIn(2)) await Promise.race([this.#settled(), this.#stall.promise]);
    this.#stepsLeft = 0;
    const connections = [...this.#kept.connections ?? [], ...this.#kept.pools ?? []];
    for (const connection of connections) this.call(connection, "close", []);
    // These outlive their connection.
    for (const table of this.#kept.registered ?? []) this.call(table, "close", []);
    for (const body of this.#kept.bodies ?? []) this.call(body, "cancel", []);
    this.trace?.("waiting for all to settle");
    await Promise.allSettled(connections.map((connection) => connection.closed));
    await this.#settled();
  }

  async #settled() {
    while (this.#pending.size > 0) await Promise.all(this.#pending);
  }
}
