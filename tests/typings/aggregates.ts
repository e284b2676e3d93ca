// Only compiled, never run.
import { open, t } from "../../mod.ts";
import { typeOf } from "./support.ts";

using db = open();
db.aggregate("f", { params: [t.double, t.nullable(t.varchar), t.date], returns: t.double }, (numbers, words, days) => {
  typeOf(numbers).is<number[]>(true);
  typeOf(words).is<(string | null)[]>(true);
  typeOf(days).is<Temporal.PlainDate[]>(true);
  return numbers[0];
});
db.aggregate("f", { params: [t.varchar], returns: t.varchar, concurrency: 2 }, async (words) => await words.join());

const module = new URL("./score.ts", import.meta.url);
db.aggregate("f", { params: [t.varchar], returns: t.double, workers: 2 }, module);
db.scalar("f", { params: [t.varchar], returns: t.double, workers: 2 }, module);

// @ts-expect-error: The result is of the wrong type.
db.aggregate("f", { params: [t.varchar], returns: t.double }, (words) => words.join());
// @ts-expect-error: An aggregate needs parameters.
db.aggregate("f", { returns: t.double }, () => 1);
// @ts-expect-error: A module is given as a URL.
db.scalar("f", { returns: t.double }, "./score.ts");
