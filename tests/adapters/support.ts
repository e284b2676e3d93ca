// What the adapters' tests share.
import assert from "node:assert/strict";
import { Kysely } from "kysely";
import { DuckDBDialect } from "../../kysely.ts";
import { open, t } from "../../mod.ts";

/** An in-memory database in which `script` has run. */
export function database(script = "") {
  const db = open(":memory:", { config: { autoinstall_known_extensions: false, threads: 2 } });
  if (script) db.runSync(script);
  return db;
}

/** Three ponds and four ducks. One pond has no ducks, and one duck has no pond. */
export const PONDS = `
  CREATE TABLE ponds (id INTEGER PRIMARY KEY, name VARCHAR NOT NULL UNIQUE);
  CREATE SEQUENCE duck_ids START 5;
  CREATE TABLE ducks (
    id INTEGER PRIMARY KEY DEFAULT nextval('duck_ids'), name VARCHAR NOT NULL, pond INTEGER, eggs INTEGER DEFAULT 0);
  INSERT INTO ponds VALUES (1, 'Mill'), (2, 'Reed'), (3, 'Dry');
  INSERT INTO ducks VALUES (1, 'Ada', 1, 3), (2, 'Bo', 1, 5), (3, 'Cy', 2, 1), (4, 'Di', NULL, NULL)`;

/** Kysely on `db`. The value mode is "plain" unless the options say otherwise. */
export function kyselyOn(db, options = {}, config = {}) {
  return new Kysely({ dialect: new DuckDBDialect({ database: db, valueMode: "plain", ...options }), ...config });
}

/** The values of a query's first column, read without an adapter. */
export const column = (db, text) =>
  db.querySync(text, [], { rowMode: "array", valueMode: "plain" }).map(([one]) => one);

/** Gives `db` a function `gate()`, whose calls wait until `release`. `entered` resolves at the first call. */
export function gateOn(db) {
  const entered = Promise.withResolvers(), released = Promise.withResolvers();
  db.scalar("gate", { returns: t.integer }, async () => (entered.resolve(), await released.promise, 1));
  return { entered: entered.promise, release: released.resolve };
}

/** Asserts that `action` fails with a message that matches. Drizzle's queries are thenables, and not promises. */
export const refuses = (action, message) => assert.rejects(async () => await action(), { message });
