// A seeded history of a Drizzle schema. Each version is a few edits on from the last, as a developer would make them.
import { sql } from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";
import { randomFrom } from "./random.mjs";

const VERSIONS = 10;

// For each kind of column: its builder, the value for a number, and the kinds that it can become.
const KINDS = {
  small: [pg.smallint, (n) => n, ["integer", "money", "text"]],
  integer: [pg.integer, (n) => n, ["big", "money", "text"]],
  big: [(name) => pg.bigint(name, { mode: "number" }), (n) => n, ["integer"]],
  money: [(name) => pg.numeric(name, { precision: 8, scale: 2 }), (n) => `${n}.50`, ["integer"]],
  text: [pg.text, (n) => `it's ${n}`, []],
  flag: [pg.boolean, (n) => n % 2 === 0, []],
  moment: [(name) => pg.timestamp(name, { withTimezone: true }), (n) => new Date(n * 1e9), []],
  document: [pg.jsonb, (n) => ({ n }), []],
  tags: [(name) => pg.text(name).array(), (n) => ["a b", `t${n}`], []],
  mood: [(name, mood) => mood(name), (n, labels) => labels[n % labels.length], ["text"]],
};

const KEYS = [
  () => pg.serial("id"),
  () => pg.bigserial("id", { mode: "number" }),
  (name) => pg.integer("id").generatedAlwaysAsIdentity({ name: `${name}_ids`, startWith: 1, increment: 2 }),
];

function build({ labels, tables }) {
  const mood = pg.pgEnum("mood", [...labels]), schema = { mood };
  for (const { key, name, id, columns } of structuredClone(tables)) {
    const builders = columns.map(({ name, kind, initial, required, unique, parent }) => {
      let builder = KINDS[kind][0](name, ...kind === "mood" ? [mood] : []);
      if (initial !== undefined) builder = builder.default(initial);
      if (required) builder = builder.notNull();
      if (unique) builder = builder.unique(unique);
      return [name, parent ? builder.references(() => schema[parent].id) : builder];
    });
    schema[key] = pg.pgTable(
      name,
      { id: KEYS[id](key).primaryKey(), ...Object.fromEntries(builders) },
      (table) =>
        columns.flatMap(({ name, index, check }) => [
          ...index ? [pg.index(index).on(table[name])] : [],
          ...check ? [pg.check(check, sql`${table[name]} is not null or ${table.id} > 2`)] : [],
        ]),
    );
  }
  return schema;
}

/** Each version has its `schema`, and `rows` to insert once it is there, as pairs of a table's key and a row. */
export function versionsOf(seed) {
  const { below, oneIn, pick } = randomFrom(Number(seed)), state = { labels: ["calm", "cross"], tables: [] };
  let serial = 0;
  const fresh = (prefix) => `${prefix}${++serial}`, valueOf = (kind, n) => KINDS[kind][1](n, state.labels);
  // Only an earlier table, since DuckDB has no rings of foreign keys.
  const parentFor = (table) => pick(state.tables.slice(0, state.tables.indexOf(table)))?.key;

  function addColumn(table) {
    const parent = oneIn(3) && parentFor(table), kind = parent ? "integer" : pick(Object.keys(KINDS));
    const initial = !parent && oneIn(2) ? valueOf(kind, 1) : undefined;
    table.columns.push({ name: fresh("c"), kind, parent, initial, required: initial !== undefined && oneIn(2) });
  }

  function addTable() {
    const key = fresh("t"), table = { key, name: key, id: below(KEYS.length), columns: [] };
    state.tables.push(table);
    for (let n = 0; n < 3; n++) addColumn(table);
  }

  const toggle = (column, option) => column[option] = column[option] ? undefined : fresh(option);
  const isIndexable = ({ kind }) => kind !== "tags" && kind !== "document";
  const EDITS = [
    () => state.tables.length < 4 && addTable(),
    addColumn,
    addColumn,
    (_, column) =>
      !column.parent && column.initial === undefined && (column.kind = pick(KINDS[column.kind][2]) ?? column.kind),
    (_, column) => !column.parent && (column.initial = oneIn(3) ? undefined : valueOf(column.kind, 2)),
    (_, column) => column.required = !column.required,
    (_, column) => isIndexable(column) && toggle(column, "unique"),
    (_, column) => isIndexable(column) && toggle(column, "index"),
    (_, column) => toggle(column, "check"),
    (table, column) => column.kind === "integer" && (column.parent = column.parent ? undefined : parentFor(table)),
    () => state.labels.splice(below(state.labels.length + 1), 0, fresh("label")),
  ];
  // Each stands alone, so that drizzle-kit's question about it has one answer.
  const RENAMES = [(table) => table.name = fresh("r"), (_, column) => column.name = fresh("r")];
  const dropColumn = (table, column) =>
    table.columns.length > 1 && table.columns.splice(table.columns.indexOf(column), 1);

  return Array.from({ length: VERSIONS }, (_, version) => {
    const renames = version > 0 && oneIn(4);
    if (version === 0) { for (let n = 0; n < 2; n++) addTable(); }
    for (let n = 0; n < (renames ? 1 : 4); n++) {
      const table = pick(state.tables);
      pick(renames ? RENAMES : [...EDITS, dropColumn])(table, pick(table.columns));
    }
    const rows = state.tables.map(({ key, columns }) => {
      const given = columns.filter(({ initial }) => initial === undefined || oneIn(2));
      return [
        key,
        Object.fromEntries(given.map(({ name, kind, parent }) => [name, parent ? 1 : valueOf(kind, version)])),
      ];
    });
    return { schema: build(state), renames, rows };
  });
}
