// `connect` and `transaction` have always ignored options, so refusing them now would break programs.
import { describe } from "../describe.ts";

const warned = new Set<string>();

/** Says once, on stderr, that `method` ignores each of these options. Those that it `takes` are left out. */
export function warnOfIgnored(method: string, options: unknown, takes: readonly string[] = []): void {
  if (options === undefined) return;
  const ignored = typeof options === "object" && options !== null
    ? Object.entries(options).filter(([key, value]) => value !== undefined && !takes.includes(key))
      .map(([key]) => `the option "${key}"`)
    : typeof options === "string"
    ? [`the argument ${describe(options)}`]
    : [];
  for (const what of ignored) {
    const warning = `duckdb-ffi: ${method}() ignores ${what}.`;
    if (warned.size < warned.add(warning).size) console.error(warning);
  }
}
