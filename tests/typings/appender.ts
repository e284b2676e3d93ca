// Only compiled, never run: right uses of an appender must pass, and wrong ones must not.
import { type Connection, DEFAULT, t } from "../../mod.ts";

interface Person {
  id: number;
  fullName: string;
  born?: Date;
  mood: "up" | "down";
  scores: (number | null)[];
  address: { city: string } | null;
  notes: unknown;
}

declare const db: Connection;
declare const staff: Person[];

export function mapsThatFit(): void {
  using people = db.appender<Person>("people", {
    map: { id: t.integer, name: t.varchar.from((p) => p.fullName), team: DEFAULT, manager_id: null },
  });
  people.appendAll(staff);

  db.appender<Person>("people", {
    map: {
      id: t.bigint,
      born: t.date,
      mood: t.enum(["up", "down"]),
      scores: t.list(t.double),
      address: t.struct({ city: t.varchar }),
      notes: t.varchar,
    },
  });
  db.appender<Person>("people", { map: { id: DEFAULT, fullName: t.varchar, born: null, team: null } });
  db.appender<Person>("people", { map: { id: t.varchar.from((p) => `#${p.id}`) } });
  db.appender<Person>("people", { map: { name: t.varchar.from((p) => p.fullName) } });
  db.appender<number>("numbers", { map: { n: t.integer.from((n) => n) } });
  db.appender<Record<string, unknown>>("people", { map: { id: t.integer } });
  db.appender("people", { map: { id: t.integer, team: DEFAULT } }).append({ id: 1 });
}

export function mapsThatDoNot(): void {
  // @ts-expect-error: a string is no INTEGER.
  db.appender<Person>("people", { map: { fullName: t.integer } });
  // @ts-expect-error: a number is no VARCHAR, also beside a computed column.
  db.appender<Person>("people", { map: { id: t.varchar, name: t.varchar.from((p) => p.fullName) } });
  // @ts-expect-error: the record has no `name` to read.
  db.appender<Person>("people", { map: { id: t.integer, name: t.varchar } });
  // @ts-expect-error: nor has it `nickname`.
  db.appender<Person>("people", { map: { name: t.varchar.from((p) => p.nickname) } });
  // @ts-expect-error: the getter gives a number.
  db.appender<Person>("people", { map: { name: t.varchar.from((p) => p.id) } });
  // @ts-expect-error: the getter is for another record.
  db.appender<Person>("people", { map: { name: t.varchar.from((p: { title: string }) => p.title) } });
  // @ts-expect-error: the ENUM lacks a label.
  db.appender<Person>("people", { map: { mood: t.enum(["up"]) } });
  // @ts-expect-error: the items are numbers.
  db.appender<Person>("people", { map: { scores: t.list(t.varchar) } });
  // @ts-expect-error: a type is not its name.
  db.appender<Person>("people", { map: { id: "INTEGER" } });
}

export function rows(): void {
  const untyped = db.appender("people");
  untyped.append([1, DEFAULT, null]);
  untyped.append({ id: 1 });
  untyped.appendColumns(db.columnsSync("FROM people"));
  untyped.appendColumns({ id: Int32Array.of(1), name: ["Ada"] });
  // @ts-expect-error: a row is an object or an array.
  untyped.append(1);
  // @ts-expect-error: this is no Person.
  db.appender<Person>("people").append({ id: 1 });
  // @ts-expect-error: there is no such choice.
  db.appender("people", { onConflict: "update" });
}

export async function inserts(source: AsyncIterable<Person>, signal: AbortSignal): Promise<number> {
  db.insertSync("people", staff, { map: { id: t.integer, name: t.varchar.from((p) => p.fullName) } });
  // @ts-expect-error: the record's type comes from the rows.
  db.insertSync("people", staff, { map: { fullName: t.integer } });
  // @ts-expect-error: it has no `name`.
  db.insertSync("people", staff, { map: { id: t.integer, name: t.varchar } });
  // @ts-expect-error: a sync call cannot wait.
  db.insertSync("people", source);
  return (await db.insert("people", source, { signal, map: { name: t.varchar.from((p) => p.fullName) } })).changes;
}
