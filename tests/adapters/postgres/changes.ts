// Draws one change to a schema, or to its rows, that suits what Postgres says the schema is by then.
import { sql } from "kysely";

// Few names, so that one is often used again after a drop or a rename. Some need quotes, and some are keywords.
const TABLES = ["ponds", "ducks", "order", "Nest box", "été"];
const COLUMNS = ["a", "b", "c", "end", "Date", 'say "x"', "text", "ducks"];
const LABELS = ["calm", "cross", "it's", "a,b", "Calm", "late"];
const INTEGERS = ["smallint", "integer", "bigint"];

/** The tables, views and enums. Each table has a column `k` that tells its rows apart, and is never changed. */
export async function describe(k) {
  const list = async (query) => (await query.execute(k)).rows;
  const relations = await list(sql`
    select relname as name, relkind as kind,
      (select json_agg(json_build_object('name', attname, 'type', format_type(atttypid, null), 'required', attnotnull,
          'hasDefault', atthasdef or attidentity <> '', 'isIdentity', attidentity <> '', 'isGenerated', attgenerated <> '')
          order by attnum)
        from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped) as columns,
      (select coalesce(json_agg(json_build_object('name', conname, 'type', contype, 'parent', nullif(confrelid, 0)::regclass,
          'columns', (select json_agg(attname) from pg_attribute where attrelid = c.oid and attnum = any(conkey))) order by conname), '[]')
        from pg_constraint where conrelid = c.oid) as constraints,
      (select coalesce(json_agg(indexname order by indexname), '[]') from pg_indexes where tablename = relname and indexname like 'i\_%') as indexes,
      exists (select from pg_constraint where confrelid = c.oid) as "isReferenced"
    from pg_class c where relnamespace = 'public'::regnamespace and relkind in ('r', 'v') order by relname`);
  const enums = await list(sql`
    select typname as name, json_agg(enumlabel order by enumsortorder) as labels
    from pg_type t join pg_enum on enumtypid = t.oid group by 1 order by 1`);
  return {
    tables: relations.filter(({ kind }) => kind === "r"),
    views: relations.filter(({ kind }) => kind === "v"),
    enums,
  };
}

/** Gives a function that takes what `describe` gave. That gives `(kysely) => query or queries`, or else nothing. */
export function changesFrom({ below, oneIn, pick }) {
  let serial = 0;
  const fresh = (prefix) => `${prefix}_${++serial}`;

  return ({ tables, views, enums }) => {
    const unused = (names, things) => pick(names.filter((name) => !things.some((thing) => thing.name === name)));
    const table = pick(tables), other = pick(tables), type = pick(enums);
    const columns = table?.columns.filter(({ name }) => name !== "k") ?? [], column = pick(columns);
    const stored = pick(columns.filter(({ isGenerated }) => !isGenerated));
    const alter = (k) => k.schema.alterTable(table.name);
    const drawType = () =>
      pick([
        ...INTEGERS,
        "integer",
        "text",
        "text",
        "boolean",
        "numeric(8, 2)",
        "date",
        ...enums.flatMap(({ name }) => [name, name, `${name}[]`]),
      ]);

    function valueOf(type) {
      const labels = enums.find(({ name }) => name === type.replace("[]", ""))?.labels;
      if (labels) return sql.lit(type.endsWith("[]") ? "{}" : pick(labels));
      if (type === "boolean") return sql.lit(oneIn(2));
      if (type === "date") return sql.lit(`2024-01-0${1 + below(5)}`);
      return sql.lit(type === "text" ? pick(LABELS) : type.startsWith("numeric") ? below(12) / 2 : 1 + below(4));
    }

    function cellOf({ type, required }) {
      if (!required && oneIn(3)) return null;
      return type.endsWith("[]") ? sql`array[${valueOf(type.slice(0, -2))}, null]::${sql.raw(type)}` : valueOf(type);
    }

    function conditionOn({ name, type }, qualifier) {
      const ref = qualifier ? sql.id(qualifier, name) : sql.id(name);
      if (type.endsWith("[]")) return sql`${ref} is not null`;
      return oneIn(2) ? sql`${ref} <> ${valueOf(type)}` : sql`${ref} not in (${valueOf(type)}, ${valueOf(type)})`;
    }

    const keyOf = (table) =>
      pick(
        table.constraints.filter(({ type, columns }) => "pu".includes(type) && columns.length === 1)
          .map(({ columns }) => table.columns.find(({ name }) => name === columns[0])),
      );

    // Everything is drawn here, since the builder runs once for each database.
    function drawColumn(name) {
      const parent = other && oneIn(3) && keyOf(other), type = parent ? parent.type : drawType();
      const initial = oneIn(2) && valueOf(type),
        required = oneIn(initial ? 2 : 8),
        unique = !type.endsWith("[]") && oneIn(8);
      const check = oneIn(6) && conditionOn({ name, type });
      const references = parent && sql`references ${sql.id(other.name)} (${sql.id(parent.name)})`;
      return (builder) =>
        builder.addColumn(name, sql.raw(type), (c) => {
          if (initial) c = c.defaultTo(initial);
          if (required) c = c.notNull();
          if (unique) c = c.unique();
          if (check) c = c.check(check);
          return references ? c.modifyEnd(references) : c;
        });
    }

    function drawCounter(name, isKey) {
      const type = pick(["serial", "bigserial", "smallserial", "integer", "bigint"]);
      const options = sql.raw(
        `generated by default as identity (start with ${1 + below(3)} increment by ${1 + below(2)})`,
      );
      return (builder) =>
        builder.addColumn(
          name,
          sql.raw(type),
          (c) => (isKey ? c.primaryKey() : c).$call((c) => type.endsWith("serial") ? c : c.modifyEnd(options)),
        );
    }

    function createTable() {
      const name = unused(TABLES, [...tables, ...views]);
      const parts = [drawCounter("id", !oneIn(5)), ...COLUMNS.filter(() => oneIn(3)).map(drawColumn)];
      return name &&
        ((k) => parts.reduce((builder, add) => add(builder), k.schema.createTable(name).addColumn("k", "integer")));
    }

    function createEnum() {
      const name = unused(["mood", "state"], enums);
      return name && ((k) => k.schema.createType(name).asEnum(LABELS.slice(0, 2)));
    }

    function insert() {
      const given = columns.filter((one) => !one.isGenerated && !(one.hasDefault && (one.name === "id" || oneIn(2))));
      const names = ["k", ...given.map(({ name }) => name)].map((name) => sql.id(name));
      const values = [sql.lit(++serial), ...given.map((one) => cellOf(one) ?? sql`null`)];
      return () => sql`insert into ${sql.id(table.name)} (${sql.join(names)}) values (${sql.join(values)})`;
    }

    if (!table) return oneIn(2) && createEnum() || createTable();
    const name = unused(COLUMNS, columns), label = type && pick(LABELS.filter((one) => !type.labels.includes(one)));
    const isKeyed = (one) => table.constraints.some(({ type, columns }) => type !== "c" && columns.includes(one.name));
    return pick([
      createTable,
      createTable,
      createEnum,
      ...Array(14).fill(insert),
      () => {
        // DuckDB updates some columns by a delete and an insert, which a foreign key refuses: see the manual.
        if (
          !stored || table.isReferenced && (isKeyed(stored) || table.indexes.length > 0 || stored.type.endsWith("[]"))
        ) return;
        const value = cellOf(stored) ?? sql`null`;
        return () => sql`update ${sql.id(table.name)} set ${sql.id(stored.name)} = ${value} where k % 2 = 0`;
      },
      () => !table.isReferenced && (() => sql`delete from ${sql.id(table.name)} where k % 3 = 0`),
      ...Array(3).fill(() => {
        const add = name && drawColumn(name);
        return add && ((k) => add(alter(k)));
      }),
      () => {
        // Which row gets which number depends on how the rows lie, so only the next number is compared.
        const add = name && !table.isReferenced && drawCounter(name);
        return add && ((k) => [add(alter(k)), sql`update ${sql.id(table.name)} set ${sql.id(name)} = k`]);
      },
      () => name && ((k) => alter(k).addColumn(name, "integer", (c) => c.generatedAlwaysAs(sql`k * 2`).stored())),
      () => column && ((k) => alter(k).dropColumn(column.name)),
      ...Array(2).fill(() => column && name && ((k) => alter(k).renameColumn(column.name, name))),
      () => {
        const to = unused(TABLES, [...tables, ...views]);
        return to && ((k) => alter(k).renameTo(to));
      },
      ...Array(2).fill(() => {
        if (!stored || !INTEGERS.includes(stored.type)) return;
        const to = pick(isKeyed(stored) ? INTEGERS : [...INTEGERS, "numeric(8, 2)", "text"]);
        return (k) => alter(k).alterColumn(stored.name, (c) => c.setDataType(to));
      }),
      () => {
        const how = pick(["setNotNull", "dropNotNull", "dropDefault", "setDefault"]),
          value = stored && valueOf(stored.type);
        return stored && ((k) => alter(k).alterColumn(stored.name, (c) => c[how](value)));
      },
      ...Array(2).fill(() => {
        const condition = stored && conditionOn(stored, oneIn(2) && table.name), name = fresh("check");
        return condition && ((k) => alter(k).addCheckConstraint(name, condition));
      }),
      () => {
        const name = fresh("key"), add = oneIn(3) ? "addPrimaryKeyConstraint" : "addUniqueConstraint";
        const keys = [stored?.name, ...oneIn(3) ? ["k"] : []];
        return stored && !stored.type.endsWith("[]") && ((k) => alter(k)[add](name, keys));
      },
      ...Array(4).fill(() => {
        const key = keyOf(other), name = fresh("link");
        const child = key &&
          pick(
            columns.filter((one) =>
              one !== key && !one.isGenerated &&
              (one.type === key.type || INTEGERS.includes(one.type) && INTEGERS.includes(key.type))
            ),
          );
        return child && ((k) => alter(k).addForeignKeyConstraint(name, [child.name], other.name, [key.name]));
      }),
      ...Array(2).fill(() => {
        const constraint = pick(table.constraints), cascade = oneIn(3);
        return constraint &&
          ((k) => alter(k).dropConstraint(constraint.name).$call((drop) => cascade ? drop.cascade() : drop));
      }),
      ...Array(2).fill(() => {
        const name = `i_${below(3)}`;
        return stored && !stored.type.endsWith("[]") &&
          ((k) => k.schema.createIndex(name).on(table.name).column(sql.id(stored.name)));
      }),
      () => table.indexes[0] && ((k) => k.schema.dropIndex(table.indexes[0])),
      () => {
        const neighbour = label && pick(type.labels), side = pick(["before", "after"]);
        return label && ((k) => k.schema.alterType(type.name).addValue(label)[side](neighbour));
      },
      () => {
        const from = label && pick(type.labels);
        return label && ((k) => k.schema.alterType(type.name).renameValue(from, label));
      },
      () => {
        const to = type && unused(["mood", "state", "temper"], enums);
        return to && ((k) => k.schema.alterType(type.name).renameTo(to));
      },
      ...Array(2).fill(() => {
        if (!stored) return;
        const from = sql.id(table.name), name = fresh("view"), condition = conditionOn(stored, oneIn(2) && table.name);
        const query = pick([
          sql`select * from ${from}`,
          sql`select k, ${sql.id(stored.name)} from ${from} where ${condition}`,
          sql`select one.k, ${sql.id(stored.name)} as value from ${from} as one join ${
            sql.id(other.name)
          } as two on one.k <= two.k`,
        ]);
        return () => sql`create view ${sql.id(name)} as ${query}`;
      }),
      () => views[0] && ((k) => k.schema.dropView(views[0].name)),
      () => {
        const subject = pick([
          sql`table ${sql.id(table.name)}`,
          sql`column ${sql.id(table.name, (column ?? table.columns[0]).name)}`,
          ...views.map(({ name }) => sql`view ${sql.id(name)}`),
          ...table.indexes.map((name) => sql`index ${sql.id(name)}`),
        ]);
        return () => sql`comment on ${subject} is 'it''s noted'`;
      },
      () => oneIn(3) && ((k) => k.schema.dropTable(table.name).cascade()),
    ])();
  };
}
