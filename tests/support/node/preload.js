// Gives Node what the tests take for granted on Deno and Bun. NODE_OPTIONS brings it to every process and Worker.
// The checks of the installed package run without it.
import "./typescript.js";
import "./web-workers.js";
import { createRequire } from "node:module";

const setTemporal = (value) =>
  Object.defineProperty(globalThis, "Temporal", { value, writable: true, configurable: true }).Temporal;

// Loaded at first use, which most child processes never come to.
if (!("Temporal" in globalThis)) {
  Object.defineProperty(globalThis, "Temporal", {
    configurable: true,
    get() {
      delete globalThis.Temporal;
      createRequire(import.meta.url)("temporal-polyfill/full/global");
      return globalThis.Temporal;
    },
    set: setTemporal,
  });
}
