import assert from "node:assert/strict";
import process from "node:process";
import * as fl from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import { DuckDBError, open, sql } from "../../mod.ts";
import { rowsOf, upTo } from "./support.ts";

const map = fl.map(fl.utf8(), fl.int32());

// A type, its values, what is done to its array, and the error.
const DAMAGE = [
  [fl.int32(), [1, 2, 3], (a) => a.values = a.values.subarray(0, 2), /row 2.*values is too short/],
  [fl.int32(), [1, null], (a) => a.validity = new Uint8Array(0), /bitmap is too short/],
  [fl.int32(), [1], (a) => a.type = fl.float32(), /another type than the schema/],
  [fl.int32(), [1], (a) => a.length = 2, /more rows than/],
  [fl.bool(), [true], (a) => a.values = null, /too short/],
  [fl.utf8(), ["a", "b"], (a) => a.offsets[2] = 2 ** 30, /row 1.*outside their buffer/],
  [fl.utf8(), ["a", "b"], (a) => a.offsets[1] = -1, /row 0.*negative/],
  [fl.utf8(), ["ab", "c"], (a) => a.offsets[2] = 1, /row 1.*out of order/],
  [fl.utf8(), ["a", "b"], (a) => a.values[1] = 0xff, /row 1.*UTF-8/],
  [fl.utf8(), ["é", "b"], (a) => a.offsets[1] = 1, /row 0.*UTF-8/],
  [fl.dictionary(fl.utf8()), ["a", "b"], (a) => a.values[1] = 2, /row 1.*past its dictionary/],
  [fl.list(fl.int32()), [[1], [2]], (a) => a.offsets[2] = 1e9, /row 1.*past their array/],
  [fl.struct({ a: fl.int32() }), [{ a: 1 }], (a) => a.children = [], /array is missing/],
  [map, [[["a", 1], ["b", 2]]], (a) => a.children[0].children[0].values[1] = 97, /row 0.*key twice/],
  [map, [[[null, 1]]], () => {}, /NULL key/],
  [fl.decimal128(2, 0), [1n, 100n], () => {}, /row 1.*DECIMAL\(2,0\)/],
  [fl.decimal128(38, 0), [10n ** 38n], () => {}, /row 0.*outside its range/],
  [fl.timeSecond(), [-1], () => {}, /row 0.*outside its range/],
  [fl.timestamp(0), [0], (a) => a.values[0] = 2n ** 62n, /row 0.*outside its range/],
  [fl.timestamp(0, "UTC"), [0], (a) => a.values[0] = 2n ** 62n, /row 0.*outside its range/],
  [fl.int32(), [1], (a) => a.type.typeId = 99, /unknown id 99/],
  [fl.struct({ a: fl.int32(), A: fl.int32() }), [null], () => {}, /distinct field names/],
];

export const cases = {
  "each kind of damage to an Arrow table is an error that names the column"() {
    using db = open();
    for (const [type, values, damage, message] of DAMAGE) {
      const table = fl.tableFromArrays({ v: values }, { types: { v: type } });
      damage(table.children[0].data[0]);
      assert.throws(() => rowsOf(db, table), (error) => {
        assert.match(error.message, message);
        return error instanceof DuckDBError && error.message.includes('column "v"');
      });
    }
  },

  // DAMAGE_RUNS sets how many.
  "Arrow bytes with random damage give rows or an error, and the database stays usable"() {
    using db = open();
    const types = {
      text: [fl.utf8(), (i) => `é is not ASCII ${i}`],
      word: [fl.dictionary(fl.utf8()), (i) => `w${i % 3}`],
      lists: [fl.list(fl.list(fl.bool())), (i) => [[i % 2 === 0], null]],
      pair: [
        fl.fixedSizeList(fl.struct({ at: fl.timestamp(0), time: fl.timeSecond() }), 2),
        (i) => [{ at: 0, time: i }, null],
      ],
      map: [map, (i) => [["a", i], ["b", null]]],
      money: [fl.decimal128(20, 2), BigInt],
      union: [
        fl.union(1, [fl.int32(), fl.utf8()], [0, 1], (v) => typeof v === "number" ? 0 : 1),
        (i) => i % 2 ? i : "s",
      ],
    };
    const columns = Object.entries(types).map(([name, [type, value]]) => [
      name,
      fl.columnFromArray(upTo(20).map((i) => i % 5 ? value(i) : null), type),
    ]);
    const ipc = fl.tableToIPC(fl.tableFromColumns(Object.fromEntries(columns)));
    let seed = 1;
    const random = (below) => (seed = seed * 48_271 % 2_147_483_647) % below;
    const outcomes = new Set();
    for (let run = 0; run < Number(process.env.DAMAGE_RUNS ?? 200); run++) {
      const table = (run % 2 ? fl : arrow).tableFromIPC(ipc.slice());
      // Only the buffers are damaged: with a damaged header, the libraries themselves may run out of memory.
      const buffers = [];
      const collect = (array) => {
        buffers.push(array.values, array.validity, array.nullBitmap, array.offsets, array.valueOffsets, array.typeIds);
        for (const child of array.children ?? array.dictionary?.data ?? []) collect(child);
      };
      (table.children?.flatMap((column) => column.data) ?? table.data).forEach(collect);
      const filled = buffers.filter((buffer) => buffer?.byteLength > 0), target = filled[random(filled.length)];
      new Uint8Array(target.buffer, target.byteOffset)[random(target.byteLength)] = random(256);
      try {
        db.querySync(sql`SELECT COLUMNS(*)::VARCHAR FROM ${sql.table(table)} ORDER BY ALL`);
        outcomes.add("rows");
      } catch (error) {
        assert.ok(["InvalidInput", "MismatchType", "Conversion"].includes(error.kind), `run ${run}: ${error}`);
        outcomes.add("error");
      }
    }
    assert.equal(outcomes.size, 2);
    assert.deepEqual(db.firstSync("SELECT 1 AS n"), { n: 1 });
  },
};
