import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { MOVIES_FILE } from "../../examples/movies.ts";
import { open } from "../../mod.ts";
import { root, succeed, temporaryFolder } from "../support/index.ts";
import { differences, valueOf } from "./support.ts";

test("the movies example stores what the engine's own JSON reader finds, and can be run again", async () => {
  using folder = temporaryFolder();
  for (let run = 0; run < 2; run++) {
    const printed = await succeed(join(root, "examples/movies.ts"), [folder.file("movies.duckdb")]);
    assert.match(printed, /Loaded 3201 of 3201 films[^]*Action.*Avatar/);
  }
  using db = open(folder.file("movies.duckdb"));
  db.runSync(
    `CREATE TEMP TABLE expected AS SELECT
       row_number() OVER ()::INTEGER AS id,
       coalesce(Title ->> '$', '(untitled)') AS title,
       if(year(day) > 2011, day - INTERVAL 100 YEAR, day)::DATE AS released,
       try_cast("MPAA Rating" AS ENUM('G', 'PG', 'PG-13', 'R', 'NC-17')) AS rating,
       coalesce("Major Genre", 'Unknown') AS genre,
       Director AS director,
       "Production Budget" AS budget,
       "Worldwide Gross" AS gross,
       gross - budget AS profit,
       if("IMDB Rating" IS NULL, NULL, {score: "IMDB Rating"::DECIMAL(3, 1), votes: "IMDB Votes"::INTEGER}) AS imdb
     FROM (SELECT *, strptime("Release Date", '%b %d %Y') AS day FROM read_json(?))`,
    [fileURLToPath(MOVIES_FILE)],
  );
  assert.equal(differences(db, "movies", "expected"), 0);
  assert.equal(valueOf(db, "SELECT released::VARCHAR FROM movies WHERE title = 'Gone with the Wind'"), "1939-12-15");
});
