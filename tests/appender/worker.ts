import { open } from "../../mod.ts";

self.onmessage = async ({ data: { path, text, count } }) => {
  try {
    const db = open(path);
    db.runSync(text);
    if (count > 0) await db.insert("t", Array.from({ length: count }, (_, a) => [a]));
    db.close();
    self.postMessage({});
  } catch (error) {
    self.postMessage({ error: error.message });
  }
};
