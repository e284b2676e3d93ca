// Columns, values and expressions for comparing a parameter with its literal.
import fc from "fast-check";
import { Decimal } from "../../mod.ts";

/** For each column of the table `r`: its type, its three rows, and the kinds of value that suit it. */
export const COLUMNS = {
  tiny: ["TINYINT", ["1", "18", "127"], "number"],
  int: ["INTEGER", ["2", "9", "100"], "number"],
  big: ["BIGINT", ["7", "30", "9007199254740993"], "number"],
  float: ["FLOAT", ["0.075", "4.7", "18"], "number"],
  double: ["DOUBLE", ["0.075", "1.005", "1e20"], "number"],
  coarse: ["DECIMAL(4, 1)", ["0.1", "1.5", "18"], "number"],
  fine: ["DECIMAL(20, 3)", ["0.075", "1.005", "100"], "number"],
  age: ["JSON", ["'9'", "'30'", "'100.5'"], "number"],
  doc: ["JSON", [`'{"n": 9}'`, `'{"n": 30}'`, `'{"n": 1.5}'`], "number"],
  flag: ["BOOLEAN", ["true", "false", "NULL"], "boolean"],
  flagged: ["JSON", ["'true'", "'false'", `'"true"'`], "boolean"],
  text: ["VARCHAR", ["'007'", "'1.50'", "'b'"], "text"],
  label: ["ENUM('b', '007', 'a')", ["'a'", "'b'", "'007'"], "text"],
  day: ["DATE", ["'2024-02-29'", "'2024-03-01'", "'2024-03-02'"], "time"],
  moment: ["TIMESTAMP", ["'2024-03-01'", "'2024-03-01 10:00'", "'2024-03-01 10:00:00.5'"], "time"],
  second: ["TIMESTAMP_S", ["'2024-03-01'", "'2024-03-01 10:00'", "'2024-03-01 10:00:01'"], "time"],
  instant: ["TIMESTAMPTZ", ["'2024-03-01 00:00:00Z'", "'2024-03-01 10:00:00Z'", "NULL"], "time"],
  dated: ["JSON", [`'"2024-03-01"'`, `'"2024-03-01 10:00:00"'`, `'"2024-03-01T09:00:00"'`], "time"],
  list: ["INTEGER[]", ["[1, 2]", "[9]", "[]"], "list"],
  listed: ["JSON", ["'[1,2]'", "'[10]'", "'[9]'"], "list"],
};

export const SETUP = `SET TimeZone = 'UTC'; CREATE TABLE r (id INTEGER, ${
  Object.entries(COLUMNS).map(([name, [type]]) => `"${name}" ${type}`)
}); INSERT INTO r VALUES ${[0, 1, 2].map((row) => `(${row}, ${Object.values(COLUMNS).map(([, rows]) => rows[row])})`)}`;

const micros = (text) => BigInt(Date.parse(`${text}Z`)) * 1000n;
const local = (text) => [
  Temporal.PlainDateTime.from(text),
  `TIMESTAMP '${text}'`,
  (client) => client.timestampValue(micros(text)),
];
const instant = (
  text,
) => [new Date(`${text}Z`), `TIMESTAMPTZ '${text}Z'`, (client) => client.timestampTZValue(micros(text))];
const quoted = (text) => [text, `'${text}'`];

// Each is our value, its literal, and how to make the official client's value where that is another.
const KINDS = {
  number: [
    ...[0, 1, 18, 100, 300, -1, 0.075, 0.1, 0.5, 1.005, 1.5, 4.7, 18.25, 1e20, 7n, 2n ** 53n + 1n].map((
      n,
    ) => [n, `(${n})`]),
    ...["7", "007", "18"].map(quoted),
    [Decimal.from("1.50"), "1.50", (client) => client.decimalValue(150n, 3, 2)],
    [Decimal.from("1.005"), "1.005", (client) => client.decimalValue(1005n, 4, 3)],
  ],
  boolean: [[true, "true"], [false, "false"], quoted("true"), [1, "1"]],
  text: [...["007", "7", "1.5", "1.50", "a", "b", "", "P1D"].map(quoted), [7, "7"]],
  time: [
    ...["2024-03-01T00:00:00", "2024-03-01T10:00:00", "2024-03-01T10:00:00.5"].flatMap((
      text,
    ) => [local(text), instant(text)]),
    ...["2024-03-01", "2024-03-01 10:00:00", "2024-03-01T10:00:00.5"].map(quoted),
    [new Temporal.PlainDate(2024, 3, 1), "DATE '2024-03-01'", (client) => client.dateValue(19783)],
  ],
  list: [[1, 2], [9], [10]].map((items) => [items, `[${items}]`, (client) => client.listValue(items)]),
};

export const VALUES = Object.values(KINDS).flat();

export const withLiteral = (text, index) => text.replaceAll("$1", VALUES[index][1]);

// In each, `#` is the column and `@` the value, or an expression around it.
const CONSTANTS = { number: ["0", "0.0", "1e0", "NULL"], time: ["DATE '2024-01-01'", "NULL"] };
const AROUND = ["coalesce(@, #)", "coalesce(@, %)", "greatest(@, #)", "least(%, @)", "nullif(@, %)", "(SELECT @)"];
const OF_KIND = {
  number: ["@ + #", "# * @", "@ / 2", "-@", "round(@, 1)", "@::DOUBLE", "@::FLOAT", "@::INTEGER", "@::DECIMAL(10, 2)"],
  boolean: ["NOT @", "@::INTEGER"],
  text: ["@ || #", "upper(@)", "@::VARCHAR", "TRY_CAST(@ AS INTEGER)"],
  time: ["@::DATE", "@::TIMESTAMP", "@::TIMESTAMPTZ", "@ + INTERVAL 1 HOUR", "date_trunc('day', @)"],
  list: ["list_concat(@, #)", "@::BIGINT[]", "@[1]"],
};
const CHOICES = ["CASE WHEN id = 1 THEN @ ELSE # END", "if(id > 0, @, %)", "[@, #][1]", "{ a: @ }.a"];
const USES = [
  ..."= < >= <>".split(" ").flatMap((operator) => [`# ${operator} @`, `@ ${operator} #`]),
  ...Array(6).fill("@"),
  "# IN (@, NULL)",
  "# BETWEEN @ AND @",
  "# IS DISTINCT FROM @",
  "# > ANY([@])",
  "list_contains([#], @)",
  "(id, #) = (1, @)",
  "CASE # WHEN @ THEN 1 END",
  "EXISTS (FROM (VALUES (@)) AS s (x) WHERE x <= #)",
];
// The last two hide the parameter's type.
const TABLES = ["r", "r", "r, (SELECT $1 IS NULL)", "(SELECT *, $1 AS unused FROM r)"];

/** A query of one text, with `$1` in it, and the index of a value for that. */
export const arbitraryRead = fc.constantFrom(...Object.keys(COLUMNS)).chain((name) => {
  const kind = COLUMNS[name][2], column = name === "doc" ? "doc.n" : `"${name}"`;
  return fc.record({
    value: fc.constantFrom(...KINDS[kind]),
    layers: fc.array(fc.constantFrom(...AROUND, ...CHOICES, ...OF_KIND[kind]), { maxLength: 2 }),
    use: fc.constantFrom(...USES),
    constant: fc.constantFrom(...CONSTANTS[kind] ?? ["NULL"]),
    table: fc.constantFrom(...TABLES),
  }).map(({ value, layers, use, constant, table }) => {
    const expression = [...layers, use].reduce((inner, outer) => `(${outer.replaceAll("@", () => inner)})`, "$1")
      .replaceAll("#", column).replaceAll("%", constant);
    const text = `SELECT list(${expression} ORDER BY id)::VARCHAR FROM ${table}`;
    return { text, index: VALUES.indexOf(value), column: name };
  });
});
