// A server's commonest write: one row for each request, from many callers, into a file.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { Kysely } from "kysely";
import { DuckDBDialect } from "../../kysely.ts";
import { open, type Pool } from "../../mod.ts";
import { official } from "../../scripts/official-client.ts";
import { type Case, counted, lazy, type Run } from "../case.ts";
import { CONFIG } from "../measure.ts";
import { PEOPLE_TABLE, type Person, person } from "./appending.ts";

const CALLERS = 64;
// Enough that the time is a running server's, and not the JIT's first steps.
const COUNT = 64 * CALLERS;
const INSERT = "INSERT INTO people VALUES (?, ?, ?, ?)";

const valuesOf = ({ id, name, score, active }: Person): [number, string, number, boolean] => [id, name, score, active];

function newFile(): string {
  const folder = mkdtempSync(join(tmpdir(), "duckdb-ffi-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return join(folder, "people.duckdb");
}

// Each caller awaits one write before it makes the next. The answer is the number of rows that were acknowledged.
async function writeAll(write: (row: Person, caller: number) => Promise<number>): Promise<number> {
  let next = 0, written = 0;
  await Promise.all(Array.from({ length: CALLERS }, async (_, caller) => {
    for (let id; (id = next++) < COUNT;) {
      const changes = await write(person(id), caller);
      written += changes;
    }
  }));
  return written;
}

function writes(
  id: string,
  how: string,
  floor: number,
  writer: (pool: Pool) => (row: Person) => Promise<number>,
): Case {
  return {
    id,
    title: `${CALLERS} callers, one row each time, into a file: ${how}`,
    size: counted(COUNT, "rows"),
    floor,
    ours(): Run {
      const db = open(newFile(), { config: CONFIG });
      db.runSync(PEOPLE_TABLE);
      const write = writer(db.pool());
      return () => writeAll(write);
    },
    peer(): Record<string, Run> {
      const connecting = lazy(async () => {
        const instance = await official.DuckDBInstance.create(newFile(), CONFIG);
        const connections = await Promise.all(Array.from({ length: CALLERS }, () => instance.connect()));
        await connections[0].run(PEOPLE_TABLE);
        return { connections, statements: await Promise.all(connections.map((one) => one.prepare(INSERT))) };
      });
      return {
        async run(): Promise<number> {
          const { connections } = await connecting();
          return writeAll(async (row, caller) => (await connections[caller].run(INSERT, valuesOf(row))).rowsChanged);
        },
        async prepared(): Promise<number> {
          const { statements } = await connecting();
          return writeAll(async (row, caller) => {
            statements[caller].bind(valuesOf(row));
            return (await statements[caller].run()).rowsChanged;
          });
        },
      };
    },
  };
}

/** The cases whose calls are merged. The peer has a connection for each caller. */
export const WRITES: Case[] = [
  writes("write-insert", "`pool.insert`", 15, (pool) => async (row) => (await pool.insert("people", [row])).changes),
  writes("write-run", "`pool.run`", 10, (pool) => async (row) => (await pool.run(INSERT, valuesOf(row))).changes),
  writes("write-kysely", "Kysely", 5, (pool) => {
    const kysely = new Kysely<{ people: Person }>({ dialect: new DuckDBDialect({ database: pool }) });
    return async (row) => Number((await kysely.insertInto("people").values(row).execute())[0].numInsertedOrUpdatedRows);
  }),
];
