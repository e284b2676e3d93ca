// One function for each kind of step. Each makes calls through `world.call`, and may give a promise to wait for.
import * as api from "../../../mod.ts";
import { collect } from "../collect.ts";
import { CONFIG, definitions, ENDLESS, ON_WORKERS, READS, STATE, WRITES } from "./database.ts";
import { THROWN } from "./judge.ts";
import { anyType, anyValue, duck, source, spoiled, unsteadyArray } from "./values.ts";

const { DEFAULT, sql, t } = api;
const maybeSync = (world, method) => world.random.oneIn(2) ? method : `${method}Sync`;

function options(world) {
  const { random } = world;
  if (random.oneIn(2)) return undefined;
  const chosen = {};
  if (random.oneIn(2)) chosen.signal = world.keep("controllers", new AbortController()).signal;
  if (random.oneIn(8)) chosen.signal = world.kept("controllers")?.signal;
  if (random.oneIn(8)) chosen.onProgress = () => world.misbehave("onProgress");
  if (random.oneIn(3)) chosen.valueMode = random.pick(["exact", "plain", "json"]);
  if (random.oneIn(4)) chosen.rowMode = "array";
  return spoiled(world, chosen);
}

function parameters(world, text) {
  const value = () => world.random.oneIn(2) ? 2 : anyValue(world);
  return spoiled(world, text.includes("$name") ? { name: value() } : text.match(/\?/g)?.map(value), 16);
}

function someText(world) {
  if (world.random.oneIn(16)) return world.random.pick(STATE);
  if (!world.random.oneIn(16)) return world.random.pick(READS);
  const text = world.random.pick(WRITES);
  world.changed.add(/^(DROP|ALTER|SET)/.test(text) ? "schema" : "rows");
  return text;
}

function runSql(world, method, keepAs?) {
  const statement = world.random.oneIn(3) && world.kept("statements");
  if (statement) return world.call(statement, method, [parameters(world, "?"), options(world)], keepAs);
  const text = someText(world);
  const args = world.random.oneIn(12) && !text.includes("?")
    ? [sql.raw(text), options(world)]
    : [spoiled(world, text, 40), parameters(world, text), options(world)];
  return world.call(world.connectionOrPool(method), method, args, keepAs);
}

function loadOptions(world) {
  const name = t.varchar.from((row) => (world.misbehave("from()"), row?.name));
  const choices = [{}, {}, { onConflict: "replace" }, { onConflict: "ignore" }, { columns: ["id", "name"] }];
  world.changed.add("rows");
  return spoiled(world, world.random.pick([...choices, { map: { id: t.integer, name, tags: DEFAULT, extra: null } }]));
}

function closeSome(world, kind) {
  const waits = kind === "connections" || kind === "pools";
  const method = world.random.pick(["close", Symbol.dispose, ...waits ? [Symbol.asyncDispose] : []]);
  return world.call(world.kept(kind), method, []);
}

const query = (world) => runSql(world, maybeSync(world, world.random.pick(["query", "first", "run", "columns"])));

function stream(world) {
  const method = maybeSync(world, world.random.pick(["stream", "chunks"]));
  if (!world.random.oneIn(12)) runSql(world, method, "streams");
  else {
    const target = world.connectionOrPool(method);
    world.endless.add(world.call(target, method, [world.random.pick(ENDLESS), [], options(world)], "streams"));
  }
  return pull(world);
}

function pull(world) {
  const keepReaders = (step) => step?.value?.vectors?.forEach((reader) => world.keep("readers", reader));
  const step = world.call(world.kept("streams"), world.random.oneIn(5) ? "return" : "next", []);
  return step instanceof Promise ? step.then(keepReaders) : keepReaders(step);
}

// Other calls from inside a loop over a stream, which may be on the same connection.
function loopOverStream(world) {
  const stream = runSql(world, maybeSync(world, "chunks"), "streams");
  async function loop() {
    for (let step; (step = await world.call(stream, "next", [])) && !step.done;) await world.someSteps(2, false);
  }
  return world.track(loop());
}

function insertStream(world) {
  const method = maybeSync(world, "insert");
  const target = world.connectionOrPool(method), reading = method.replace("insert", "stream");
  const text = world.random.pick([
    "FROM ducks",
    "FROM items(3)",
    "SELECT later(7) AS id",
    "FROM range(14, 2200) r(id)",
  ]);
  const rows = world.call(world.random.oneIn(4) ? world.connection() : target, reading, [text], "streams");
  return world.call(target, method, ["ducks", rows, loadOptions(world)]);
}

function someData(world) {
  const { random } = world;
  const row = () =>
    spoiled(world, { id: random.below(50), name: "a row with a long name", extra: anyValue(world) }, 12);
  return random.pick([
    () => spoiled(world, random.some(4, row)),
    () => spoiled(world, { id: random.oneIn(2) ? unsteadyArray(world) : Int32Array.of(1, 2), name: ["a", null] }, 3),
    () => source(world, row, random.oneIn(2)),
    () => world.keptAsData("streams"),
  ])();
}

const dataOptions = (world) =>
  spoiled(world, world.random.oneIn(4) ? { columns: { id: world.attempt(anyType) } } : undefined, 16);

function queryData(world) {
  const { random } = world;
  const table = world.call(sql, "table", [someData(world), dataOptions(world)]);
  if (!table) return;
  const method = maybeSync(world, random.pick(["query", "first", "chunks"]));
  const text = random.pick([sql`FROM ${table}`, sql`SELECT plain(1) FROM ${table} a, ${table} b LIMIT 1`]);
  const streams = method.startsWith("chunks");
  const result = world.call(world.connectionOrPool(method), method, [text, options(world)], streams && "streams");
  return streams ? pull(world) : result;
}

function registerData(world) {
  const data = world.random.oneIn(3) ? () => (world.misbehave("data function"), someData(world)) : someData(world);
  world.call(world.connection(), "register", ["named", data, dataOptions(world)], "registered");
  return world.call(world.connectionOrPool("query"), "query", ["FROM named"]);
}

function queryFile(world) {
  const { random } = world;
  const bytes = new TextEncoder().encode("id,name\n1,a\n");
  const contents = random.pick([() => bytes, () => unsteadyArray(world), () => new Blob([bytes]).stream()])();
  const file = world.call(sql, "file", [spoiled(world, contents), spoiled(world, { name: "a.csv" })]);
  const method = maybeSync(world, "query");
  return world.call(world.connectionOrPool(method), method, ["FROM read_blob(?)", [file], options(world)]);
}

// The body is read, cancelled after its first bytes, or never touched.
function exportRows(world) {
  const { random } = world;
  const [method, text] = [maybeSync(world, "export"), someText(world)];
  const format = spoiled(world, random.pick(["json", "ndjson", "arrow", "csv", "parquet"]), 20);
  const controls = random.oneIn(2) ? { signal: world.keep("controllers", new AbortController()).signal } : undefined;
  const args = [format, text, parameters(world, text), spoiled(world, controls, 20)];
  const response = world.call(world.connectionOrPool(method), method, args);
  if (!(response instanceof Promise)) return;
  return world.track(response.then(async (response) => {
    const reader = world.keep("bodies", response?.body.getReader());
    for (let reads = random.pick([0, 1, 9]); reads > 0; reads--) await world.call(reader, "read", []);
    if (random.oneIn(2)) await world.call(reader, "cancel", []);
  }));
}

function queryOnWorkers(world) {
  const { random } = world;
  // Each of these costs a new Worker, which is slow to start.
  if (random.oneIn(16)) return cancelledQuery(world, `SELECT on_workers('${random.pick(["never", "exit"])}', 0)`, 50);
  const [text, method] = [random.pick(ON_WORKERS), random.pick(["query", "first", "chunks", "querySync"])];
  const args = [text, parameters(world, text), options(world)];
  if (method !== "chunks") return world.call(world.connectionOrPool(method), method, args);
  world.call(world.connectionOrPool(method), method, args, "streams");
  return pull(world);
}

function cancelledQuery(world, text = "SELECT count(*) FROM range(1e12::BIGINT)", withinMs = 2) {
  const controller = new AbortController();
  const call = world.call(world.connectionOrPool("run"), "run", [text, [], { signal: controller.signal }]);
  // From a timer, which a sync call on another connection would hold up but never depend on.
  setTimeout(() => controller.abort(), world.random.below(withinMs));
  return call;
}

function transaction(world) {
  const sync = world.random.oneIn(2) !== world.random.oneIn(12);
  const body = (handle) => {
    world.keep("connections", handle);
    if (sync) return world.misbehave("transaction", 3);
    return world.someSteps(3, false).then(() => world.eventually(world.misbehave("transaction")));
  };
  const method = sync ? "transactionSync" : "transaction";
  return world.call(world.connectionOrPool(method), method, [spoiled(world, body, 20)]);
}

function insert(world) {
  const method = maybeSync(world, "insert");
  const rows = source(world, () => duck(world), world.random.oneIn(method === "insert" ? 2 : 12));
  return world.call(world.connectionOrPool(method), method, [spoiled(world, "ducks", 20), rows, loadOptions(world)]);
}

function append(world) {
  const { random } = world;
  if (!world.kept("appenders") || random.oneIn(8)) {
    world.call(world.connection(), "appender", [spoiled(world, "ducks", 20), loadOptions(world)], "appenders");
  }
  const column = () => random.oneIn(2) ? unsteadyArray(world) : spoiled(world, [1, 2, 3, 4], 3);
  const calls = [
    () => ["append", duck(world)],
    () => ["appendAll", source(world, () => duck(world), random.oneIn(12))],
    () => ["appendColumns", spoiled(world, { id: column(), extra: column() })],
    () => [random.pick(["flush", "flush", "clear", "close"])],
  ];
  for (const [method, argument] of random.some(3, () => random.pick(calls)())) {
    world.call(world.kept("appenders"), method, [argument]);
  }
}

function useVector(world) {
  const { random } = world;
  const row = spoiled(world, 0, 3);
  const reading = random.oneIn(2);
  const vector = world.kept(reading ? "readers" : "writers");
  if (random.oneIn(2)) {
    const method = reading ? random.pick(["get", "require", "bytes", "isValid", "toArray"]) : "set";
    return void world.call(vector, method, [row, anyValue(world)]);
  }
  const array = vector && world.call(Reflect, "get", [vector, random.pick(["values", "validity", "type", "length"])]);
  if (ArrayBuffer.isView(array)) new Uint8Array(world.keep("buffers", array.buffer)).fill(255);
}

function register(world) {
  const [method, name, definition, fn] = world.random.pick(definitions(world.now));
  // A name or signature that is new has the engine list its functions, which is slow, and cannot be undone.
  if (!world.ownsDatabase) return void world.call(world.connection(), method, [name, definition, fn]);
  const odd = (right) => spoiled(world, right, 2);
  const changed = world.random.oneIn(2) ? { params: [world.attempt(anyType)] } : {};
  const more = method === "table" ? {} : { volatile: world.random.oneIn(2) };
  world.call(world.connection(), method, [odd(name), odd({ ...definition, ...more, ...changed }), odd(fn)]);
}

function typedParameter(world) {
  const value = world.call(api, "typed", [anyValue(world), world.attempt(anyType)]);
  return world.call(world.connection(), maybeSync(world, "query"), ["SELECT ?", [value]]);
}

function useHelpers(world) {
  const { random } = world;
  const owner = random.pick([api.Decimal, api.Interval, api.Uuid, api.TimeTz, sql, t]);
  const methods = (object) =>
    Object.getOwnPropertyNames(object).filter((name) =>
      name !== "constructor" && typeof Object.getOwnPropertyDescriptor(object, name).value === "function"
    );
  const args = () => random.some(3, () => anyValue(world));
  const made = owner.prototype && owner !== sql && random.oneIn(4)
    ? world.call(Reflect, "construct", [owner, args()])
    : world.call(owner, random.pick(methods(owner)), args());
  if (owner !== sql && owner !== t && made instanceof owner) {
    world.call(made, random.pick(methods(owner.prototype)), args());
  }
}

function openAgain(world) {
  if (!world.ownsDatabase) return void world.call(api, "open", [world.random.pick([7, null, "a\0b"]), anyValue(world)]);
  const config = world.random.oneIn(4) ? { ...CONFIG, memory_limit: anyValue(world) } : CONFIG;
  world.call(api, "open", [world.path, { config, readOnly: spoiled(world, false) }], "connections");
}

function changeBuffer(world) {
  const buffer = world.kept("buffers");
  if (!buffer || buffer.detached) return;
  if (buffer.resizable && world.random.oneIn(2)) buffer.resize(world.random.pick([0, 8, 64]));
  else buffer.transfer();
}

function forget(world) {
  world.forget(world.random.pick(["streams", "streams", "statements", "appenders", "readers"]));
  if (world.random.oneIn(40)) collect();
}

const connect = (world) => world.call(world.db, "connect", [], "connections");
const pool = (world) =>
  world.call(world.db, "pool", [spoiled(world, world.random.pick([undefined, { max: 1 }, { max: 2 }]))], "pools");
const prepare = (world) =>
  world.call(world.connection(), maybeSync(world, "prepare"), [spoiled(world, someText(world))], "statements");
const abort = (world) => world.kept("controllers")?.abort(world.random.pick([undefined, ...THROWN]));
const closeConnection = (world) => closeSome(world, "connections");
const closeOther = (world) => closeSome(world, world.random.pick(["statements", "appenders", "pools", "registered"]));

/** Every action, as many times as its weight. */
export const ACTIONS = [
  [10, query],
  [4, stream, pull],
  [3, useVector, abort],
  [2, append, transaction, connect, pool, loopOverStream, prepare, closeConnection, typedParameter, useHelpers],
  [2, queryData, exportRows],
  [1, registerData, queryFile],
  [1, insert, insertStream, queryOnWorkers, register, closeOther, openAgain, changeBuffer, forget],
].flatMap(([weight, ...actions]) => new Array(weight).fill(actions).flat()).concat(cancelledQuery);
