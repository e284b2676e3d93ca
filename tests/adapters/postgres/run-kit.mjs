// Has the real drizzle-kit write the migrations between the versions of some schemas.
// Usage: node run-kit.mjs <URL of a module that exports versionsOf> <output file> <argument of versionsOf>…
import { writeFileSync } from "node:fs";
import process from "node:process";
import { PassThrough } from "node:stream";

// drizzle-kit asks at a terminal whether something new was renamed. The second answer says that it was.
const keyboard = Object.assign(new PassThrough(), { isTTY: true, setRawMode() {} });
let renames = false;
keyboard.on("newListener", (event) => {
  if (event !== "keypress") return;
  setImmediate(() => {
    for (const name of renames ? ["down", "return"] : ["return"]) keyboard.emit("keypress", "", { name });
  });
});
Object.defineProperty(process, "stdin", { value: keyboard });
Object.assign(process.stdout, { isTTY: true, columns: 120 });

const [url, output, ...keys] = process.argv.slice(2);
const { generateDrizzleJson, generateMigration } = await import("drizzle-kit/api");
const { versionsOf } = await import(url), histories = [];
for (const key of keys) {
  const migrations = [];
  let before = generateDrizzleJson({});
  for (const version of versionsOf(key)) {
    const after = generateDrizzleJson(version.schema, before.id);
    renames = version.renames;
    migrations.push(await generateMigration(before, after));
    before = after;
  }
  histories.push(migrations);
}
writeFileSync(output, JSON.stringify(histories));
