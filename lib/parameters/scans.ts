// The engine cannot print a plan that reads a CSV or JSON file, nor on 2.0 a Parquet file or JavaScript data. So in a
// statement that is only bound, each such scan becomes a row of NULLs with the columns that the engine describes for it.
import type { Steps } from "../../ffi/steps.ts";
import { urlText } from "../codecs/equivalents.ts";
import type { Instance } from "../instance/instance.ts";
import { quoteName, quoteText } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import { closing, is, isName, nesting, type Token } from "../syntax/lexer.ts";
import { bindOnly, lookUpAside, type PlanNode, UNPRINTABLE } from "./bound-plan.ts";
import { type Edit, edited } from "./edits.ts";
import type { StandIn } from "./stand-in.ts";

const READER = /^(read_\w+|\w+_scan|sniff_csv)$/;

/** Whether a value, or an item of it, is the path of a pipe or a device, which can be read only once. */
export function* namesPipe(instance: Instance, value: unknown): Steps<boolean> {
  const exists = (pattern: string): Steps<unknown[]> => lookUpAside(instance, `FROM glob(${quoteText(pattern)})`);
  for (const item of [value].flat()) {
    const path = item instanceof URL ? urlText(item) : item;
    if (typeof path !== "string" || /:\/\/|[*?[\0]/.test(path) || (yield* exists(path)).length === 0) continue;
    // A pattern matches only regular files.
    if ((yield* exists(path.replace(/.$/su, "[$&]"))).length === 0) return true;
  }
  return false;
}

// The value of a constant expression, if it is one. The binder works out a table function's arguments.
function* evaluate(execution: Execution, expression: string): Steps<unknown> {
  const { plan } = yield* bindOnly(
    execution,
    `FROM system.main.repeat(system.main.to_json(${expression})::VARCHAR, 1)`,
  );
  const json = plan?.children[0]?.parameters?.[0].value;
  return typeof json === "string" ? JSON.parse(json) : undefined;
}

interface Scan {
  readonly all: readonly Token[];
  /** The tokens of the expression that gives its files. */
  readonly paths: readonly Token[];
}

const startsTable = (tokens: readonly Token[], at: number): boolean =>
  is(tokens[at - 1], "from")
    ? !is(tokens[at - 2], "distinct")
    : is(tokens[at - 1], "join") || is(tokens[at - 1], "using");

function fileScanAt(tokens: readonly Token[], at: number): Scan | undefined {
  const token = tokens[at];
  if (token.kind === "word" && READER.test(token.value) && is(tokens[at + 1], "(")) {
    const all = tokens.slice(at, closing(tokens, at + 1) + 1);
    let depth = 0;
    return { all, paths: all.slice(2, all.findIndex((one) => (depth += nesting(one)) === 1 && is(one, ","))) };
  }
  const isFile = (token.kind === "string" || token.kind === "name") && token.value.includes(".");
  return isFile && startsTable(tokens, at) ? { all: [token], paths: [token] } : undefined;
}

// A table, view or table function, unless a CTE may have its name.
function tableAt(tokens: readonly Token[], at: number): Scan | undefined {
  let last = at;
  while (is(tokens[last + 1], ".")) last += 2;
  const isCall = is(tokens[last + 1], "(");
  if (!isName(tokens[at]) || !startsTable(tokens, at) && !(isCall && is(tokens[at - 1], ","))) return undefined;
  const isDeclared = (token: Token, other: number): boolean =>
    other < at && token.value === tokens[at].value && /^(with|recursive|,)$/.test(tokens[other - 1]?.value);
  if (!isCall && tokens.some((token) => is(token, "with")) && tokens.some(isDeclared)) return undefined;
  return { all: tokens.slice(at, (isCall ? closing(tokens, last + 1) : last) + 1), paths: [] };
}

/**
 * The edits that replace a statement's scans of files, or `undefined` if one of them may read a pipe. With `everywhere`,
 * each of its other tables is tried too.
 */
export function* replaceScans(
  execution: Execution,
  text: string,
  tokens: readonly Token[],
  standIns: ReadonlyMap<Token, StandIn>,
  everywhere: boolean,
): Steps<Edit[] | undefined> {
  function sqlOf(part: readonly Token[]): string {
    const literals = part.filter((token) => standIns.has(token))
      .map((token) => ({ ...token, text: ` ${standIns.get(token)!.literal} ` }));
    return edited(text.slice(0, part.at(-1)!.end), literals).slice(part[0].start);
  }
  const edits: Edit[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const file = fileScanAt(tokens, at), scan = file ?? (everywhere ? tableAt(tokens, at) : undefined);
    if (!scan?.all.length) continue;
    if (scan.paths.length > 0) {
      const [first, more] = scan.paths, written = /^(['"])(.*)\1$/s.exec(text.slice(first.start, first.end));
      const plain = written
        ? written[2].replaceAll(written[1].repeat(2), written[1])
        : standIns.get(first)?.given.value;
      const path = more || plain === undefined ? yield* evaluate(execution, sqlOf(scan.paths)) : plain;
      if (path === undefined || (yield* namesPipe(execution.session.instance, path))) return undefined;
    }
    const start = tokens[at].start, { end } = scan.all.at(-1)!, query = `FROM ${sqlOf(scan.all)}`;
    if (!file && !UNPRINTABLE.test((yield* bindOnly(execution, query)).message)) continue;
    const { plan } = yield* bindOnly(execution, `DESCRIBE ${query}`);
    const [names, types]: PlanNode[][] = plan?.children[0]?.collection?.values ?? [];
    const columns = names?.map(({ value }, index) => `CAST(NULL AS ${types[index].value}) AS ${quoteName(value)}`);
    // Columns are qualified by a table's name only if it has no alias.
    const name = scan.all.at(-1)!,
      qualifies = tokens.some((one, at) => one.value === name.value && is(tokens[at + 1], "."));
    const alias = isName(name) && qualifies ? quoteName(name.value) : "";
    if (columns) edits.push({ start, end, text: ` (SELECT ${columns}) ${alias} ` });
  }
  return edits;
}
