// A Worker that ends the process if it passes the cap. Both runtimes reserve too much address space for `ulimit`.
import { writeSync } from "node:fs";
import process from "node:process";

self.onmessage = ({ data: bytes }) => {
  setInterval(() => {
    if (process.memoryUsage.rss() <= bytes) return;
    writeSync(2, `The process passed its cap of ${bytes / 2 ** 20} MB\n`);
    process.kill(process.pid, "SIGKILL");
  }, 20);
  self.postMessage("watching");
};
