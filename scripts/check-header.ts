// Checks the symbol tables, type ids and error ids against a header. Usage: npm run check:header -- <duckdb.h>
import { readFileSync, statSync } from "node:fs";
import process from "node:process";
import { engineError } from "../ffi/errors.ts";
import { BLOCKING, BY_VALUE, RETURNS_STRUCT } from "../ffi/symbols/indirect.ts";
import { DIRECT } from "../ffi/symbols/table.ts";
import { TypeId } from "../ffi/type-spec.ts";
import { compare } from "./header/compare.ts";
import { parseHeader } from "./header/parse.ts";

const paths = process.argv.slice(2).filter((argument) => argument !== "--");
if (paths.length !== 1 || !statSync(paths[0], { throwIfNoEntry: false })?.isFile()) {
  console.error(`Expected the path of one duckdb.h, but got: ${paths.join(" ") || "nothing"}`);
  process.exit(2);
}

// Id 0 means "no class", which `engineError` does not report. Past the last id it gives "Unknown".
const errorKinds = ["Invalid"];
for (let kind; (kind = engineError("", errorKinds.length).kind) !== "Unknown";) errorKinds.push(kind);

const functions = { direct: DIRECT, blocking: BLOCKING, byValue: BY_VALUE, returnsStruct: RETURNS_STRUCT };
const { faults, notes } = compare(
  { ...functions, typeIds: TypeId, errorKinds },
  parseHeader(readFileSync(paths[0], "utf8")),
);
for (const note of notes) console.log(`note: ${note}`);
for (const fault of faults) console.log(`fault: ${fault}`);
const count = Object.values(functions).flatMap(Object.keys).length;
console.log(
  `Checked ${count} functions, ${Object.keys(TypeId).length} type ids and ${errorKinds.length} error ids. ` +
    `Faults: ${faults.length}`,
);
if (faults.length > 0) process.exitCode = 1;
