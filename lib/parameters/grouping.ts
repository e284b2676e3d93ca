// To the engine, `x // $1` in SELECT and `x // $2` in GROUP BY are different expressions, whatever their values.
// A fragment that is used in both places gives exactly that, so such places are made to share their parameters.
// The binder tells which they are: those with equal values that it does not let differ.
import type { Steps } from "../../ffi/steps.ts";
import type { Execution } from "../session/execution.ts";
import { isParameter, type Token, tokenize } from "../syntax/lexer.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import type { Argument, Arguments } from "./arguments.ts";
import { givenOf } from "./bind.ts";
import { edited } from "./edits.ts";
import { type Findings, probe, untie } from "./probe.ts";
import { StandIn } from "./stand-in.ts";

type Key = number | string;

// Which parameters must match is a matter of the statement's text. Sharing others does no harm, since uses.ts tells
// the places of one parameter apart.
const mustMatch = new WeakMap<ParsedStatement, ReadonlySet<Key>>();

function isSameArgument(a: Argument, b: Argument): boolean {
  const isTypedAlike = a.stated !== undefined && a.stated === b.stated && Object.is(a.value, b.value);
  return isTypedAlike || Object.is(a.given, b.given);
}

const keyAt = (parsed: ParsedStatement, place: Token): Key => parsed.parameters[Number(place.value.slice(1)) - 1];

// For each place, the first parameter among `tied` that has its value, or else its own.
function sharing(parsed: ParsedStatement, tokens: Token[], args: Arguments, tied: ReadonlySet<Key>): Map<Token, Key> {
  const first = (key: Key): Key => [...tied].find((other) => isSameArgument(args.get(key)!, args.get(other)!))!;
  return new Map(
    tokens.filter(isParameter).map((place) => {
      const key = keyAt(parsed, place);
      return [place, tied.has(key) ? first(key) : key];
    }),
  );
}

function* findTied(
  execution: Execution,
  parsed: ParsedStatement,
  args: Arguments,
  hasFailed: boolean,
): Steps<ReadonlySet<Key>> {
  const alike = Map.groupBy(parsed.parameters, (key) => args.get(key)!.stated ?? args.get(key)!.given);
  const tied = new Set([...alike.values()].filter((keys) => keys.length > 1).flat());
  if (tied.size === 0) return tied;
  const tokens = tokenize(parsed.text), evaluated = new Set<Key>();
  function* bindWith(some: ReadonlySet<Key>): Steps<Findings> {
    const keys = sharing(parsed, tokens, args, some);
    const standIns = new Map(
      [...new Set(keys.values())].map((key, id) => [key, new StandIn(id, givenOf(args.get(key)!))]),
    );
    const places = new Map(Array.from(keys, ([place, key]) => [place, standIns.get(key)!]));
    const findings = yield* probe(execution, parsed.text, tokens, places);
    // Equal literals match, where their parameters would not.
    for (const [key, { form }] of standIns) if (form === "literal" && tied.has(key)) evaluated.add(key);
    return findings;
  }
  const apart = yield* bindWith(new Set());
  if (!apart.uses && !apart.ungrouped) return hasFailed ? tied : new Set();
  if (apart.uses) tied.clear();
  else if (!(yield* bindWith(tied)).uses) return tied;
  yield* untie(tied, [...tied], () => bindWith(tied));
  mustMatch.set(parsed, tied.union(evaluated));
  return mustMatch.get(parsed)!;
}

/**
 * The statement with one parameter for each value of an expression that GROUP BY or DISTINCT needs repeated. Where the
 * binder cannot be asked, equal values are shared only if the statement `hasFailed` without.
 */
export function* withSharedGroups(
  execution: Execution,
  parsed: ParsedStatement,
  args: Arguments,
  hasFailed: boolean,
): Steps<ParsedStatement> {
  if (typeof parsed.parameters[1] !== "number" || !/\b(group|distinct|order)\b/i.test(parsed.text)) return parsed;
  const tied = mustMatch.get(parsed) ?? (yield* findTied(execution, parsed, args, hasFailed));
  if (tied.size === 0) return parsed;
  const keys = sharing(parsed, tokenize(parsed.text), args, tied), parameters = [...new Set(keys.values())];
  const numbers = new Map(parameters.map((key, index) => [key, index + 1]));
  const edits = Array.from(keys, ([{ start, end }, key]) => ({ start, end, text: `$${numbers.get(key)}` }));
  return { ...parsed, text: edited(parsed.text, edits), parameters };
}
