// The official client's answers, in a process of its own: `official-reads.ts <file>`. The file has `setup`, and `cases`
// of a text with `?` and the index of its value in VALUES. Prints each case's answer by parameter, and by literal.
import { readFileSync } from "node:fs";
import process from "node:process";
import { official } from "../../scripts/official-client.ts";
import { VALUES, withLiteral } from "./expressions.ts";

const { setup, cases } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const instance = await official.DuckDBInstance.create(":memory:", { threads: "1" });
const connection = await instance.connect();
await connection.run(setup);

const answer = (text, values?) =>
  connection.runAndReadAll(text, values).then((read) => read.getRows()[0][0], () => null);
const answers = [];
for (const { text, index } of cases) {
  const [value, , wrapped] = VALUES[index];
  answers.push([await answer(text, [wrapped ? wrapped(official) : value]), await answer(withLiteral(text, index))]);
}
console.log(JSON.stringify(answers));
connection.closeSync();
instance.closeSync();
