import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";

const FOLDER = new URL("../ffi/bridge/c/", import.meta.url);

/** All of the bridge's C, as one text. */
export function bridgeSource(): string {
  const names = readdirSync(FOLDER).filter((name) => /\.[ch]$/.test(name)).sort();
  return names.map((name) => readFileSync(new URL(name, FOLDER), "utf8")).join("");
}

/** The hash that machine-code.ts records. */
export function sourceHash(): string {
  return createHash("sha256").update(bridgeSource()).digest("hex");
}
