// Uses up every file descriptor, then gives them back one by one, and prints how opening and attaching went.
import { closeSync, openSync } from "node:fs";
import process from "node:process";
import { open } from "../../mod.ts";

const [folder] = process.argv.slice(2), db = open(), taken = [], outcomes = [];
try {
  for (;;) taken.push(openSync("/dev/null", "r"));
} catch {
  // None is left.
}
for (let free = 0; free < 8; free++) {
  const attempts = [
    () => open(`${folder}/${free}.duckdb`).close(),
    () => open().close(),
    () => db.runSync(`ATTACH '${folder}/attached${free}.duckdb' AS other; DETACH other`),
  ];
  outcomes.push(attempts.map((attempt) => {
    try {
      return attempt(), "ok";
    } catch (error) {
      return error.kind;
    }
  }));
  closeSync(taken.pop());
}
console.log(JSON.stringify(outcomes));
