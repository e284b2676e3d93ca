// A Worker's stack is smaller than the main thread's.
import { checkDeepSql } from "./deep-sql.ts";

self.onmessage = async ({ data: methods }) => {
  for (const method of methods) await checkDeepSql(method);
  self.postMessage("checked");
};
