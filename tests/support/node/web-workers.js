// As much of web Workers as the tests use, over Node's own.
import process from "node:process";
import { parentPort, Worker, workerData } from "node:worker_threads";

const WEB_WORKER = "web Worker";

globalThis.Worker = class extends EventTarget {
  #worker;

  constructor(url) {
    super();
    this.#worker = new Worker(new URL(url), { workerData: WEB_WORKER })
      .on("message", (data) => this.#emit(new MessageEvent("message", { data })))
      .on("error", (error) => {
        const event = Object.assign(new Event("error", { cancelable: true }), { error, message: error?.message });
        if (!this.#emit(event)) throw error;
      });
  }

  // Gives whether a listener has handled the event.
  #emit(event) {
    this[`on${event.type}`]?.(event);
    return !this.dispatchEvent(event);
  }

  postMessage(...args) {
    this.#worker.postMessage(...args);
  }

  terminate() {
    this.#worker.terminate();
  }
};

if (workerData === WEB_WORKER) {
  Object.assign(globalThis, {
    self: globalThis,
    postMessage: (...args) => parentPort.postMessage(...args),
    addEventListener: (...args) => parentPort.addEventListener(...args),
    close: () => setImmediate(() => process.exit()),
  });
  Object.defineProperty(globalThis, "onmessage", { set: (listener) => parentPort.onmessage = listener });
}
