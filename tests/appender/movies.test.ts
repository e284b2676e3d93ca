import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { loadMovies, MOVIES_FILE } from "../../examples/movies.ts";
import { open } from "../../mod.ts";
import { countOf } from "./support.ts";

test("the movies example passes over a record that does not fit, and says which", () => {
  using db = open();
  const [first, second] = JSON.parse(readFileSync(MOVIES_FILE, "utf8"));
  const refused = loadMovies(db, [{ ...first, "Release Date": "Feb 30 1998" }, second, {
    ...first,
    "IMDB Votes": "1k",
  }]);
  assert.deepEqual(refused.map(({ row, column, path }) => [row, column, path]), [[0, "released", ""], [
    2,
    "imdb",
    ".votes",
  ]]);
  assert.equal(countOf(db, "movies"), 1);
});
