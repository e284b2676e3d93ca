// One writer: it loads a source from wherever the lake says that it has got to.
import process from "node:process";
import { type Job, openLake, storeNextBatch } from "./lake.ts";

const job: Job = JSON.parse(process.argv[2]), source = Number(process.argv[3]);

using db = await openLake(job);
for (let batch; (batch = await storeNextBatch(db, job, source)) !== undefined;) {
  console.log(`Process ${process.pid} stored batch ${batch} of source ${source}`);
}
