import type { DuckDBConnection, DuckDBType, DuckDBValue } from "@duckdb/node-api";
import { t } from "../../mod.ts";
import { official } from "../../scripts/official-client.ts";
import { type Case, counted, lazy, type Run } from "../case.ts";

const { DOUBLE, DuckDBScalarFunction, DuckDBTableFunction, INTEGER, VARCHAR } = official;

const asked = (connection: DuckDBConnection, sql: string): Run => async () =>
  (await connection.runAndReadAll(sql)).getRowObjects();

type Main = Parameters<typeof DuckDBScalarFunction.create>[0]["mainFunction"];

function register(connection: DuckDBConnection, name: string, type: DuckDBType, mainFunction: Main): void {
  connection.registerScalarFunction(
    DuckDBScalarFunction.create({ name, mainFunction, parameterTypes: [type], returnType: type }),
  );
}

function integerFunction(id: string, title: string, floor: number, sync: boolean): Case {
  const name = id.replaceAll("-", "_");
  const sql = `SELECT sum(${name}(n)) AS total FROM ${name}_input`;
  return {
    id,
    title,
    size: counted(4e6, "rows"),
    floor,
    setup: `CREATE TABLE ${name}_input AS SELECT i::INTEGER AS n FROM range(4000000) r(i)`,
    ours(db): Run {
      db.scalar(name, { params: [t.integer], returns: t.integer }, (n) => n * 2 + 1);
      return () => sync ? db.querySync(sql) : db.query(sql);
    },
    peer(connection): Record<string, Run> {
      // The peer's loop is the user's own, so each function has one to itself here too.
      register(connection, name, INTEGER, (_, input, output) => {
        const from = input.getColumnVector(0);
        for (let row = 0, rows = input.rowCount; row < rows; row++) {
          output.setItem(row, (from.getItem(row) as number) * 2 + 1);
        }
        output.flush();
      });
      return { mainFunction: asked(connection, sql) };
    },
    engine: (db) => () => db.querySync(`SELECT sum(n * 2 + 1) FROM ${name}_input`),
  };
}

/** A function from a string to a string. */
export function stringFunction(count: number): Case {
  const sql = (fn: string): string => `SELECT sum(hash(${fn}(word))) AS total FROM words`;
  return {
    id: "string-function",
    title: "String function for each row",
    size: counted(count, "rows"),
    floor: 5,
    setup:
      `CREATE TABLE words AS SELECT if(i % 2, 'name ', 'a longer piece of text ') || i AS word FROM range(${count}) r(i)`,
    ours(db): Run {
      db.scalar("shout", { params: [t.varchar], returns: t.varchar }, (word) => word.toUpperCase());
      return () => db.querySync(sql("shout"));
    },
    peer(connection): Record<string, Run> {
      register(connection, "shout", VARCHAR, (_, input, output) => {
        const from = input.getColumnVector(0);
        for (let row = 0, rows = input.rowCount; row < rows; row++) {
          output.setItem(row, (from.getItem(row) as string).toUpperCase());
        }
        output.flush();
      });
      return { mainFunction: asked(connection, sql("shout")) };
    },
    engine: (db) => () => db.querySync(sql("upper")),
  };
}

const ITEMS = 500_000;
const items = lazy(() => Array.from({ length: ITEMS }, (_, id) => ({ id, name: `item number ${id}`, score: id / 8 })));
const itemsSql = "SELECT sum(id) AS ids, sum(hash(name)) AS names, sum(score) AS scores FROM items()";

const tableFunction: Case = {
  id: "table-function",
  title: "Table function: integer, string, double",
  size: counted(ITEMS, "rows"),
  floor: 4,
  setup:
    `CREATE TABLE stored_items AS SELECT i::INTEGER AS id, 'item number ' || i AS name, i / 8 AS score FROM range(${ITEMS}) r(i)`,
  ours(db): Run {
    db.table("items", { columns: { id: t.integer, name: t.varchar, score: t.double }, rows: items });
    return () => db.querySync(itemsSql);
  },
  peer(connection): Record<string, Run> {
    connection.registerTableFunction(DuckDBTableFunction.create({
      name: "items",
      bindFunction(info): void {
        info.addResultColumn("id", INTEGER);
        info.addResultColumn("name", VARCHAR);
        info.addResultColumn("score", DOUBLE);
      },
      initFunction: (info) => info.setInitData({ next: 0 }),
      mainFunction(info, output): void {
        const [all, state] = [items(), info.initData as { next: number }];
        const rows = output.rowCount = Math.min(2048, ITEMS - state.next);
        if (rows === 0) return;
        const [ids, names, scores] = [0, 1, 2].map((column) => output.getColumnVector(column));
        for (let row = 0; row < rows; row++) {
          const item = all[state.next++];
          ids.setItem(row, item.id as DuckDBValue);
          names.setItem(row, item.name);
          scores.setItem(row, item.score);
        }
        for (const vector of [ids, names, scores]) vector.flush();
      },
    }));
    return { mainFunction: asked(connection, itemsSql) };
  },
  engine: (db) => () => db.querySync(itemsSql.replace("items()", "stored_items")),
};

/** The cases in which the engine calls JavaScript. */
export const FUNCTIONS: Case[] = [
  integerFunction("int-function", "Integer function for each row, sync", 4, true),
  integerFunction("int-function-async", "Integer function for each row, async", 1.5, false),
  stringFunction(500_000),
  tableFunction,
];
