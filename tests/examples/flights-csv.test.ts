import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { numberReader } from "../../examples/flights/numbers.ts";
import { spreadsheetFlights } from "../../examples/flights/spreadsheet.ts";
import { textLines } from "../../examples/flights/text.ts";
import { temporaryFolder } from "../support/index.ts";

function read(content) {
  using folder = temporaryFolder();
  writeFileSync(folder.file("flights.csv"), content);
  return [...spreadsheetFlights(textLines(folder.file("flights.csv")))];
}

const PLAIN = "origin,destination,delay\nSFO,LAX,-1.5\nLAX,JFK,\n";
const FLIGHTS = [{ origin: "SFO", destination: "LAX", delay: -1.5 }, {
  origin: "LAX",
  destination: "JFK",
  delay: null,
}];

const SAVED = {
  "a byte-order mark": `\ufeff${PLAIN}`,
  "CRLF line ends": PLAIN.replaceAll("\n", "\r\n"),
  "CR line ends": PLAIN.replaceAll("\n", "\r"),
  "no last line end, and DOS's end mark": `${PLAIN.trim()}\x1a`,
  "UTF-16 and tabs": Buffer.from(`\ufeff${PLAIN.replaceAll(",", "\t")}`, "utf16le"),
  "big-endian UTF-16": Buffer.from(`\ufeff${PLAIN}`, "utf16le").swap16(),
  "UTF-16 and no mark": Buffer.from(PLAIN, "utf16le"),
  "a legacy code page": Buffer.from("Fluggäste,origin,destination,delay\nMüller,SFO,LAX,-1.5\né,LAX,JFK,\n", "latin1"),
  "a sep= line, semicolons and decimal commas": "sep=;\norigin;destination;delay\nSFO;LAX;-1,5\nLAX;JFK;\n",
  "a title and empty rows": `Flights, 12" of snow,\n,,\n${PLAIN},,\n\n`,
  "headings as people write them": 'Dest ," ORIGIN","Arr Delay\n(min)"\nLAX,SFO,-1.5\nJFK,LAX,n/a\n',
  "spaces and quotes around cells": 'origin, destination, delay\n "SFO" , LAX\u00a0, "-1.5"\nLAX,JFK,""\n',
  "a note over several lines": 'note,origin,destination,delay\n"a ""b"",\n\nc",SFO,LAX,-1.5\n5" hail,LAX,JFK,\n',
  "short rows and empty extra cells": "origin,destination,delay\nSFO,LAX,-1.5,,\nLAX,JFK\n",
  "its header repeated": "origin,destination,delay\nSFO,LAX,-1.5\n\ufefforigin,destination,delay\nLAX,JFK,\n",
  "full-width letters, digits and NUL padding": "origin,destination,delay\nＳＦＯ,LAX\0,－１．５\nLAX,JFK,\n",
};
for (const [how, content] of Object.entries(SAVED)) {
  test(`a CSV file with ${how} gives the same flights`, () => assert.deepEqual(read(content), FLIGHTS));
}

const REFUSED = {
  "nothing in it": ["\n", /it is empty/],
  "other columns": ["from,to\nSFO,LAX\n", /it starts with "from,to", expected a header with/],
  "a column twice": ["origin,Origin,destination\n", /"origin" and "Origin" mean the same/],
  "an unquoted decimal comma": [`${PLAIN}SFO,LAX,1,5\n`, /line 4 has 4 cells, expected 3/],
  "a quote left open": [`${PLAIN}SFO,"LAX,1\nSFO,LAX,2\n`, /line 4 opens a quote that is never closed/],
  "a stray quote that would swallow rows": [`${PLAIN}SFO,"LAX,1\nSFO,"LAX",2\n`, /line 4 has a quote out of place/],
  "a formula's error": [`${PLAIN}SFO,LAX,#DIV/0!\n`, /line 4 has the delay "#DIV\/0!", expected a number/],
  "a workbook's bytes": ["PK\x03\x04", /workbook.*save the sheet as CSV/],
  "gzip's bytes": [gzipSync(PLAIN), /unpack it first/],
  "UTF-32": [new Uint8Array([0xff, 0xfe, 0, 0]), /save it as UTF-8/],
};
for (const [what, [content, message]] of Object.entries(REFUSED)) {
  test(`a CSV file with ${what} is refused with the cause`, () => assert.throws(() => read(content), message));
}

test("lines are counted right wherever a block of the file ends", () => {
  // Rows of 11 bytes put the ends of 11 blocks at each place in a row, between CR and LF too.
  const text = `origin,destination,delay\r\n${"SFO,LAX,5\r\n".repeat(70_000)}SFO,LAX,late\r\n`;
  assert.throws(() => read(text), /line 70002 has the delay "late"/);
});

test("numbers are read as spreadsheets format them", () => {
  const cells = {
    "+7": 7,
    "−7": -7,
    "(7)": -7,
    "7-": -7,
    ".5": 0.5,
    "0,125": 0.125,
    "1234.567": 1234.567,
    "1,234.5": 1234.5,
    "1.234,5": 1234.5,
    "1\u202f234": 1234,
    "1’234": 1234,
    "1.234E+03": 1234,
    "1,234E+03": 1234,
    "#N/A": null,
  };
  for (const [cell, value] of Object.entries(cells)) assert.equal(numberReader()(cell), value, cell);
  for (const cell of ["-", ".", "0x10", "1,2,3", "5%", "1:30", "inf", "1e999", "(-7)"]) {
    assert.throws(() => numberReader()(cell), /expected a number/, cell);
  }
});

test("1,234 is read only once the option or the file has shown the decimal mark", () => {
  assert.throws(() => numberReader()("1,234"), /1234 with --decimal point and 1.234 with --decimal comma/);
  assert.equal(numberReader("point")("1,234"), 1234);
  assert.equal(numberReader("comma")("1,234"), 1.234);

  const readNumber = numberReader();
  assert.deepEqual(["2,5", "1.234"].map(readNumber), [2.5, 1234]);
  assert.throws(() => readNumber("2.5"), /expected a number with a decimal comma/);
});
