import assert from "node:assert/strict";
import { test } from "node:test";
import { drawBox } from "../../lib/show/box.ts";
import { open, sql } from "../../mod.ts";
import { same } from "../support/index.ts";

async function output(action) {
  const lines = [], original = console.log;
  console.log = (text) => lines.push(...text.split("\n"));
  try {
    await action();
  } finally {
    console.log = original;
  }
  return lines;
}

const cellsOf = (lines) => lines.filter((line) => line[0] === "│").slice(2).map((line) => line.slice(2, -2).trim());

test("a result is a box with names over types, in every form of the call", async () => {
  using db = open();
  const expected = [
    "┌─────────┬─────────┐",
    "│    n    │  word   │",
    "│ integer │ varchar │",
    "├─────────┼─────────┤",
    '│       7 │ "NULL"  │',
    "│    1200 │ NULL    │",
    "│    NULL │ 日本語  │",
    "└─────────┴─────────┘",
  ];
  const text = "FROM (VALUES (?::INTEGER, 'NULL'), (1200, NULL), (NULL, '日本語')) t(n, word)";
  const calls = [
    () => db.show(text, [7]),
    () => db.showSync(text, [7]),
    () => db.pool().show(text, [7], { maxRows: 3 }),
    () => db.show`FROM (VALUES (${7}::INTEGER, 'NULL'), (1200, NULL), (NULL, ${"日本語"})) t(n, word)`,
    () => db.transaction((tx) => tx.show(sql`${sql.raw(text.replace("?", "7"))}`, { maxRows: Infinity })),
  ];
  for (const call of calls) same(await output(call), expected);
  await assert.rejects(db.show("SELECT 1", [], { maxRows: -1 }), /maxRows/);
  await assert.rejects(db.show("SELECT 1", { maxRows: 2 }), /options go after the parameters/);
  await assert.rejects(db.show("SELECT 1", [], { rowMode: "array" }), /rowMode/);
});

test("every type prints as the engine casts it to text, in the connection's time zone", async () => {
  using db = open(":memory:", { config: { TimeZone: "Europe/Helsinki" } });
  const names = db.querySync("FROM test_all_types() LIMIT 0").columns.map(({ name }) => sql.id(name).text);
  const others = [
    "TIMESTAMPTZ '2024-06-01 12:00:00+00'",
    "'{\"a\": 1}'::JSON",
    "{a: 1}::VARIANT",
    "(1, 'a')",
    "NULL",
    "[]",
  ];
  for (const value of [...names, ...others]) {
    const from = "FROM test_all_types()", cells = cellsOf(await output(() => db.show(`SELECT ${value} ${from}`)));
    for (const [row, { text }] of db.querySync(`SELECT (${value})::VARCHAR AS text ${from}`).entries()) {
      const expected = (text ?? "NULL").replaceAll("\0", "\\x00"), cell = cells[row];
      assert.equal(cell, cell.endsWith("…") ? `${expected.slice(0, cell.length - 1)}…` : expected, value);
    }
  }
});

test("it prints the first rows and says that there are more, without computing the rest", async () => {
  using db = open();
  const endless = "FROM range(10_000_000_000_000)";
  const lines = await output(() => db.show(endless));
  same([cellsOf(lines), lines.at(-1)], [Array.from({ length: 40 }, (_, n) => `${n}`), "first 40 rows; there are more"]);
  assert.equal((await output(() => db.show("FROM range(2048)", [], { maxRows: 2048 }))).at(-1), "2048 rows");
  assert.equal((await output(() => db.pool({ maxRows: 2 }).show(endless))).at(-1), "first 2 rows; there are more");
  assert.equal((await output(() => db.show("FROM range(0)"))).at(-1), "0 rows");
  same(await output(() => db.show("CREATE TABLE t (n INTEGER)")), []);
  same(cellsOf(await output(() => db.show("INSERT INTO t FROM range(50) RETURNING n", [], { maxRows: 1 }))), ["0"]);
  same(await db.first("SELECT count(*) AS n FROM t"), { n: 50n });
});

test("control characters in values, names and plans do nothing to the terminal", async () => {
  using db = open();
  const text = "a\x1b[2J\n\r\t\x07\x9b\u202eb";
  const lines = await output(() => db.show`SELECT ${text} AS ${sql.id(text)}`);
  same(cellsOf(lines), ["a\\x1b[2J\\n\\r\\t\\x07\\x9b\\u202eb"]);
  const plan = await output(() => db.show`EXPLAIN FROM range(3) t(i) WHERE i::VARCHAR = ${sql.literal("\x1b")}`);
  assert.ok(![...lines, ...plan].some((line) => /[\p{Cc}\u202e]/u.test(line)));
});

test("a plan prints as itself", async () => {
  using db = open();
  const [{ explain_value: plan }] = await db.query("EXPLAIN FROM range(3)");
  same(await output(() => db.show("EXPLAIN FROM range(3)")), plan.trimEnd().split("\n"));
});

test("a box fits any width, and its lines are equally wide", () => {
  // Each character with the columns that Unicode's East Asian Width and emoji tables give it.
  const widths = { "a": 1, "語": 2, "한": 2, "ｱ": 1, "Ａ": 2, "e\u0301": 1, "🦆": 2, "👨‍👩‍👧": 2, "🇫🇮": 2, "❤️": 2 };
  const measure = (line) =>
    [...new Intl.Segmenter().segment(line)].reduce((sum, { segment }) => sum + (widths[segment] ?? 1), 0);
  const columns = Object.keys(widths).map((text, at) => ({
    name: text,
    type: "varchar",
    cells: [text.repeat(at * 3), null],
  }));
  for (const most of [10, 11, 24, 37, 60, 81, 120, 300]) {
    const lines = drawBox(columns, true, most).split("\n"), box = lines.filter((line) => /^[┌│├└]/.test(line));
    assert.equal(new Set(box.map(measure)).size, 1);
    assert.ok(lines.every((line) => measure(line) <= most), lines.join("\n"));
    if (most > 30) assert.equal(/10 columns \(\d shown\)/.test(lines.join()), most < 300);
  }
});

test("in a notebook, rows are an HTML table with its text escaped", async () => {
  using db = open();
  const text = `SELECT '<b>&' AS "<i>", NULL AS gone, [2::BIGINT] AS list, DATE '2024-01-02' AS day FROM range(101)`;
  for (const rowMode of ["object", "array"]) {
    const rows = await db.query(text, [], { rowMode }), html = rows[Symbol.for("Jupyter.display")]()["text/html"];
    assert.match(html, /^<table><thead><tr><th>&#60;i&#62;<br><small>varchar</);
    assert.ok(html.includes("<td>&#60;b&#62;&#38;</td><td><i>NULL</i></td><td>[&#34;2&#34;]</td><td>2024-01-02</td>"));
    assert.match(html, /101 rows \(100 shown\)/);
    assert.deepStrictEqual(rows, [...rows]);
  }
});

test("a user's macro does not change what is printed", async () => {
  using db = open();
  db.runSync("CREATE MACRO list_apply(a, b) AS ['wrong']; CREATE MACRO list_transform(a, b) AS ['wrong']");
  same(cellsOf(await output(() => db.show("SELECT 7"))), ["7"]);
});
