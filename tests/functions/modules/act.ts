// Does what its first argument names. It announces a call that will not return, so that a test need not sleep.
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, threadId } from "node:worker_threads";

const announce = () => new BroadcastChannel("entered").postMessage(null);
const reused = { n: 0 };
let [calls, running] = [0, 0];

const actions = {
  double: (n) => n * 2,
  calls: () => ++calls,
  reuse: (n) => Object.assign(reused, { n }),
  chatter: (n) => (parentPort.postMessage(null), parentPort.postMessage({ values: 1 }), n),
  thread: () => sleep(2, threadId),
  async running() {
    const now = ++running;
    await sleep(1);
    running--;
    return now;
  },
  odd(n) {
    if (n % 2 === 0) return n;
    throw Object.assign(new RangeError(`${n} is odd`, { cause: new Error("inner") }), { code: "E_ODD", retry() {} });
  },
  reject: () => Promise.reject("a bare string"),
  exit: () => process.exit(3),
  uncaught: () => new Promise(() => setTimeout(() => actions.odd(1))),
  loop() {
    announce();
    for (;;);
  },
  never: () => new Promise(announce),
  timer: (n) => (setInterval(() => {}, 1000), n),
};

export default (action, n) => actions[action](n);
