// Compiles ffi/bridge/bridge.c for each ABI into ffi/bridge/machine-code.ts. Needs clang, lld and llvm.
// The output records the source's hash, and a test fails when the two have drifted apart.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const source = fileURLToPath(new URL("../ffi/bridge/bridge.c", import.meta.url));
const output = fileURLToPath(new URL("../ffi/bridge/machine-code.ts", import.meta.url));

const ABIS = {
  x64: ["--target=x86_64-unknown-none-elf", "-fpie"],
  windowsX64: ["--target=x86_64-pc-windows-elf"],
  // One build serves Linux, macOS and Windows; the last two reserve x18.
  arm64: ["--target=aarch64-unknown-none-elf", "-fpie", "-ffixed-x18", "-mno-outline-atomics"],
};
const FLAGS = "-O2 -Wall -Werror -ffreestanding -fno-stack-protector -fno-omit-frame-pointer " +
  "-fno-asynchronous-unwind-tables -fvisibility=hidden -fno-vectorize -fno-slp-vectorize";
const LINKER_SCRIPT =
  "SECTIONS { .text 0 : { host = .; QUAD(0); *(.text*) *(.rodata*) } /DISCARD/ : { *(.comment .dyn* *hash) } }";

function build(folder: string, flags: string[]): { entries: Record<string, number>; base64: string } {
  const [object, linked, binary, script] = ["o", "elf", "bin", "ld"].map((end) => join(folder, `bridge.${end}`));
  writeFileSync(script, LINKER_SCRIPT);
  execFileSync("clang", [...flags, ...FLAGS.split(" "), "-c", source, "-o", object]);
  // Linking as a PIE fails on any absolute address, which would be wrong wherever the code is loaded.
  execFileSync("ld.lld", ["-pie", "-T", script, "-e", "setup", object, "-o", linked]);
  execFileSync("llvm-objcopy", ["-O", "binary", "-j", ".text", linked, binary]);
  const symbols = execFileSync("llvm-nm", ["-n", linked], { encoding: "utf8" });
  const entries: Record<string, number> = {};
  const exported = readFileSync(source, "utf8").matchAll(/^(?:void|word|double) (\w+)\(/gm);
  for (const [, name] of exported) entries[name] = parseInt(symbols.match(`(\\w+) [tT] ${name}\n`)![1], 16);
  return { entries, base64: readFileSync(binary).toString("base64") };
}

const folder = mkdtempSync(join(tmpdir(), "bridge-"));
try {
  const hash = createHash("sha256").update(readFileSync(source)).digest("hex");
  const builds = Object.entries(ABIS).map(([abi, flags]) => [abi, build(folder, flags)]);
  writeFileSync(
    output,
    `// Generated from bridge.c by scripts/build-bridge.ts. Do not edit.\n// Source SHA-256: ${hash}\n\n` +
      `/** The bridge's code for each ABI, and the offset of each function in it. */\n` +
      `export const MACHINE_CODE = ${JSON.stringify(Object.fromEntries(builds), null, 2)} as const;\n`,
  );
  execFileSync(Deno.execPath(), ["fmt", "--quiet", output]);
} finally {
  rmSync(folder, { recursive: true });
}
