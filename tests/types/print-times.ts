// Prints whatever could depend on the process's time zone or locale. text.process.test.ts runs it under several.
import { open } from "../../mod.ts";

using db = open();
const instant = new Date("2024-03-31T23:30Z");
db.runSync("CREATE TABLE times (ID DATE, plain TIMESTAMP, zoned TIMESTAMPTZ)");
db.runSync("INSERT INTO times VALUES (?, ?, ?)", [new Date("2024-03-31"), instant, instant]);
db.runSync("INSERT INTO times SELECT '2024-03-31', ?, '2024-03-31 23:30:00'", [instant]);
db.insertSync("times", [{ id: "2024-03-31", plain: instant, zoned: instant }]);
const engine = db.connect().firstSync(
  "SELECT zoned::VARCHAR AS text, year(zoned) AS year, zoned::DATE AS day, 0.5::DOUBLE::VARCHAR AS half FROM times",
  [],
  { valueMode: "json" },
);
const rows = ["exact", "plain", "json"].map((valueMode) => db.querySync("FROM times", [], { valueMode }));
console.log(JSON.stringify({ offset: instant.getTimezoneOffset(), engine, rows }));
