// Only compiled, never run.
// deno-lint-ignore-file no-unused-vars
import { open, type SomeType, t } from "../../mod.ts";
import { typeOf } from "./support.ts";

interface Employee {
  id: number;
  name: string;
  salary: number;
}
declare function loadEmployees(count: number): Employee[];
declare const feed: ReadableStream<Employee>;
declare const untyped: Record<string, unknown>[];

using db = open();

db.table("employees", {
  params: [t.integer],
  named: { prefix: t.nullable(t.varchar), max_rows: t.nullable(t.integer) },
  columns: { id: t.integer, name: t.varchar, bonus: t.double.from((e: Employee) => e.salary / 10) },
  rows: ([count], { named, projected, signal }) => loadEmployees(named.max_rows ?? count),
});

db.table("f", {
  params: [t.bigint, t.nullable(t.list(t.varchar))],
  named: { key: t.varchar, since: t.nullable(t.date) },
  columns: { id: t.integer },
  rows(args, { named, projected, signal }) {
    typeOf(args).is<[bigint, (string | null)[] | null]>(true);
    typeOf(named).is<{ key: string; since: Temporal.PlainDate | null }>(true);
    typeOf(projected[0].name).is<string>(true);
    typeOf(signal).is<AbortSignal>(true);
    // @ts-expect-error: there is no such parameter
    named.other;
    return [];
  },
});

// Sources of every sort. Items may have more properties than there are columns, or fewer.
const columns = { id: t.integer, name: t.varchar };
db.table("f", { columns, rows: () => [{ id: 1 }, { id: 2n, name: null }] });
db.table("f", { columns, rows: () => [{ id: 1, name: "a", other: true }] });
db.table("f", { columns, rows: () => new Set(loadEmployees(1)) });
db.table("f", { columns, rows: () => untyped });
db.table("f", { columns, rows: () => db.connect().streamSync("FROM people") });
db.table("f", { columns, rows: async () => await Promise.resolve(loadEmployees(1)) });
db.table("f", { columns, async: true, rows: () => feed });
db.table("f", {
  columns: { id: t.integer, size: t.enum(["s", "m"]) },
  *rows() {
    yield { id: 1, size: "s" };
  },
});
db.table("f", {
  params: [t.integer],
  columns,
  async *rows([count]) {
    yield* loadEmployees(count);
  },
});
db.table("f", { columns: { n: t.integer.from((n: number) => n) }, rows: () => [1, 2] });
db.table("f", { columns: { key: t.varchar.from(([key]: [string, number]) => key) }, rows: () => new Map([["a", 1]]) });

db.table("f", { columns: { size: t.enum(["s", "m"]) }, rows: () => [{ size: "s" }, { size: "m" }] });
db.table("f", {
  params: [t.integer],
  columns: { size: t.enum(["s", "m"]), either: t.union({ n: t.integer }) },
  *rows([n]) {
    yield { size: n > 0 ? "s" : "m", either: { tag: "n", value: n } };
  },
});
db.table("f", { columns: { size: t.enum(["s", "m"]) }, batches: () => [{ size: ["s"] }] });

// Columns decided at bind.
db.table("f", {
  params: [t.varchar],
  named: { wide: t.nullable(t.boolean) },
  columns: ([name], { named }) => ({ [name]: named.wide ? t.bigint : t.integer }),
  rows: ([name]) => [{ [name]: 1 }],
});
db.table("f", {
  params: [t.varchar],
  columns: ([names]) => Object.fromEntries(names.split(",").map((name) => [name, t.varchar])),
  rows: () => untyped,
});
db.table("f", { columns: new Map([["2", t.integer], ["1", t.integer]]), rows: () => untyped });
db.table("f", { columns: new Map<string, SomeType>([["2", t.integer], ["1", t.varchar]]), rows: () => untyped });
db.table("f", {
  params: [t.boolean],
  columns: ([wide]) => wide ? { id: t.integer, name: t.varchar } : { id: t.integer },
  rows: () => loadEmployees(1),
});
const result = db.querySync("FROM people");
db.table("f", { columns: new Map(result.columns.map(({ name, type }) => [name, type])), rows: () => result });

// The lower levels.
db.table("f", {
  params: [t.integer],
  columns,
  rows: ([count]) => loadEmployees(count),
  write(item, [id, name], row) {
    typeOf(item).is<Employee>(true);
    id.values[row] = item.id;
    name.set(row, item.name);
  },
});
db.table("f", { columns, batches: () => [{ id: new Int32Array(1), name: ["a"] }, { id: [null] }] });
db.table("f", { columns, batches: () => [db.columnsSync("FROM people")] });
db.table("f", {
  params: [t.integer],
  columns,
  async *batches([count], { projected }) {
    yield Object.fromEntries(projected.map(({ name }) => [name, new Array(count).fill(null)]));
  },
});

// @ts-expect-error: the property is of another type
db.table("f", { columns, rows: () => [{ id: "1" }] });
// @ts-expect-error: the item has none of the columns
db.table("f", { columns, rows: () => [{ identity: 1 }] });
// @ts-expect-error: the item is not what from() takes
db.table("f", { columns: { pay: t.double.from((e: Employee) => e.salary) }, rows: () => [{ id: 1 }] });
// @ts-expect-error: from() gives another type
t.double.from((e: Employee) => e.name);
// @ts-expect-error: there is no second argument
db.table("f", { params: [t.integer], columns, rows: ([_a, _b]) => [] });
// @ts-expect-error: a source is iterable
db.table("f", { columns, rows: () => ({ id: 1 }) });
// @ts-expect-error: there is no source
db.table("f", { columns });
// @ts-expect-error: types come from t
db.table("f", { columns: { id: "INTEGER" }, rows: () => [] });
// @ts-expect-error: the array is of another type
db.table("f", { columns, batches: () => [{ name: [1] }] });
// @ts-expect-error: a typed array holds no text
db.table("f", { columns, batches: () => [{ name: new Int32Array(1) }] });
// @ts-expect-error: batches does not go with rows
db.table("f", { columns, rows: () => [], batches: () => [] });
