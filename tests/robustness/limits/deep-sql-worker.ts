// A Worker's stack is smaller than the main thread's.
import { checkDeepSql } from "./deep-sql.ts";

self.onmessage = async ({ data: verbs }) => {
  for (const verb of verbs) await checkDeepSql(verb);
  self.postMessage("checked");
};
