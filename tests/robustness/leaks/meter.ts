// Measures what a process holds, and whether that levels off as work is repeated.
import { existsSync, readdirSync } from "node:fs";
import process from "node:process";
import { runtime } from "../../../ffi/current-runtime.ts";
import { clearCachedViews } from "../../../ffi/memory.ts";
import { sleep } from "../../support/index.ts";
import { collect } from "../collect.ts";

const MB = 2 ** 20;

// Resident memory is too coarse to show one small handle a call, but glibc counts what is allocated to the byte.
function mallocMeter() {
  if (process.platform !== "linux" || process.arch !== "x64" || !existsSync("/lib64/ld-linux-x86-64.so.2")) return;
  // On x64, a large struct is returned through a hidden first argument.
  const { mallinfo2 } = runtime.open("libc.so.6", { mallinfo2: [["bytes"], "void"] }, []).calls;
  const [MAPPED, IN_USE] = [4, 7];
  return () => {
    const info = new BigUint64Array(new ArrayBuffer(80));
    mallinfo2(info);
    return Number(info[MAPPED] + info[IN_USE]);
  };
}

const entries = (folder) => existsSync(folder) ? () => readdirSync(folder).length : undefined;

// Each with how far it may rise over one stretch of work without that meaning anything. Not every system has all.
const METERS = [
  ["malloc", mallocMeter(), MB / 4],
  ["heap", () => process.memoryUsage().heapUsed, MB / 2],
  ["resident", () => process.memoryUsage().rss, 32 * MB],
  ["files", entries("/dev/fd"), 0],
  ["threads", entries("/proc/self/task"), 2],
].filter(([, read]) => read);

async function measure(settled) {
  // A finalizer can free the last reference to something that has a finalizer of its own.
  for (let round = 0; round < 3; round++) {
    clearCachedViews();
    collect();
    await sleep(5);
    await settled();
  }
  return Object.fromEntries(METERS.map(([name, read]) => [name, read()]));
}

/**
 * Does `step` `count` times, in four equal stretches, of which the first warms up. Gives the samples after each,
 * and the meters that rose through all of the other three. A cache or a compiler rises once; a leak goes on.
 */
export async function watch(count, { step, settled = () => {} }) {
  const samples = [];
  for (let done = 0; samples.length < 4; samples.push(await measure(settled))) {
    while (done < count * (samples.length + 1) / 4) await step(done++);
  }
  const rises = (name, noise) => samples.slice(1).every((sample, at) => sample[name] - samples[at][name] > noise);
  const leaking = METERS.filter(([name, , noise]) => rises(name, noise)).map(([name]) => name);
  const show = (name) => (sample) => /files|threads/.test(name) ? sample[name] : (sample[name] / MB).toFixed(1);
  return { leaking, summary: METERS.map(([name]) => `${name} ${samples.map(show(name)).join(" ")}`).join(", ") };
}
