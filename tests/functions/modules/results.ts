// Values that postMessage alone would change or refuse. A test returns each on a Worker and on the main thread.
import { Buffer } from "node:buffer";
import { runInNewContext } from "node:vm";
import { Decimal, Interval, t, TimeTz, Uuid } from "../../../mod.ts";

class Point {
  x = 1;
  get y() {
    return this.x + 1;
  }
}
class Money {
  self = this;
  toJSON() {
    return { cents: 5n, at: Temporal.PlainDate.from("2020-01-02") };
  }
}
const POINT = t.struct({ x: t.integer, y: t.integer });
const cyclic = { name: "loop", next: [] };
cyclic.next.push(cyclic);
const shared = [Decimal.from("1.5")];

export const RESULTS = [
  [POINT, new Point()],
  [POINT, { x: 1, z: 2 }],
  [POINT, new Set([1])],
  [t.list(POINT), [{ x: 1 }, , { y: "two" }]],
  [t.json, { money: new Money(), url: new URL("file:///a"), own: { toJSON: () => 1 }, date: new Date(0) }],
  [t.json, JSON.parse('{"__proto__": {"a": 1}}')],
  [t.json, cyclic],
  [t.json, { run() {} }],
  [t.variant, new Point()],
  [t.variant, [shared, shared, new Map([[Uuid.fromBigInt(7n), new Interval(1, -2, 3n)]]), Float32Array.of(0.5)]],
  [t.variant, { time: TimeTz.from("01:02:03.5-04:05:06"), span: Temporal.Duration.from("P1Y2DT3.000004S") }],
  [t.timestampTz, Temporal.ZonedDateTime.from("2021-10-31T02:30+01:00[Europe/Amsterdam]")],
  [t.date, Temporal.PlainDate.from("2020-01-02[u-ca=hebrew]")],
  [t.timestamp, new Date(NaN)],
  [t.blob, Buffer.from("pooled").subarray(1, 4)],
  [t.varchar, "half a pair \ud800"],
  [t.varchar, Symbol("name")],
  [t.varchar, new TypeError("returned")],
  [t.varchar, undefined],
  [t.blob, Uint8Array.of(1, 2).buffer],
  [t.blob, new DataView(Uint8Array.of(1, 2, 3).buffer, 1)],
  [t.list(t.decimal(4, 1)), new Set(shared)],
  [t.json, [new Set([1])]],
  [t.varchar, new URL("file:///c:/a%20b")],
  [t.variant, { tags: new Set(["a"]), url: new URL("https://example.com/") }],
  [t.timestamp, runInNewContext("new Date(5)")],
  [t.map(t.integer, t.integer), runInNewContext("new Map([[1, 2]])")],
];

export default (index) => ({ [`r${index}`]: RESULTS[index][1] });
