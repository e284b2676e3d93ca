// Values of other libraries, in every place that takes a value. The engine's own literal says what each should become.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Temporal as Polyfill } from "@js-temporal/polyfill";
import dayjs from "dayjs";
import BigDecimal from "decimal.js";
import { DateTime, Duration } from "luxon";
import { open, sql, t, TimeTz, typed } from "../../mod.ts";
import { sized } from "../support/size.ts";

const NOON = "2024-03-01T12:00:00.125+02:00";
const luxon = DateTime.fromISO(NOON, { setZone: true });

class Money {
  #cents;
  hidden = "private";
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
  add(cents) {
    this.#cents += cents;
  }
  toJSON() {
    return { cents: this.#cents, at: luxon };
  }
}

class Box {
  constructor(value) {
    this.value = value;
  }
  toJSON() {
    return this.value;
  }
}

const CASES = [
  [luxon, t.timestampTz, NOON],
  [luxon, t.timestamp, "2024-03-01 10:00:00.125"],
  [luxon, t.varchar, NOON],
  [luxon, t.json, `"${NOON}"`],
  [luxon.startOf("day"), t.date, "2024-03-01"],
  [Duration.fromObject({ days: 2, hours: 3 }), t.interval, "2 days 3 hours"],
  [dayjs(NOON), t.timestampTz, NOON],
  [new BigDecimal("9007199254740993.105"), t.decimal(30, 2), "9007199254740993.11"],
  [new BigDecimal("1e21"), t.decimal(30, 2), "1000000000000000000000"],
  [new BigDecimal("9007199254740993"), t.bigint, "9007199254740993"],
  [new BigDecimal("1.5"), t.json, '"1.5"'],
  [new Box(new Box(1.5)), t.double, "1.5"],
  [new Box([1, 2]), t.list(t.integer), "[1, 2]"],
  [new Box(null), t.integer, null],
  [DateTime.invalid("no date"), t.timestamp, null],
  ["-170141183460469231731687303715884105728", t.hugeint, "-170141183460469231731687303715884105728"],
  ["0", t.utinyint, "0"],
  [Polyfill.Instant.from(NOON), t.timestampTz, NOON],
  [Polyfill.ZonedDateTime.from(`${NOON}[Europe/Helsinki]`), t.timestamp, "2024-03-01 10:00:00.125"],
  [Polyfill.PlainDate.from("2024-03-01").withCalendar("hebrew"), t.date, "2024-03-01"],
  [Polyfill.PlainDateTime.from("2024-03-01T12:00:00.123456789"), t.timestampNs, "2024-03-01 12:00:00.123456789"],
  [Polyfill.PlainTime.from("12:00:01.5"), t.time, "12:00:01.5"],
  [new TimeTz(Polyfill.PlainTime.from("12:00"), 7200), t.timeTz, "12:00:00+02"],
  [Polyfill.Duration.from("P1M2DT3H"), t.interval, "1 month 2 days 3 hours"],
];

let names = 0;
const WAYS = {
  parameter: (db, v) => db.runSync("INSERT INTO got VALUES (?)", [v]),
  "typed parameter": (db, v, type) => db.runSync("INSERT INTO got VALUES (?)", [typed(v, type)]),
  insert: (db, v) => db.insertSync("got", [{ v }]),
  appender(db, v) {
    using rows = db.appender("got");
    rows.appendColumns({ v: [v] });
    rows.flush();
  },
  "sql.table": (db, v, type) =>
    db.runSync`INSERT INTO got FROM ${sql.table([{ v }].values(), { columns: { v: type } })}`,
  register(db, v, type) {
    using _name = db.register("given", { v: [v] }, { columns: { v: type } });
    db.runSync("INSERT INTO got FROM given");
  },
  function(db, v, type) {
    db.scalar(`f${++names}`, { returns: type }, () => v);
    db.runSync(`INSERT INTO got SELECT f${names}()`);
  },
};

for (const [way, write] of Object.entries(WAYS)) {
  test(`${way}: each value is stored as its literal is, alone and nested`, () => {
    using db = open();
    const fields = (of) => Object.fromEntries(CASES.map((each, at) => [`c${at}`, of(each)]));
    const literal = ([, type, text]) => `${text === null ? "NULL" : `'${text}'`}::${type}`;
    const check = (value, type, wanted) => {
      db.runSync(`CREATE OR REPLACE TABLE got (v ${type})`);
      write(db, value, type);
      const row = db.firstSync(`SELECT v::VARCHAR AS got, (${wanted})::VARCHAR AS wanted FROM got`);
      assert.equal(row.got, row.wanted, wanted);
    };
    // Only parameters take a value that is alone by another path than one that is nested.
    for (const each of way === "parameter" ? CASES : sized(CASES.slice(0, 2), CASES)) {
      check(each[0], each[1], literal(each));
    }
    const wanted = `struct_pack(${CASES.map((each, at) => `c${at} := [${literal(each)}]`)})`;
    check(fields(([value]) => [value]), t.struct(fields(([, type]) => t.list(type))), wanted);
  });
}

test("with no type to go by, an object is what its toJSON returns, and never its fields", () => {
  using db = open(":memory:", { valueMode: "json" });
  const row = { at: luxon, day: dayjs(NOON), price: new BigDecimal("1.10"), money: new Money(5), list: [luxon] };
  const expected = JSON.parse(JSON.stringify(row)), none = { ...row, at: new Box(null), money: new Box(undefined) };
  assert.deepEqual(db.firstSync("SELECT unnest(?)", [row]), expected);
  assert.deepEqual(db.firstSync("SELECT ? AS v", [typed(row, t.variant)]).v, expected);
  const columns = Object.fromEntries(Object.keys(row).map((key) => [key, [row[key], none[key]]]));
  for (const data of [[row, none], [row, none].values(), columns]) {
    assert.deepEqual([...db.querySync`FROM ${sql.table(data)}`], [expected, { ...expected, at: null, money: null }]);
  }
});

test("a polyfill's value has the own type of the built-in one", () => {
  using db = open();
  const types = {
    "TIMESTAMP WITH TIME ZONE": Polyfill.Instant.from(NOON),
    DATE: Polyfill.PlainDate.from("2024-03-01"),
    TIMESTAMP: Polyfill.PlainDateTime.from("2024-03-01T12:00"),
    TIME: Polyfill.PlainTime.from("12:00"),
    INTERVAL: Polyfill.Duration.from("P1D"),
  };
  for (const [type, v] of Object.entries(types)) {
    assert.equal(db.firstSync("SELECT typeof(?) AS type", [v]).type, type);
    assert.equal(db.firstSync`SELECT typeof(v) AS type FROM ${sql.table([{ v }])}`.type, type);
  }
  assert.throws(() => db.firstSync("SELECT ?", [typed({ [Symbol.toStringTag]: "Temporal.PlainDate" }, t.date)]), {
    name: "TypeMismatchError",
  });
});

test("a parameter is compared as its toJSON's value is", () => {
  using db = open(":memory:", { config: { TimeZone: "Asia/Tokyo" } });
  db.runSync(`CREATE TABLE e AS SELECT TIMESTAMP '2024-03-01 10:00:00.125' AS seen, 2 AS n, 1.10 AS price`);
  const found = (where, value) => db.querySync(`SELECT 1 FROM e WHERE ${where}`, [value]).length;
  assert.equal(found("seen = ?", luxon), 1);
  assert.equal(found("seen = ANY(?)", [dayjs(NOON)]), 1);
  assert.equal(found("seen = ?", Polyfill.Instant.from(NOON)), 1);
  assert.equal(found("n = ?", new BigDecimal("2")), 1);
  assert.equal(found("n = ?", new BigDecimal("1.6")), 0);
  assert.equal(found("price = ?", new BigDecimal("1.104")), 0);
});

test("a row and a stated STRUCT still read an object's fields", () => {
  class User {
    id = 1;
    password = "secret";
    toJSON() {
      return { id: this.id };
    }
  }
  using db = open();
  const fields = { id: 1, password: "secret" }, type = t.struct({ id: t.integer, password: t.varchar });
  assert.deepEqual(db.firstSync`FROM ${sql.table([new User()])}`, fields);
  for (const write of Object.values(WAYS)) {
    db.runSync(`CREATE OR REPLACE TABLE got (v ${type})`);
    write(db, new User(), type);
    assert.deepEqual(db.firstSync("FROM got").v, fields);
  }
  const withGetter = t.struct({ cents: t.integer, hidden: t.varchar });
  assert.deepEqual(db.firstSync("SELECT ? AS v", [typed(new Money(5), withGetter)]).v, { cents: 5, hidden: "private" });
});

test("a mutable object is taken as it was at the call, or when its row was given", async () => {
  using db = open();
  const money = new Money(0), calls = [];
  for (let n = 0; n < 3; n++, money.add(1)) calls.push(db.first("SELECT (?).cents AS n", [money]));
  assert.deepEqual(await Promise.all(calls), [{ n: 0 }, { n: 1 }, { n: 2 }]);
  function* rows() {
    for (let n = 0; n < 2; n++, money.add(1)) yield { money };
  }
  assert.deepEqual([...db.querySync`SELECT money.cents AS n FROM ${sql.table(rows())}`], [{ n: 3 }, { n: 4 }]);
});

test("what does not fit is refused, and the error shows the value that was given", () => {
  using db = open();
  class Endless {
    toJSON() {
      return new Endless();
    }
  }
  const cycle = new Box();
  cycle.value = { cycle };
  for (const v of [new Endless(), cycle]) {
    assert.throws(() => db.querySync("SELECT ?", [v]), { name: "TypeMismatchError" });
    assert.throws(() => db.querySync("SELECT ?", [typed(v, t.variant)]), { name: "TypeMismatchError" });
    assert.throws(() => db.querySync`FROM ${sql.table([{ v }])}`, { name: "TypeMismatchError" });
  }
  db.runSync("CREATE TABLE got (price DECIMAL(4, 2), n TINYINT, note VARCHAR)");
  assert.throws(() => db.insertSync("got", [{ price: new BigDecimal(100) }]), /got Decimal 100.*2 digits before/);
  assert.throws(() => db.insertSync("got", [{ note: new Date() }]), { name: "TypeMismatchError" });
  for (const n of ["007", "+1", "-0", " 1", "1\n", "1.0", "1e2", "0x1", "1_0", "", "128"]) {
    assert.throws(() => db.insertSync("got", [{ n }]), { name: "TypeMismatchError", column: "n" }, n);
  }
});

test("a parameter that is not stored stays text, as its literal does", () => {
  using db = open();
  const union = (value) => `SELECT ${value} AS v UNION ALL SELECT 1`;
  assert.deepEqual(db.querySync(union("?"), ["5"]), db.querySync(union("'5'")));
});
