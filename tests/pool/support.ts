import process from "node:process";

export const TIMED_OUT = { name: "TimeoutError" };

/** A body whose bytes come when the test says so. `asked` resolves once something has begun to read it. */
export function upload() {
  const asked = Promise.withResolvers();
  let controller;
  const body = new ReadableStream({ start: (given) => controller = given, pull: asked.resolve }, { highWaterMark: 0 });
  return {
    body,
    asked: asked.promise,
    end(text) {
      controller.enqueue(new TextEncoder().encode(text));
      controller.close();
    },
    fail: (error) => controller.error(error),
  };
}

/** Collects what is written with `console.error`, until disposed. */
export function warnings() {
  const lines = [], original = console.error;
  console.error = (...parts) => lines.push(parts.join(" "));
  return { lines, [Symbol.dispose]: () => console.error = original };
}

export const onLinux = process.platform === "linux";
