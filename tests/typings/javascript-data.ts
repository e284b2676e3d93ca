// Only compiled, never run.
import { Temporal as Polyfill } from "@js-temporal/polyfill";
import * as flechette from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import dayjs from "dayjs";
import { Decimal as BigDecimal } from "decimal.js";
import { createReadStream } from "node:fs";
import { type Fragment, open, type RegisteredTable, sql, t, type TableData, typed } from "../../mod.ts";
import { typeOf } from "./support.ts";

interface Person {
  id: number;
  name?: string;
}
interface Series {
  x: Float64Array;
  label: readonly (string | null)[];
}
declare const people: readonly Person[];
declare const series: Series;
declare const stream: ReadableStream<Person>;
declare const anyData: TableData;
declare function pages(): AsyncGenerator<Person>;

using db = open();

typeOf(sql.table(people)).is<Fragment>(true);
sql.table(series);
sql.table({ id: [1, 2], score: Float32Array.of(1, 2) });
sql.table(new Set(people));
sql.table(stream);
sql.table(pages());
sql.table(anyData);
sql.table(db.querySync("FROM people"));
sql.table(db.columnsSync("FROM people"));
sql.table(db.stream("FROM people"));
sql.table(arrow.tableFromArrays({ id: Int32Array.of(1) }));
sql.table(flechette.tableFromArrays({ id: [1] }));
sql.table(people, { columns: { id: t.bigint, initial: t.varchar.from((person: Person) => person.name?.[0]) } });
sql.table(people, { columns: new Map([["2024", t.integer]]) });

// @ts-expect-error: one row is not a table
sql.table(people[0]);
// @ts-expect-error: a string is not a column
sql.table({ name: "Ada" });
// @ts-expect-error: text is not data
sql.table("people");
// @ts-expect-error: a promise must be awaited
sql.table(db.query("FROM people"));
// @ts-expect-error: only db.register takes a function
sql.table(pages);
// @ts-expect-error: types come from t
sql.table(people, { columns: { id: "INTEGER" } });

using registered = db.register("people", people);
typeOf(registered).is<RegisteredTable>(true);
db.register("series", series, { columns: { x: t.float } }).close();
db.register("pages", pages);
db.register("fetched", () => Promise.resolve(people));
db.register("latest", () => series);
// @ts-expect-error: the function must give data
db.register("count", () => 7);

db.table("fixed", { columns: { id: t.integer }, estimatedRows: 100, rows: () => people });
db.table("computed", {
  params: [t.bigint],
  named: { limit: t.nullable(t.integer) },
  columns: { id: t.integer },
  estimatedRows(args, { named }) {
    typeOf(args).is<[bigint]>(true);
    return named.limit ?? args[0];
  },
  rows: () => people,
});
// @ts-expect-error: an estimate is a number
db.table("wrong", { columns: { id: t.integer }, estimatedRows: "many", rows: () => people });

sql.table(people, { columns: { initial: t.varchar.from((person) => person.name?.[0]) } });
sql.table(anyData, { columns: { initial: t.varchar.from((person: Person) => person.name?.[0]) } });
db.register("people", () => people, { columns: { initial: t.varchar.from((person) => person.name?.[0]) } });
// @ts-expect-error: the rows are not numbers
sql.table(people, { columns: { fixed: t.varchar.from((person: number) => person.toFixed()) } });

// Other libraries' values and sources.
typed(dayjs(), t.timestampTz);
typed(Polyfill.Now.plainDateISO(), t.date);
typed(new BigDecimal(1), t.decimal(4, 2));
typed("9007199254740993", t.bigint);
sql.table(arrow.RecordBatchReader.from(new Uint8Array()));
sql.table(await arrow.RecordBatchReader.from(fetch("")));
await open().insert("t", await arrow.RecordBatchReader.from(fetch("")));
sql.file(await fetch(""));
sql.file(createReadStream(""));
