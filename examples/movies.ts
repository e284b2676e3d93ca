// Loads real, messy data through an appender: 3,201 films from movies.json, as vega-datasets publishes it.
//
//   deno run -A examples/movies.ts [database file]
//   bun examples/movies.ts [database file]
//
// The file's keys have spaces, most fields are missing here and there, some titles are numbers, the dates are
// text such as "Jun 12 1998", and some are a century late. A `map` cleans each record as it is appended.
import { readFileSync } from "node:fs";
import process from "node:process";
import { type ColumnMap, type Connection, DEFAULT, open, t, TypeMismatchError } from "duckdb-ffi";

/** The fields of a record that are used here. */
export interface Movie {
  "Title": string | number | null;
  "Release Date": string;
  "MPAA Rating": string | null;
  "Major Genre": string | null;
  "Director": string | null;
  "Production Budget": number | null;
  "Worldwide Gross": number | null;
  "IMDB Rating": number | null;
  "IMDB Votes": number | null;
}

/** Where the data is. */
export const MOVIES_FILE: URL = new URL("../node_modules/vega-datasets/data/movies.json", import.meta.url);

const RATINGS = ["G", "PG", "PG-13", "R", "NC-17"] as const;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const LAST_YEAR = 2011;

// "Dec 15 2039" is when Gone with the Wind came out: a two-digit year was once read in the wrong century.
function releaseDate(text: string): string {
  const [month, day, year] = text.split(" ");
  const monthNumber = String(MONTHS.indexOf(month) + 1).padStart(2, "0");
  return `${Number(year) > LAST_YEAR ? Number(year) - 100 : year}-${monthNumber}-${day}`;
}

const map: ColumnMap<Movie> = {
  id: DEFAULT,
  // `undefined` takes the column's default, while `null` would be NULL.
  title: t.varchar.from((movie) => movie.Title?.toString()),
  released: t.date.from((movie) => releaseDate(movie["Release Date"])),
  rating: t.enum(RATINGS).from((movie) => RATINGS.find((rating) => rating === movie["MPAA Rating"])),
  genre: t.varchar.from((movie) => movie["Major Genre"] ?? undefined),
  director: t.varchar.from((movie) => movie.Director),
  budget: t.bigint.from((movie) => movie["Production Budget"]),
  gross: t.bigint.from((movie) => movie["Worldwide Gross"]),
  imdb: t.struct({ score: t.decimal(3, 1), votes: t.integer }).from((movie) =>
    movie["IMDB Rating"] === null ? null : { score: movie["IMDB Rating"], votes: movie["IMDB Votes"] }
  ),
};

/** Makes the table `movies` and fills it, in one transaction. Returns an error for each invalid record. */
export function loadMovies(db: Connection, movies: Iterable<Movie>): TypeMismatchError[] {
  return db.transactionSync(() => {
    db.runSync(`
      DROP TABLE IF EXISTS movies;
      CREATE OR REPLACE SEQUENCE movie_ids;
      CREATE TABLE movies (
        id INTEGER PRIMARY KEY DEFAULT nextval('movie_ids'),
        title VARCHAR NOT NULL DEFAULT '(untitled)',
        released DATE NOT NULL,
        rating ENUM('G', 'PG', 'PG-13', 'R', 'NC-17'),
        genre VARCHAR NOT NULL DEFAULT 'Unknown',
        director VARCHAR,
        budget BIGINT,
        gross BIGINT,
        profit BIGINT AS (gross - budget),
        imdb STRUCT(score DECIMAL(3, 1), votes INTEGER)
      )`);
    using appender = db.appender<Movie>("movies", { map });
    const refused: TypeMismatchError[] = [];
    for (const movie of movies) {
      try {
        appender.append(movie);
      } catch (error) {
        if (!(error instanceof TypeMismatchError)) throw error;
        refused.push(error);
      }
    }
    return refused;
  });
}

if (import.meta.main) {
  using db = open(process.argv[2]);
  const movies: Movie[] = JSON.parse(readFileSync(MOVIES_FILE, "utf8"));
  const refused = loadMovies(db, movies);
  console.log(`Loaded ${movies.length - refused.length} of ${movies.length} films`);
  for (const error of refused) console.log(error.message);
  console.table(db.querySync(
    `SELECT genre, count(*) AS films, round(avg(imdb.score), 1) AS score, arg_max(title, profit) AS "most profitable"
     FROM movies GROUP BY genre ORDER BY films DESC, genre`,
    [],
    { valueMode: "plain" },
  ));
}
