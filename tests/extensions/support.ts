// A real Postgres, and DuckDB's postgres and ducklake extensions from the folder that DUCKDB_EXTENSION_DIRECTORY names.
import assert from "node:assert/strict";
import process from "node:process";
import { after, before } from "node:test";
import pg from "pg";
import { open } from "../../mod.ts";
import { startPostgres } from "../../scripts/postgres.ts";
import { temporaryFolder } from "../support/index.ts";

const folder = process.env.DUCKDB_EXTENSION_DIRECTORY;
assert.ok(folder, "Set DUCKDB_EXTENSION_DIRECTORY to an extension_directory that has ducklake and postgres.");

export const CONFIG = {
  extension_directory: folder,
  allow_unsigned_extensions: true,
  autoinstall_known_extensions: false,
};

/** Starts a server for one file's tests. Returns the function that makes a new database on it. */
export function usePostgres() {
  let server, admin, count = 0;
  const connect = async (database) => {
    const client = new pg.Client({ ...server, database });
    await client.connect();
    return client;
  };
  before(async () => {
    server = await startPostgres({ loopback: true });
    admin = await connect("postgres");
  }, { timeout: 300_000 });
  after(async () => {
    await admin?.end();
    await server?.[Symbol.asyncDispose]();
  });

  return async function newDatabase(setup = "") {
    const name = `test${++count}`, files = temporaryFolder(), { host, port, user, password } = server;
    await admin.query(`CREATE DATABASE ${name}`);
    const client = await connect(name);
    await client.query(setup);
    const address = `host=${host} port=${port} user=${user} password=${password} dbname=${name}`;
    const attachments = {
      pg: `ATTACH '${address}' AS pg (TYPE postgres)`,
      lake: `ATTACH 'ducklake:postgres:${address}' AS lake (DATA_PATH '${
        files.file("lake")
      }/', METADATA_SCHEMA 'lake')`,
    };
    return {
      address,
      files,
      env: { PGHOST: host, PGPORT: `${port}`, PGUSER: user, PGPASSWORD: password, PGDATABASE: name },
      /** Postgres's own answer, as arrays. */
      rows: async (text) => (await client.query({ text, rowMode: "array" })).rows,
      /** A new instance, with the database attached as `pg`, or as the catalog of `lake`. */
      open(names: (keyof typeof attachments)[], path?, config?) {
        const db = open(path, { config: { ...CONFIG, ...config } });
        db.runSync(["LOAD postgres; LOAD ducklake", ...names.map((one) => attachments[one])].join(";"));
        return db;
      },
      /** Ends DuckDB's connections, and refuses new ones. */
      async goDown() {
        await admin.query(`ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
        await client.query(`SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
          WHERE datname = current_database() AND pid <> pg_backend_pid()`);
      },
      async [Symbol.asyncDispose]() {
        await client.end();
        files[Symbol.dispose]();
      },
    };
  };
}

/** A query's rows as arrays. */
export const valuesOf = async (db, ...query) => (await db.query(...query)).map(Object.values);
