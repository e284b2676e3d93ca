import assert from "node:assert/strict";
import { open, sql, t, typed } from "../../mod.ts";
import { checkDeepSql } from "./limits/deep-sql.ts";

const MB = 2 ** 20;
const CAP = 1024 * MB;
// A refusal says which limit was passed.
const CLEAR = /at most|more than|no cycle/;

async function startWorker(name, message) {
  const worker = new Worker(new URL(`limits/${name}`, import.meta.url), { type: "module" });
  const reply = await new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = (event) => reject(new Error(event.message));
    worker.postMessage(message);
  });
  return { reply, [Symbol.dispose]: () => worker.terminate() };
}

function nest(depth, wrap, value) {
  while (depth-- > 0) value = wrap(value);
  return value;
}

function cycleThrough(holder, add) {
  add(holder);
  return holder;
}

// Each writes a value as a type, and gives the engine's text for what arrived.
const WAYS_IN = {
  "a parameter": (db, type, value) => db.firstSync("SELECT ?::VARCHAR AS text", [typed(value, type)]).text,
  "an appender"(db, type, value) {
    db.runSync(`CREATE OR REPLACE TABLE things (thing ${type})`);
    using appender = db.appender("things");
    appender.append([value]);
    appender.flush();
    return db.firstSync("SELECT thing::VARCHAR AS text FROM things").text;
  },
  "a scalar function's result"(db, type, value) {
    const name = `give_${++functions}`;
    db.scalar(name, { returns: type }, () => value);
    return db.firstSync(`SELECT ${name}()::VARCHAR AS text`).text;
  },
  "a table function's row"(db, type, value) {
    db.table("give", { columns: () => ({ thing: type }), rows: () => [{ thing: value }] });
    return db.firstSync("SELECT thing::VARCHAR AS text FROM give()").text;
  },
};
let functions = 0;

// Values that take next to no memory as they are, with the types that they would fit if they had an end.
function endlessValues() {
  const often = (item) => new Array(100_000).fill(item);
  const loose = [t.json, t.variant];
  return [
    ["a cyclic array", cycleThrough([], (self) => self.push(self)), loose],
    ["a cyclic object", cycleThrough({}, (self) => self.self = self), loose],
    ["a cyclic Map", cycleThrough(new Map(), (self) => self.set("self", self)), [t.variant]],
    ["101 levels", nest(101, (x) => [x], 1), loose],
    ["100,000 levels", nest(100_000, (x) => ({ x }), 1), loose],
    ["2^40 shared arrays", nest(40, (x) => [x, x], 1), [...loose, nest(40, t.list, t.integer)]],
    ["2^40 shared objects", nest(40, (x) => ({ a: x, b: x }), 1), loose],
    ["1000^4 shared arrays", nest(4, (x) => new Array(1000).fill(x), 1), [nest(4, t.list, t.integer)]],
    ["100 GB of one string", often("x".repeat(MB)), [...loose, t.list(t.varchar)]],
    ["100 GB of one blob", often(new Uint8Array(MB)), [t.variant, t.list(t.blob)]],
    ["100 GB of one typed array", often(new Float64Array(MB / 8)), [...loose, t.list(t.list(t.double))]],
    ["a sparse array", new Array(2 ** 32 - 1), [...loose, t.list(t.integer)]],
  ];
}

function assertRefused(action, what) {
  assert.throws(action, ({ name, message }) => {
    assert.match(`${name}: ${message}`, /^(TypeMismatch|DuckDB|Range|Type)Error: /, what);
    assert.match(message, CLEAR, `${what}: ${message}`);
    return message.length < 1000;
  }, what);
}

export const cases = {
  async "an endless value with no stated type is refused as a parameter, under a cap on memory"() {
    using _cap = await startWorker("memory-cap.ts", CAP);
    using db = open();
    for (const [what, value] of endlessValues()) {
      console.log(what);
      assertRefused(() => db.querySync("SELECT ?", [value]), what);
    }
  },

  async "types, fragments and lists of names that have no end are refused, under a cap on memory"() {
    using _cap = await startWorker("memory-cap.ts", CAP);
    using db = open();
    db.runSync("CREATE TABLE things (thing INTEGER)");
    assertRefused(() => nest(101, t.list, t.integer), "101 levels");
    assertRefused(() => nest(40, (x) => t.struct({ a: x, b: x }), t.integer), "2^40 fields");
    assertRefused(() => nest(40, (x) => t.map(x, x), t.integer), "2^40 maps");
    assertRefused(() => nest(40, (x) => sql`${x} + ${x}`, sql`${1}`), "2^40 parameters");
    const holes = new Array(2 ** 32 - 1);
    assert.throws(() => t.enum(holes), /ENUM/);
    assert.throws(() => db.querySync("SELECT ?", holes), /[Pp]arameter/);
    assert.throws(() => db.appender("things", { columns: holes }), /columns/);
    assert.throws(() => db.scalar("f", { params: holes, returns: t.integer }, () => 1), /param/);
  },

  "a stored value too deep for JavaScript is an error that names its column"() {
    using db = open();
    const deep = "(repeat('[', 20000) || repeat(']', 20000))::JSON";
    assert.throws(() => db.querySync(`SELECT ${deep.replaceAll("20000", "5000")}::VARIANT AS deep`), /column "deep"/);
    assert.equal(db.firstSync(`SELECT ${deep} AS deep`).deep.length, 40_000);
  },

  "a connection still works after calls made with the JavaScript stack nearly full"() {
    using db = open();
    db.scalar("same", { params: [t.integer], returns: t.integer }, (value) => value);
    const ask = () => db.firstSync("SELECT same(7) AS seven").seven;
    ask();
    // Tries at the deepest level, and then at each level above it until there is room.
    function descend() {
      try {
        return descend();
      } catch {
        return ask();
      }
    }
    assert.deepEqual([descend(), ask()], [7, 7]);
  },

  async "a function that queries itself without end fails its statement"() {
    using _cap = await startWorker("memory-cap.ts", CAP);
    using db = open();
    db.scalar("again", { returns: t.integer }, () => {
      using connection = db.connect();
      return connection.firstSync("SELECT again() AS value").value;
    });
    db.scalar("later", { returns: t.integer }, async () => {
      using connection = db.connect();
      return (await connection.first("SELECT later() AS value")).value;
    });
    assert.throws(() => db.querySync("SELECT again()"), { name: "DuckDBError", message: /deep/ });
    await assert.rejects(db.query("SELECT later()"), { name: "DuckDBError", message: /deep/ });
  },

  async "deeply nested SQL gives the engine's error, sync and async"() {
    await checkDeepSql("querySync");
    await checkDeepSql("query");
  },

  async "deeply nested SQL gives the engine's error in a Worker"() {
    using worker = await startWorker("deep-sql-worker.ts", ["querySync", "query"]);
    assert.equal(worker.reply, "checked");
  },
};

for (const [way, write] of Object.entries(WAYS_IN)) {
  cases[`deep, long and shared values within the limits arrive whole as ${way}`] = () => {
    using db = open();
    const brackets = nest(100, (text) => `[${text}]`, "1");
    for (const type of [nest(100, t.list, t.integer), t.json, t.variant]) {
      assert.equal(write(db, type, nest(100, (x) => [x], 1)), brackets);
    }
    const long = "é".repeat(8 * MB);
    assert.ok(write(db, t.varchar, long) === long);
    const numbers = Int32Array.from({ length: 200_000 }, (_, index) => index);
    assert.ok(write(db, t.list(t.integer), numbers) === `[${numbers.join(", ")}]`);
    assert.equal(write(db, t.json, nest(12, (x) => [x, x], 1)), nest(12, (text) => `[${text},${text}]`, "1"));
  };

  cases[`cyclic, too deep and endlessly shared values are refused as ${way}, under a cap on memory`] = async () => {
    using _cap = await startWorker("memory-cap.ts", CAP);
    using db = open();
    for (const [what, value, types] of endlessValues()) {
      for (const type of types) {
        console.log(`${what} as ${type}`);
        assertRefused(() => write(db, type, value), `${what} as ${type}`);
      }
    }
    assert.equal(write(db, t.list(t.integer), [1, 2]), "[1, 2]");
  };
}
