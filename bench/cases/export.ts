import assert from "node:assert/strict";
import { tableFromIPC } from "apache-arrow";
import { type Case, counted, figure, type Measurement } from "../case.ts";
import { peakMemory } from "../measure.ts";
import { MIXED, readers } from "./reading.ts";

const COUNT = 500_000;
const QUERY = "FROM exported";
const common = {
  size: counted(COUNT, "rows"),
  setup: `CREATE OR REPLACE TABLE exported AS SELECT ${MIXED} FROM range(${COUNT}) r(i)`,
  engine: (db) => () => db.runSync(QUERY),
} satisfies Partial<Case>;

// The answers are compared outside the timing, so this is read only then.
const later = (values: () => unknown[]): object => ({
  get values(): unknown[] {
    return values();
  },
});

const parsed = (bytes: Uint8Array): object => later(() => JSON.parse(new TextDecoder().decode(bytes)));

const json: Case = {
  ...common,
  id: "export-json",
  title: "Seven usual types to JSON bytes",
  floor: 8,
  ours: (db) => () => parsed(db.exportSync("json", QUERY)),
  peer: (connection) =>
    readers(
      connection,
      QUERY,
      (reader) => parsed(new TextEncoder().encode(JSON.stringify(reader.getRowObjectsJson()))),
    ),
};

// apache-arrow gives a timestamp as milliseconds, and the peer prints it with no trailing zeros.
const timestampText = (milliseconds: number): string => new Date(milliseconds).toISOString().replace(/\.?0*Z$/, "");

const arrow: Case = {
  ...common,
  id: "export-arrow",
  title: "Seven usual types to an Arrow table",
  floor: 8,
  ours: (db) => () => {
    const table = tableFromIPC(db.exportSync("arrow", QUERY));
    return later(() =>
      table.schema.fields.flatMap(({ name }) =>
        Array.from(table.getChild(name)!, (value) => name === "moment" ? timestampText(value) : value)
      )
    );
  },
  peer: (connection) =>
    readers(connection, QUERY, (reader) => {
      const columns = reader.getColumnsObject();
      return later(() => Object.values(columns).flat());
    }),
};

/** The cases for `export`. */
export const EXPORT: Case[] = [json, arrow];

/** An export's memory must not grow with its length. */
export const EXPORT_MEMORY: Measurement = {
  id: "memory-export",
  title: "Peak memory: exporting 15, then 50 million rows as Arrow",
  sizes: [15e6, 5e7],
  async run(db, count): Promise<string> {
    const response = await db.export("arrow", "SELECT i::INTEGER AS id, 'row ' || i AS name FROM range(?) r(i)", [
      count,
    ]);
    let bytes = 0;
    for await (const part of response.body!) bytes += part.length;
    // Each row has an integer, an offset and at least five characters.
    assert.ok(bytes > count * 13);
    return `${figure(peakMemory())} MiB`;
  },
};
