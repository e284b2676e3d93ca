// Finds the table functions that a query calls. Nothing in the engine says whether one writes, so the readers are listed.
import { is, isName, nesting, type Token } from "./lexer.ts";

const oneOf = (patterns: string): RegExp => new RegExp(`^(?:${patterns.trim().split(/\s+/).join("|")})$`);

// DuckDB's own, and then those of its makers' extensions. A lake also has its readers under their short names.
const READERS = oneOf(`
  (read|duckdb|pragma|parquet)_\\w+ range generate_series unnest repeat repeat_row glob summary query query_table
  json_(each|tree|execute_serialized_sql) sniff_csv histogram histogram_values which_secret icu_calendar_names
  pg_timezone_names sql_(auto_complete|tokenize) check_peg_parser test_(all|vector)_types seq_scan arrow_scan(_dumb)?
  (postgres|sqlite|delta|iceberg|ducklake)_scan postgres_scan_pushdown iceberg_(metadata|snapshots)
  st_(read|read_meta|readosm|readshp|drivers) tpc(h|ds)_(queries|answers) ducklake_list_files
  (ducklake_)?(snapshots|(current|last_committed)_snapshot|options|settings|table_(info|changes|insertions|deletions))`);

/** Whether the table function of this lower-case name is known to only read. */
export const isKnownReader = (name: string): boolean => READERS.test(name);

const ENDS_FROM = oneOf("select with where group having window qualify order limit union intersect except");
const NAMES_A_TABLE = oneOf("pivot pivot_wider unpivot pivot_longer");
// In these, FROM separates arguments.
const TAKES_FROM = oneOf("extract substring trim overlay");

// The text within one pair of brackets.
interface Level {
  inFrom: boolean;
  /** Whether parentheses hold the rows of a VALUES list, rather than tables. */
  inValues?: boolean;
  readonly takesFrom: boolean;
}

/** The lower-case names that are called where a table may stand, without their qualifiers. */
export function tableFunctionsIn(tokens: readonly Token[]): string[] {
  return tablesIn(tokens).filter((at) => isName(tokens[at]) && is(tokens[at + 1], "(")).map((at) => tokens[at].value);
}

/** The indexes of the tokens that stand where a table may. Of a dotted name it is the last part. */
export function tablesIn(tokens: readonly Token[]): number[] {
  const found: number[] = [], outer: Level[] = [];
  let level: Level = { inFrom: false, takesFrom: false }, atTable = false;
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at], before = tokens[at - 1], next = tokens[at + 1], step = nesting(token);
    // Even a reserved word is a mere name after a dot or AS.
    const word = token.kind === "word" && !is(before, ".") && !is(before, "as") ? token.value : "";
    if (isName(token)) level.inValues = word === "values";
    if (step > 0) {
      outer.push(level);
      atTable &&= !level.inValues;
      level = { inFrom: atTable, takesFrom: before?.kind === "word" && TAKES_FROM.test(before.value) };
    } else if (step < 0) {
      level = outer.pop() ?? level;
      atTable = false;
    } else if (word === "from") {
      const compares = is(before, "distinct") && (is(tokens[at - 2], "is") || is(tokens[at - 2], "not"));
      atTable = !compares && !level.takesFrom;
      level.inFrom ||= atTable;
    } else if (word === "join" || is(token, ",")) {
      atTable = level.inFrom;
    } else if (ENDS_FROM.test(word) && (word !== "with" || atTable)) {
      level.inFrom = atTable = false;
    } else if (NAMES_A_TABLE.test(word) && (atTable || !level.inFrom)) {
      level.inFrom = false;
      atTable = true;
    } else if (atTable && word !== "lateral" && ![token, next].some((one) => is(one, ".") || is(one, ":"))) {
      if (word !== "values") found.push(at);
      atTable = false;
    }
  }
  return found;
}
