// As a parameter a GEOMETRY travels as text that the binding writes, so every kind is tried against the engine.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { open } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

function textsIn([suffix, dimensions]) {
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) =>
    Object.is(value, -0) ? "-0" : value
  );
  const vertex = fc.array(number, { minLength: dimensions, maxLength: dimensions }).map((some) => some.join(" "));
  const group = (item) => fc.array(item, { minLength: 1, maxLength: 3 }).map((items) => `(${items.join(", ")})`);
  const [point, line] = [vertex.map((text) => `(${text})`), group(vertex)];
  const named = (name, body) => fc.option(body, { nil: "EMPTY" }).map((text) => `${name}${suffix} ${text}`);
  const simple = fc.oneof(
    named("POINT", point),
    named("LINESTRING", line),
    named("POLYGON", group(line)),
    named("MULTIPOINT", group(point)),
    named("MULTILINESTRING", group(line)),
    named("MULTIPOLYGON", group(group(line))),
  );
  return fc.oneof(simple, simple, named("GEOMETRYCOLLECTION", group(simple)));
}

test("any geometry goes back byte for byte, as a parameter and through an appender", () => {
  using db = open();
  const texts = fc.sample(fc.constantFrom(["", 2], [" Z", 3], [" M", 3], [" ZM", 4]).chain(textsIn), seeded(300));
  const shapes = valuesOf(db, "SELECT unnest(?::VARCHAR[])::GEOMETRY", [texts]);
  assert.deepEqual(shapes, valuesOf(db, "SELECT st_aswkb(unnest(?::VARCHAR[])::GEOMETRY)", [texts]));
  assert.deepEqual(valueOf(db, "SELECT ?::GEOMETRY[]", [shapes]), shapes);
  db.runSync("CREATE TABLE shapes (shape GEOMETRY)");
  db.insertSync("shapes", shapes.map((shape) => [shape]));
  assert.deepEqual(valuesOf(db, "SELECT st_aswkb(shape) FROM shapes"), shapes);
});
