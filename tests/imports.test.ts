// Imports go one way, so that each file can be understood from those below it. Imports of types count too.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { test } from "node:test";
import { root } from "./support/index.ts";

const sourcesIn = (folder) =>
  readdirSync(join(root, folder), { recursive: true }).filter((name) => /\.[jt]s$/.test(name))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`);
const IMPORTS = new Map(
  ["lib", "ffi", "adapters"].flatMap(sourcesIn).map((file) => [
    file,
    [...readFileSync(join(root, file), "utf8").matchAll(/(?: from |^import |import\()"(\.[^"]+)"/gm)]
      .map(([, path]) => posix.join(posix.dirname(file), path)),
  ]),
);
const EDGES = [...IMPORTS].flatMap(([file, imported]) => imported.map((other) => [file, other]));
const partOf = (file) => file.split("/").slice(0, 2).join("/");

// The core, lowest first. Every other folder but the value layers and `api` is a feature.
const CORE = ["syntax", "async", "instance", "session", "scheduler", "parameters", "query"].map((name) =>
  `lib/${name}`
);
const VALUES = ["values", "codecs", "types", "vectors"].map((name) => `lib/${name}`);
const levelOf = (part) =>
  VALUES.includes(part) || part.endsWith(".ts") ? -1 : CORE.includes(part) ? CORE.indexOf(part) : CORE.length;

function assertNoCircle(edges) {
  const next = Map.groupBy(edges, ([from]) => from);
  for (const start of next.keys()) {
    const paths = new Map([[start, [start]]]);
    for (const [node, path] of paths) {
      for (const [, to] of next.get(node) ?? []) {
        assert.ok(to !== start, [...path, to].join(" → "));
        if (!paths.has(to)) paths.set(to, [...path, to]);
      }
    }
  }
}

const importsWhere = (holds) => EDGES.filter(([from, to]) => holds(from, to)).map((edge) => edge.join(" → "));

test("no file of the core imports itself, however indirectly", () => {
  assertNoCircle(EDGES.filter(([from]) => CORE.includes(partOf(from))));
});

test("there is no circle among the folders and top-level files of lib/", () => {
  const parts = EDGES.map((edge) => edge.map(partOf));
  assertNoCircle(parts.filter(([from, to]) => from !== to && from.startsWith("lib/")));
});

test("each layer imports only those below it, so the core names no feature", () => {
  assert.deepEqual(importsWhere((from, to) => from.startsWith("ffi/") && !to.startsWith("ffi/")), []);
  const inLib = (from, to) => from.startsWith("lib/") && to.startsWith("lib/");
  assert.deepEqual(importsWhere((from, to) => inLib(from, to) && levelOf(partOf(to)) > levelOf(partOf(from))), []);
});

test("only api/ imports aggregates or exports, so either can go with its folder", () => {
  for (const folder of ["lib/functions/aggregates/", "lib/export/"]) {
    const fromOutside = (from, to) => to.startsWith(folder) && !from.startsWith(folder) && partOf(from) !== "lib/api";
    assert.deepEqual(importsWhere(fromOutside), []);
  }
});

test("adapters use the public API, and of the rest only the lexer, the quoting of names, and what is kept for them", () => {
  const isInternal = (to) =>
    /^(lib|ffi)\//.test(to) && !["lib/syntax/lexer.ts", "lib/names.ts", "lib/internals.ts"].includes(to);
  assert.deepEqual(importsWhere((from, to) => from.startsWith("adapters/") && isInternal(to)), []);
});
