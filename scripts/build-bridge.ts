// Compiles ffi/bridge/c/ for each ABI into ffi/bridge/machine-code.ts, along with the layouts of its structs and the
// values of its enums. Needs clang, lld and llvm. The output records the source's hash, and a test fails when the two
// have drifted apart.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { bridgeSource, sourceHash } from "./bridge-source.ts";

const main = fileURLToPath(new URL("../ffi/bridge/c/bridge.c", import.meta.url));
const output = fileURLToPath(new URL("../ffi/bridge/machine-code.ts", import.meta.url));
const source = bridgeSource();

const ABIS = {
  x64: ["--target=x86_64-unknown-none-elf", "-fpie"],
  windowsX64: ["--target=x86_64-pc-windows-elf"],
  // One build serves Linux, macOS and Windows; the last two reserve x18.
  arm64: ["--target=aarch64-unknown-none-elf", "-fpie", "-ffixed-x18", "-mno-outline-atomics"],
};
const FLAGS = ("-Os -Wall -Werror -ffreestanding -fno-stack-protector -fno-omit-frame-pointer " +
  "-fno-asynchronous-unwind-tables -fvisibility=hidden -fno-vectorize -fno-slp-vectorize").split(" ");
const LINKER_SCRIPT =
  "SECTIONS { .text 0 : { host = .; QUAD(0); *(.text*) *(.rodata*) } /DISCARD/ : { *(.comment .dyn* *hash) } }";

type Table = Record<string, Record<string, number>>;

const run = (command: string, ...args: string[]): string => execFileSync(command, args, { encoding: "utf8" });

function build(folder: string, flags: string[]): { entries: Record<string, number>; base64: string } {
  const [object, linked, binary, script] = ["o", "elf", "bin", "ld"].map((end) => join(folder, `bridge.${end}`));
  writeFileSync(script, LINKER_SCRIPT);
  run("clang", ...flags, ...FLAGS, "-c", main, "-o", object);
  // Linking as a PIE fails on any absolute address, which would be wrong wherever the code is loaded.
  run("ld.lld", "-pie", "-T", script, "-e", "setup", object, "-o", linked);
  run("llvm-objcopy", "-O", "binary", "-j", ".text", linked, binary);
  const symbols = run("llvm-nm", "-n", linked);
  const entries: Record<string, number> = {};
  for (const [, name] of source.matchAll(/^(?:void|word|double) (\w+)\(/gm)) {
    entries[name] = parseInt(symbols.match(`(\\w+) [tT] ${name}\n`)![1], 16);
  }
  return { entries, base64: readFileSync(binary).toString("base64") };
}

// For each named struct, the word at which each field starts, and its size in words as `WORDS`.
function layouts(flags: string[]): Table {
  const dump = run("clang", ...flags, ...FLAGS, "-fsyntax-only", "-Xclang", "-fdump-record-layouts-complete", main);
  const structs: Table = {};
  for (const [, name, body, bytes] of dump.matchAll(/^ +0 \| struct ([A-Z]\w+)\n([^]*?)\[sizeof=(\d+)/gm)) {
    const fields = [...body.matchAll(/^ +(\d+) \| {3}\S.* (\w+)$/gm)].map(([, offset, field]) => [field, +offset / 8]);
    if (!fields.every(([, word]) => Number.isInteger(word))) throw new Error(`${name} has a field that is not a word`);
    structs[name] = { ...Object.fromEntries(fields), WORDS: +bytes / 8 };
  }
  return structs;
}

function enums(): Table {
  const table: Table = {};
  for (const [, name, body] of source.matchAll(/^enum (\w+) \{([^}]*)\}/gm)) {
    let next = 0;
    table[name] = {};
    for (const [, member, value] of body.matchAll(/(\w+)(?: = (\d+))?/g)) {
      next = (table[name][member] = value ? Number(value) : next) + 1;
    }
  }
  return table;
}

const declare = (comment: string, name: string, value: unknown): string =>
  `\n/** ${comment} */\nexport const ${name} = ${JSON.stringify(value, null, 2)} as const;\n`;

const folder = mkdtempSync(join(tmpdir(), "bridge-"));
try {
  const [structs, ...others] = Object.values(ABIS).map(layouts);
  if (others.some((other) => JSON.stringify(other) !== JSON.stringify(structs))) {
    throw new Error("The structs must have the same layout on every ABI");
  }
  const builds = Object.fromEntries(Object.entries(ABIS).map(([abi, flags]) => [abi, build(folder, flags)]));
  writeFileSync(
    output,
    `// Generated from c/ by scripts/build-bridge.ts. Do not edit.\n// Source SHA-256: ${sourceHash()}\n` +
      declare("For each struct, the word at which each field starts, and its size in words.", "STRUCTS", structs) +
      declare("The values of each named enum.", "ENUMS", enums()) +
      declare("The bridge's code for each ABI, and the offset of each function in it.", "MACHINE_CODE", builds),
  );
  run(Deno.execPath(), "fmt", "--quiet", output);
} finally {
  rmSync(folder, { recursive: true });
}
