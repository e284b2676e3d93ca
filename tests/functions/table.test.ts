import assert from "node:assert/strict";
import { test } from "node:test";
import { Decimal, open, t } from "../../mod.ts";
import { byEngine } from "../support/engines.ts";
import { same } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { agree, column, threw, upTo, value } from "./support.ts";

function withNumbers() {
  const db = open();
  const log = { opened: [], computed: new Set() };
  const noted = (name, get) => (n) => (log.computed.add(name), get(n));
  db.table("numbers", {
    params: [t.integer],
    columns: {
      n: t.integer.from(noted("n", (n) => n)),
      text: t.varchar.from(noted("text", (n) => n % 5 ? `number ${n} in words` : null)),
      half: t.double.from(noted("half", (n) => n / 2)),
    },
    rows([count], { projected }) {
      log.opened.push(projected.map(({ index, name, type }) => `${index} ${name} ${type}`));
      return upTo(count);
    },
  });
  return Object.assign(db, { log });
}

test("a source of any length gives its rows in order", () => {
  using db = withNumbers();
  for (const count of [0, 1, 32, 33, 2016, 2048, 2049, 10_000]) {
    assert.deepEqual(column(db, `SELECT n FROM numbers(${count})`), upTo(count));
  }
  agree(db, "(text, half)", "(if(n % 5 = 0, NULL, 'number ' || n || ' in words'), n / 2)", "numbers(10000)");
  agree(db, "ordinality", "n + 1", "numbers(5000) WITH ORDINALITY");
});

test("a column reads the property of its name, a getter too, and a missing one is NULL", () => {
  using db = open();
  class Duck {
    id = 2;
    get name() {
      return "Della";
    }
  }
  db.table("ducks", {
    columns: { id: t.integer, name: t.varchar },
    rows: () => new Set([{ id: 1, x: 0 }, new Duck()]),
  });
  assert.deepEqual(db.querySync("FROM ducks()"), [{ id: 1, name: null }, { id: 2, name: "Della" }]);
});

test("only the columns that a query needs are announced and computed", () => {
  for (
    const [text, row, projected] of [
      ["SELECT half FROM numbers(2) OFFSET 1", [0.5], ["2 half DOUBLE"]],
      ["SELECT half, n, half FROM numbers(2) OFFSET 1", [0.5, 1, 0.5], ["0 n INTEGER", "2 half DOUBLE"]],
      ["SELECT half FROM numbers(2) WHERE text IS NOT NULL", [0.5], ["1 text VARCHAR", "2 half DOUBLE"]],
      ["SELECT count(*) FROM numbers(5000)", [5000n], ["0 n INTEGER"]],
    ]
  ) {
    using db = withNumbers();
    assert.deepEqual(db.querySync(text, [], { rowMode: "array" }), [row]);
    assert.deepEqual(db.log.opened.map((one) => one.sort()), [projected]);
    assert.deepEqual([...db.log.computed].sort(), projected.map((one) => one.split(" ")[1]).sort());
  }
});

test("the source is not opened unless it is read", () => {
  using db = withNumbers();
  db.prepareSync("FROM numbers(1)").close();
  db.runSync("DESCRIBE FROM numbers(1); EXPLAIN FROM numbers(1); FROM numbers(1) LIMIT 0");
  db.runSync("CREATE VIEW v AS FROM numbers(1)");
  assert.deepEqual(db.log.opened, []);
});

test("one function works twice in a query, and in a statement that runs again", () => {
  using db = withNumbers();
  assert.equal(value(db, "SELECT count(*) FROM numbers(5000) a JOIN numbers(3000) b USING (n)"), 3000n);
  agree(db, "a.n", "b.n", "numbers(5000) a POSITIONAL JOIN numbers(5000) b");
  assert.equal(value(db, "SELECT count(b.n) FROM numbers(9000) a POSITIONAL JOIN numbers(3) b"), 3n);
  using counting = db.prepareSync("SELECT count(*)::INT AS n FROM numbers(?)");
  assert.deepEqual([3, 3, 5].map((count) => counting.firstSync([count]).n), [3, 3, 5]);
  using fixed = db.prepareSync("SELECT count(*)::INT AS n FROM numbers(9) WHERE n < ?");
  assert.deepEqual([3, 3, 5].map((below) => fixed.firstSync([below]).n), [3, 3, 5]);
});

function echo(db, definition) {
  const seen = [];
  db.table("echo", {
    ...definition,
    columns: { n: t.integer },
    rows: (args, { named }) => (seen.push({ args, named }), []),
  });
  return (args, params?) => (db.querySync(`FROM echo(${args})`, params), seen.pop());
}

test("positional and named arguments arrive, and a named one left out is null", () => {
  using db = open();
  const call = echo(db, {
    params: [t.bigint, t.nullable(t.any)],
    named: { maxRows: t.nullable(t.integer), prefix: t.nullable(t.varchar) },
  });
  same(call("1, NULL"), { args: [1n, null], named: { maxRows: null, prefix: null } });
  same(call("1, {a: [2]}, MAXROWS = '3', prefix := NULL"), {
    args: [1n, { a: [2] }],
    named: { maxRows: 3, prefix: null },
  });
  same(call("?, ?, prefix := ?", [1, "a", "b"]), { args: [1n, "a"], named: { maxRows: null, prefix: "b" } });
  assert.throws(() => call("1, 2, other = 1"), { kind: "Binder", message: /other/ });
});

test("a missing or NULL argument that is not nullable names the function and the parameter", () => {
  using db = open();
  const call = echo(db, { params: [t.integer], named: { key: t.varchar } });
  assert.throws(() => call("NULL, key = 'a'"), { message: /NULL as parameter 1 of function "echo"/ });
  for (const args of ["1", "1, key = NULL"]) {
    assert.throws(() => call(args), { message: /parameter "key" of function "echo"/ });
  }
});

test("a LIST argument arrives as its declared type, which the engine does not see to", thorough, () => {
  for (
    const [type, text, expected] of [
      [t.list(t.bigint), "[1, NULL, 3]", [1n, null, 3n]],
      [t.list(t.double), "[1.5, 2]", [1.5, 2]],
      [t.list(t.decimal(20, 2)), "[1.5]", [Decimal.from("1.50")]],
      [t.list(t.bigint), "[]", []],
      [t.list(t.bigint), "[NULL]", [null]],
      [t.list(t.integer), "array_value(1, 2)", [1, 2]],
      [t.list(t.struct({ a: t.bigint, b: t.varchar })), "[{b: 'x', a: 1}]", [{ a: 1n, b: "x" }]],
      [t.list(t.integer), "[1.5]", /INTEGER\[\]/],
      [
        t.list(t.timestampTz),
        "[DATE '2020-01-01']",
        byEngine({
          v1: /got DATE\[\], expected TIMESTAMP WITH TIME ZONE\[\]/,
          v2: [Temporal.Instant.from("2020-01-01T00:00Z")],
        }),
      ],
    ]
  ) {
    using db = open();
    const call = echo(db, { params: [type] });
    if (expected instanceof RegExp) assert.throws(() => call(text), { message: expected });
    else same(call(text).args, [expected], text);
  }
});

test("a source that changes its arguments does not change those of the next scan", () => {
  using db = open();
  db.table("drain", {
    params: [t.list(t.integer)],
    columns: ([items]) => (items.pop(), { n: t.integer }),
    rows: ([items]) => items.splice(0).map((n) => ({ n })),
  });
  db.runSync("PREPARE p AS FROM drain([1, 2])");
  for (const _ of upTo(2)) assert.deepEqual(column(db, "EXECUTE p"), [1, 2]);
});

test("columns can be decided from the arguments, and a Map keeps their order", () => {
  using db = open();
  const cause = new Error("no such shape");
  db.table("shaped", {
    params: [t.list(t.varchar)],
    named: { text: t.nullable(t.boolean) },
    columns([names], { named }) {
      if (names.includes("bad")) throw cause;
      return new Map(names.map((name) => [name, named.text ? t.varchar.from(() => name) : t.integer]));
    },
    rows: () => [{ 2: 20, 1: 10 }],
  });
  assert.deepEqual(db.firstSync("FROM shaped(['2', '1'])", [], { rowMode: "array" }), [20, 10]);
  assert.deepEqual(db.firstSync("FROM shaped(['a'], text = true)"), { a: "a" });
  assert.throws(() => db.querySync("FROM shaped(['bad'])"), threw("shaped", cause));
  assert.throws(() => db.querySync("FROM shaped([]::TEXT[])"), { message: /at least one/ });
});

test("a source that fails while it is read ahead fails only a statement that wants those rows", async () => {
  using db = open();
  const cause = new Error("no more");
  let pulled;
  db.table("failing", {
    columns: { n: t.integer },
    *rows() {
      for (pulled = 0; pulled < 20_000; pulled++) yield { n: pulled };
      throw cause;
    },
  });
  // The chunks add up to 18,400 rows, and the next would reach the failure.
  assert.deepEqual(column(db, "FROM failing() LIMIT 18000"), upTo(18_000));
  assert.equal(pulled, 20_000);
  assert.equal((await db.query("FROM failing() LIMIT 18000")).length, 18_000);
  assert.throws(() => db.querySync("FROM failing()"), threw("failing", cause));
  await assert.rejects(db.query("FROM failing()"), threw("failing", cause));
});

test("an iterator's next is read once, as for…of reads it", () => {
  using db = open();
  db.table("fickle", {
    columns: { n: t.integer },
    rows: () => ({
      n: 0,
      [Symbol.iterator]() {
        return this;
      },
      next() {
        this.next = undefined;
        return { done: this.n === 3, value: { n: this.n++ } };
      },
    }),
  });
  assert.deepEqual(column(db, "FROM fickle()"), [0, 1, 2]);
});

test("an endless generator under LIMIT ends, and is closed by the time the call returns", thorough, async () => {
  using db = open();
  let events, pulled;
  db.table("endless", {
    columns: { n: t.integer },
    *rows(_, { signal }) {
      try {
        for (pulled = 0;; pulled++) yield { n: pulled };
      } finally {
        events.push(`closed, signal ${signal.aborted}`);
      }
    },
  });
  for (
    const run of [
      () => assert.deepEqual([column(db, "FROM endless() LIMIT 3"), pulled < 200], [[0, 1, 2], true]),
      () => db.query("FROM endless() WHERE n % 1000 = 999 LIMIT 100"),
      () => db.firstSync("FROM endless()"),
      () => db.first("FROM endless()"),
      () => assert.throws(() => db.querySync("SELECT if(n = 99, error('no'), n) FROM endless()")),
      () => db.streamSync("FROM endless()")[Symbol.iterator]().take(3).toArray(),
      async () => {
        for await (const _ of db.stream("FROM endless()")) break;
      },
    ]
  ) {
    events = [];
    const pending = run();
    if (pending instanceof Promise) await pending;
    assert.deepEqual(events, ["closed, signal true"], String(run));
  }
});

test("an error in opening, reading, computing or closing a source is the statement's cause", () => {
  using db = open();
  const cause = new Error("broken");
  const fail = () => {
    throw cause;
  };
  function* late() {
    yield* upTo(3000).map((n) => ({ n }));
    fail();
  }
  const unclosable = { [Symbol.iterator]: () => ({ next: () => ({ value: { n: 1 } }), return: fail }) };
  for (
    const definition of [
      { rows: fail },
      { rows: late },
      { rows: () => [1], columns: { n: t.integer.from(fail) } },
      { rows: () => [1], write: fail },
      { rows: () => unclosable },
    ]
  ) {
    db.table("f", { columns: { n: t.integer }, ...definition });
    assert.throws(() => db.querySync("FROM f() LIMIT 5000"), threw("f", cause));
  }
});

test("a wrong value names the function, the column, the row and both types", () => {
  using db = open();
  db.table("f", {
    columns: { id: t.integer, age: t.utinyint },
    rows: () => upTo(5000).map((id) => ({ id, age: id === 4000 ? "old" : 1 })),
  });
  assert.throws(() => db.querySync("FROM f()"), {
    name: "TypeMismatchError",
    message: /column "age".*function "f".*row 4000.*string "old".*UTINYINT/,
    column: "age",
    columnIndex: 1,
    row: 4000,
    expected: "UTINYINT",
    provided: "string",
  });
  assert.equal(value(db, "SELECT max(id) FROM f()"), 4999);
});

test("what is no source, or no row, is refused in words", () => {
  using db = open();
  for (
    const [source, message] of [
      [undefined, /expected an iterable/],
      ["text", /expected an iterable/],
      [{ [Symbol.iterator]: () => ({ next: () => 7 }) }, /result of a source's next/],
      [[[1]], /an object with a property for each column/],
      [[null], /an object with a property for each column/],
      [Promise.resolve([]), /async: true/],
      [new ReadableStream(), /async: true/],
      [[Promise.resolve({ n: 1 })], /Promise/],
    ]
  ) {
    db.table("f", { columns: { n: t.integer }, rows: () => source });
    assert.throws(() => db.querySync("FROM f()"), { message }, String(source));
  }
});
