// Postgres's ALTER TABLE actions, as the steps that DuckDB needs for them. All SQL here is masked.
import { type ColumnDefinition, translateArrayDefault, translateColumn, translateType } from "./column-definitions.ts";
import { hasDroppedIndexes, noteDroppedIndex, prepareIndexName } from "./indexes.ts";
import { NAME, pattern, quoteName, type SqlMask } from "./sql-mask.ts";
import type { DdlContext, Table } from "./table.ts";

const ADD_COLUMN = pattern`^add column (if not exists )?(.+)$`;
const ADD_UNIQUE = pattern`^add constraint (${NAME}) unique ?(\(.+\))$`;
const DROP_CONSTRAINT = pattern`^drop constraint (?:if exists )?(${NAME})(?: cascade| restrict)?$`;
const DROP_COLUMN = pattern`^drop column (?:if exists )?(${NAME})`;
const RENAME_COLUMN = pattern`^rename column (${NAME}) to (${NAME})$`;
const RENAME_TABLE = pattern`^rename to (${NAME})$`;
const SET_TYPE = pattern`^(alter column ${NAME} (?:set data )?type )(.+)$`;
const SET_DEFAULT = pattern`^alter column (${NAME}) (?:set|drop) default\b`;
const SIMPLE_CONSTRAINTS = / (not null|unique|primary key)(?= |$)/gi;
const LITERAL = /^('\d+'|\d+)$/;
// A name that is not a function's.
const COLUMN_NAMES = new RegExp(String.raw`(?<!')${NAME}(?![\w('])`, "g");

/** Carries out one action, such as `drop column "1"`. */
export async function alterTable(context: DdlContext, table: Table, action: string): Promise<void> {
  const { mask } = context;
  let match;
  // drizzle-kit writes this before it drops a table. DuckDB never has it enabled.
  if (/^disable row level security$/i.test(action)) return;
  if ((match = ADD_COLUMN.exec(action))) {
    const column = translateColumn(match[2], mask);
    if (match[1] && column && await table.typeOf(column.name)) return;
    return column ? await addColumn(context, table, column) : await table.alter(action);
  }
  if ((match = ADD_UNIQUE.exec(action))) return await addUnique(context, table, match[1], match[2]);
  if ((match = DROP_CONSTRAINT.exec(action))) {
    const name = match[1];
    const isIndex = (await table.indexes()).some((index) => index.unique && mask.sameName(index.name, name));
    if (!isIndex) return await table.alter(action);
    noteDroppedIndex(context, name);
    return await context.run(`drop index ${table.qualify(name)}`);
  }
  if ((match = SET_DEFAULT.exec(action))) {
    const isList = (await table.typeOf(match[1]))?.endsWith("]");
    return await table.alter(isList ? translateArrayDefault(action, mask) : action);
  }
  if ((match = SET_TYPE.exec(action))) action = match[1] + translateType(match[2]);
  await alterWithoutIndexes(context, table, [action]);
}

// DuckDB adds no unique constraint to an existing table, but a unique index does the same.
async function addUnique(context: DdlContext, table: Table, name: string, keys: string): Promise<void> {
  await prepareIndexName(context, table, name);
  await table.createIndex({ name, unique: true, keys });
}

// DuckDB counts `true` and a cast string as computed defaults, but not a plain string.
function asPlainString(initial: string, type: string, mask: SqlMask): string | undefined {
  if (/^(true|false)$/i.test(initial) && /^bool(ean)?$/i.test(type)) return mask.hide(`'${initial}'`);
  const [, text, cast] = /^('\d+') ?:: ?(\w+)$/.exec(initial) ?? [];
  return cast?.toLowerCase() === type.toLowerCase() ? text : undefined;
}

// DuckDB adds no column with a constraint, so each constraint is a step of its own.
async function addColumn(context: DdlContext, table: Table, column: ColumnDefinition): Promise<void> {
  const { name, type, constraints } = column, { mask } = context;
  const simple: string[] = constraints.toLowerCase().match(SIMPLE_CONSTRAINTS) ?? [];
  const rest = constraints.replace(SIMPLE_CONSTRAINTS, "");
  const initial = /^ default (.+)$/i.exec(rest)?.[1];
  const hasOthers = rest !== "" && !initial || /\b(references|check|constraint|generated)\b/i.test(rest);
  // A computed default such as now() is filled in by an UPDATE, after which DuckDB refuses to alter or index the table
  // in this transaction. A change of type fills it in without one, but is refused where a foreign key refers to it.
  const fillsByType = initial && !LITERAL.test(initial) && !await table.isReferenced();
  if (hasOthers) return await table.alter(`add column ${name} ${type}${constraints}`);

  const steps = [
    ...fillsByType ? [`alter ${name} type ${type} using ${initial}`, `alter ${name} set default ${initial}`] : [],
    ...simple.includes(" not null") ? [`alter ${name} set not null`] : [],
    ...simple.includes(" primary key") ? [`add primary key (${name})`] : [],
  ];
  const filling = initial && !fillsByType ? ` default ${asPlainString(initial, type, mask) ?? initial}` : "";
  await table.alter(`add column ${name} ${type}${filling}`);
  if (steps.length > 0) await alterWithoutIndexes(context, table, steps);
  if (!simple.includes(" unique")) return;
  const index = mask.hide(quoteName(`${mask.unquote(table.name)}_${mask.unquote(name)}_key`));
  await addUnique(context, table, index, `(${name})`);
}

// DuckDB refuses most changes to a table that has an index, so the indexes are removed and created again.
async function alterWithoutIndexes(context: DdlContext, table: Table, actions: string[]): Promise<void> {
  const { mask } = context;
  // A table that a foreign key refers to cannot be rebuilt. DuckDB then says whether it can be altered.
  const indexes = await table.indexes();
  const rebuilds = (indexes.length > 0 || hasDroppedIndexes(context)) && await table.canBeRebuilt();
  if (rebuilds) await table.rebuildWithoutIndexes();
  for (const action of actions) await table.alter(action);

  table.name = RENAME_TABLE.exec(actions[0])?.[1] ?? table.name;
  const [, dropped] = DROP_COLUMN.exec(actions[0]) ?? [];
  const [, from, to] = RENAME_COLUMN.exec(actions[0]) ?? [];
  for (const index of rebuilds ? indexes : []) {
    // As in Postgres, an index is dropped with any of its columns.
    if (dropped && index.keys.match(COLUMN_NAMES)?.some((name) => mask.sameName(name, dropped))) continue;
    const keys = index.keys.replace(COLUMN_NAMES, (name) => from && mask.sameName(name, from) ? to : name);
    await table.createIndex({ ...index, keys });
  }
}
