import { readdirSync } from "node:fs";
import process from "node:process";
import { temporaryFolder } from "../support/index.ts";

/** The bytes as text, with a byte-order mark kept. Throws unless they are UTF-8. */
export const textOf = (bytes) => new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);

/** A query whose column `v` has a random column's values. They also appear in lists that share and skip items. */
export const queryOf = ({ literals }) =>
  `SELECT v, [v, NULL, v][2:] AS sliced, l AS shared
   FROM (SELECT unnest([${literals}]) AS v), (SELECT [${literals}] AS l)`;

/** Several chunks of the usual types, with NULLs, and with strings of every length class. */
export const MANY_ROWS = `
  SELECT i::INTEGER AS id, if(i % 3 = 0, NULL, i * 1000003 - 99999999) AS big, (i - 50) / 7 AS ratio,
    if(i % 5 = 0, NULL, repeat('é"x', if(i % 1000 = 1, 9000, i % 9))) AS "text", if(i % 7 = 0, NULL, i % 2 = 0) AS flag,
    if(i % 4 = 0, NULL, range(i % 3)) AS list, if(i % 6 = 0, NULL, [i, i + 1])::INTEGER[2] AS pair
  FROM range(5000) r(i)`;

/** All the formats, and those of them that are encoded as the body is read. */
export const FORMATS = ["json", "ndjson", "csv", "arrow", "parquet"];
export const STREAMED = FORMATS.slice(0, -1);

/** Points temporary files at a new folder, until the end of `using`. `left()` lists what is in it. */
export function watchTemporaryFiles() {
  const folder = temporaryFolder(), name = process.platform === "win32" ? "TMP" : "TMPDIR", before = process.env[name];
  process.env[name] = folder.path;
  return {
    path: folder.path,
    left: () => readdirSync(folder.path),
    [Symbol.dispose]() {
      if (before === undefined) delete process.env[name];
      else process.env[name] = before;
      folder[Symbol.dispose]();
    },
  };
}
