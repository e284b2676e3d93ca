import type { DuckDBConnection, DuckDBMaterializedResult } from "@duckdb/node-api";
import { type Case, counted, lazy, type Run } from "../case.ts";

const COUNT = 1000;
const CLIENTS = 16;
const LOOKUP = "SELECT id, name, score FROM lookups WHERE id = ?";

const common = {
  size: counted(COUNT, "queries"),
  setup:
    "CREATE OR REPLACE TABLE lookups AS SELECT i::INTEGER AS id, 'name' || i AS name, i / 7 AS score FROM range(10000) r(i)",
};

function eachSync(find: (id: number) => unknown): Run {
  return () => Array.from({ length: COUNT }, (_, index) => find(index * 5));
}

// Each client awaits one lookup before it makes the next.
function each(find: (id: number, client: number) => Promise<unknown>, clients = 1): Run {
  return async () => {
    const found = new Array<unknown>(COUNT);
    let next = 0;
    await Promise.all(Array.from({ length: clients }, async (_, client) => {
      for (let index; (index = next++) < COUNT;) found[index] = await find(index * 5, client);
    }));
    return found;
  };
}

const firstChunk = (result: DuckDBMaterializedResult): unknown =>
  result.getChunk(0).getRowObjects(result.deduplicatedColumnNames());

type PeerLookup = (connection: DuckDBConnection, id: number) => Promise<unknown>;

function peerWays(text: string, repeat: (find: PeerLookup) => Run): Record<string, Run> {
  return {
    runAndReadAll: repeat(async (connection, id) => (await connection.runAndReadAll(text, [id])).getRowObjects()),
    run: repeat(async (connection, id) => firstChunk(await connection.run(text, [id]))),
  };
}

function oneClient(id: string, title: string, floor: number, sync: boolean, text: string): Case {
  return {
    ...common,
    id,
    title,
    floor,
    ours: (db) => sync ? eachSync((id) => db.querySync(text, [id])) : each((id) => db.query(text, [id])),
    peer: (connection) => peerWays(text, (find) => each((id) => find(connection, id))),
    engine: (db) => eachSync((id) => db.runSync(text, [id])),
  };
}

const prepared: Case = {
  ...oneClient("point-prepared", "The same, with the peer's statement prepared", 1, false, LOOKUP),
  peer(connection): Record<string, Run> {
    const preparing = lazy(() => connection.prepare(LOOKUP));
    return {
      run: each(async (id) => {
        const statement = await preparing();
        statement.bindInteger(1, id);
        return firstChunk(await statement.run());
      }),
    };
  },
};

const throughPool: Case["ours"] = (db) => {
  const pool = db.pool();
  return each((id) => pool.query(LOOKUP, [id]), CLIENTS);
};

const besideReused: Case = {
  ...common,
  id: "pool",
  title: `${CLIENTS} clients: a pool against reused connections`,
  floor: 1.4,
  ours: throughPool,
  peer(_, instance): Record<string, Run> {
    const connections = lazy(() => Promise.all(Array.from({ length: CLIENTS }, () => instance.connect())));
    return peerWays(LOOKUP, (find) => each(async (id, client) => find((await connections())[client], id), CLIENTS));
  },
};

const besideNew: Case = {
  ...common,
  id: "pool-new",
  title: `${CLIENTS} clients: a pool against new connections`,
  floor: 1.8,
  ours: throughPool,
  peer: (_, instance) =>
    peerWays(LOOKUP, (find) =>
      each(async (id) => {
        const connection = await instance.connect();
        try {
          return await find(connection, id);
        } finally {
          connection.closeSync();
        }
      }, CLIENTS)),
};

/** The cases that run many small queries. */
export const LOOKUPS: Case[] = [
  oneClient(
    "expression",
    "One-row queries with no table, sync",
    2,
    true,
    "SELECT ?::INTEGER + 1 AS next, 'duck' AS name",
  ),
  oneClient("point", "One-row queries on a table, sync", 2, true, LOOKUP),
  oneClient("point-async", "One-row queries on a table, async", 1, false, LOOKUP),
  prepared,
  besideReused,
  besideNew,
];
