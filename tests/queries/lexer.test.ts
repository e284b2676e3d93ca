// The binding splits scripts and finds parameters by itself. Here the engine's own parser is the judge.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { parseScript } from "../../lib/syntax/script.ts";
import { open } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { thorough } from "../support/size.ts";

// The statements that the engine finds in a text, each as the names of its parameters. Undefined for a syntax error.
function parsedByEngine(db, text) {
  const { tree } = db.firstSync("SELECT json_serialize_sql(?::VARCHAR) AS tree", [text], { valueMode: "json" });
  return tree.error ? undefined : tree.statements.map(({ named_param_map }) => named_param_map.map(({ key }) => key));
}

const joined = (parts, maxLength) => fc.array(fc.constantFrom(...parts), { maxLength }).map((drawn) => drawn.join(""));
const BAIT = [";", "?", "$1", "$a", "--", " ", "\n", "é", "returning"];
const gap = fc.oneof(
  fc.constantFrom(" ", " ", "", "\n", "\t", "\r", "\f"),
  joined([...BAIT.filter((part) => part !== "\n"), "'", '"', "/*", "$$"], 3).map((text) => `--${text}\n`),
  joined([...BAIT, "'", '"', "$$", "/* ; */", "*"], 3).map((text) => `/* ${text} */`),
);
const constant = fc.oneof(
  joined([...BAIT, "''", '"', "\\", "/*", "$$"], 4).map((text) => `'${text}'`),
  joined([...BAIT, "''", "\\'", "\\\\", '"', "'\n'", "' --;\n '"], 4).map((text) => `E'${text}'`),
  joined([...BAIT, "'", '""', "\\"], 4).map((text) => `"x${text}"`),
  joined([...BAIT, "'", '"', "$ ", "$b$"], 4).map((text) => `$$${text} $$`),
  joined([...BAIT, "'", "$$", "$T$"], 4).map((text) => `$t$${text}$t$`),
  fc.constantFrom("1", "1.5e3", "a$1", "a$$", "é$b", "type'\\'", "date'2020-01-01'", "x'ab'", "a\u200c$1"),
);
const positional = fc.constantFrom("?", "?", "$1", "$2", "?3", "$10", "$1_0", "?_0", "NOT?", "?AND?", "?::INT");
const named = fc.constantFrom("$a", "$A", "$é", "$select", "$ b", '$"c""d"', "$/*;*/e", "$_1", "$f$g$f$");

const scriptWith = (parameter) => {
  const item = fc.tuple(gap, fc.oneof(constant, parameter), gap).map((parts) => parts.join(""));
  const statement = fc.oneof(gap, fc.array(item, { minLength: 1, maxLength: 3 }).map((items) => `SELECT ${items}`));
  return fc.array(statement, { maxLength: 3 }).map((statements) => statements.join(";"));
};

function agrees(db, text) {
  const expected = parsedByEngine(db, text);
  fc.pre(expected !== undefined);
  const { statements } = parseScript(text);
  assert.equal(statements.length, expected.length);
  statements.forEach((statement, index) => {
    const [names] = parsedByEngine(db, statement.text);
    assert.equal(names.length, statement.parameters.length);
    // The engine numbers each statement's `?` afresh, so only the first statement's numbers can be compared.
    if (index > 0 && typeof statement.parameters[0] === "number") return;
    assert.deepEqual(statement.parameters.map(String).sort(), expected[index].map((name) => name.toLowerCase()).sort());
  });
}

test("a script has the statements and positional parameters that the engine finds", thorough, () => {
  using db = open();
  fc.assert(fc.property(scriptWith(positional), (text) => agrees(db, text)), seeded(400));
});

test("a script has the statements and named parameters that the engine finds", thorough, () => {
  using db = open();
  fc.assert(fc.property(scriptWith(named), (text) => agrees(db, text)), seeded(400));
});

test("every character is a space, a letter or a sign just as it is to the engine", thorough, () => {
  using db = open();
  const ranges = [[1, 0xff], [0x1ffe, 0x2065], [0x2fff, 0x3001], [0xfefe, 0xff00]];
  for (const [first, last] of ranges) {
    for (let code = first; code <= last; code++) {
      const text = `SELECT a${String.fromCharCode(code)}$1, 0; SELECT 2`;
      if (parsedByEngine(db, text)) agrees(db, text);
    }
  }
});

test("a no-break space before a semicolon is still a space", () => {
  using db = open();
  assert.deepEqual(db.querySync("SELECT 1 AS a\u00a0;"), [{ a: 1 }]);
});

test("a string, name or comment that is never closed is a syntax error, and nothing runs", () => {
  using db = open();
  for (const opening of ["/*", "/* /* */", "'", '"', "E'\\'", "$$", "$a$ $$"]) {
    assert.throws(() => db.runSync(`CREATE TABLE early (a INTEGER); ${opening} ; SELECT 1`), { kind: "Parser" });
    assert.throws(() => db.runSync(opening), { kind: "Parser" });
  }
  assert.deepEqual(db.querySync("SHOW TABLES"), []);
});
