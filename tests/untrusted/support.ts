import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { open, t } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";

/** A service's database, with a folder that the owner's SQL may read, and a pool for its guests. */
export function service(options = {}) {
  const folder = temporaryFolder(), path = folder.file("shop.duckdb"), secret = folder.file("secret.csv");
  writeFileSync(secret, "word\nhidden\n");
  const config = {
    enable_external_access: false,
    allowed_directories: [folder.path],
    autoinstall_known_extensions: false,
  };
  const db = open(path, { config, valueMode: "plain" });
  db.runSync(`
    CREATE TABLE sales AS SELECT i::INTEGER AS id, ['north', 'south'][i % 2 + 1] AS region, i * 1.5 AS amount
      FROM range(10) t(i);
    CREATE SCHEMA archive; CREATE TABLE archive.csv AS SELECT 1 AS n; CREATE TABLE "sales.2024" AS SELECT 2 AS n;
    CREATE VIEW totals AS SELECT region, sum(amount) AS total FROM sales GROUP BY ALL;
    CREATE MACRO with_tax(x) AS x * 1.25; CREATE MACRO in_region(r) AS TABLE FROM sales WHERE region = r;
    CREATE SEQUENCE ids; CREATE VIEW counting AS SELECT nextval('ids') AS id`);
  db.scalar("shout", { params: [t.varchar], returns: t.varchar }, (text) => text.toUpperCase());
  const guests = db.pool({ untrusted: true, ...options });
  return { db, guests, path, secret, folder, [Symbol.dispose]: () => (db.close(), folder[Symbol.dispose]()) };
}

export const refusal = (message = /^An untrusted pool refuses /) => ({ kind: "Permission", message });

/** Asserts that the check itself refuses the text, and not the engine afterwards. */
export async function assertRefused(guests, text, message?) {
  await assert.rejects(guests.query(text), refusal(message), text);
}
