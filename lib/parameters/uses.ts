// What a statement does with its parameters, asked once and kept with its plan.
import type { Steps } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import { foldCase } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import type { Plan } from "../session/plans.ts";
import { type Token, tokenize } from "../syntax/lexer.ts";
import { type Findings, probe, type Use } from "./probe.ts";
import { type Given, StandIn } from "./stand-in.ts";

/** The uses of a parameter's places, in order. Empty if the engine could not say. */
export type Uses = readonly Use[];

const MAX_ANSWERS = 32;

/** A parameter's name in lower case: "1" for `$1`. */
export const nameAt = (place: Token): string => foldCase(place.value.slice(1));

// These do not depend on the type of any value.
const isSettled = (uses: Uses): boolean =>
  uses.length > 0 && uses.every(({ role }) => /^(stored|cast|tested)$/.test(role));

// An ARRAY's size may have come from the list's own.
const signatureOf = ({ spec, undecided }: Given): string => `${undecided ? "?" : ""}${spec && codecOf(spec).sql()}`;

/** The places of one plan's parameters, and their uses. */
export class StatementUses {
  /** False once an answer, and so the types that the engine reported too, may be outdated by a change to a file. */
  lasting = true;
  readonly #plan: Plan;
  #tokens: readonly Token[] | undefined;
  #places: ReadonlyMap<string, readonly Token[]> | undefined;
  #mayRepeat: boolean | undefined;
  readonly #settled = new Map<string, Uses>();
  readonly #answers = new Map<string, ReadonlyMap<string, Uses>>();

  constructor(plan: Plan) {
    this.#plan = plan;
  }

  tokens(text: string): readonly Token[] {
    return this.#tokens ??= tokenize(text);
  }

  /** The places where a parameter stands. */
  places(text: string, name: string): readonly Token[] {
    this.#places ??= Map.groupBy(this.tokens(text).filter(({ kind }) => kind === "parameter"), nameAt);
    return this.#places.get(name) ?? [];
  }

  /** Whether a parameter stands in several places. For most statements, counting `$` shows that none does. */
  repeats(text: string, name: string): boolean {
    this.#mayRepeat ??= text.split("$").length - 1 > this.#plan.parameters.length;
    return this.#mayRepeat && this.places(text, name).length > 1;
  }

  /** The uses of the parameters that are `asked` about, by name. `describe` gives all the parameters' values. */
  *find(
    execution: Execution,
    text: string,
    asked: readonly string[],
    describe: () => ReadonlyMap<string, Given>,
  ): Steps<ReadonlyMap<string, Uses>> {
    if (asked.every((name) => this.#settled.has(name))) return this.#settled;
    const given = describe(), signature = Array.from(given.values(), signatureOf).join();
    const known = this.#answers.get(signature);
    if (known) return known;

    const tokens = this.tokens(text), all = tokens.filter(({ kind }) => kind === "parameter");
    const standIn = (place: Token, id: number): StandIn => new StandIn(id, given.get(nameAt(place)) ?? VARIABLE);
    let places = new Map(all.map((place, id) => [place, standIn(place, id)]));
    let findings: Findings = yield* probe(execution, text, tokens, places);
    if (findings.ungrouped) {
      const groups = [...Map.groupBy(all, nameAt).values()];
      const shared = new Map(groups.map(([first], id) => [nameAt(first), standIn(first, id)]));
      places = new Map(all.map((place) => [place, shared.get(nameAt(place))!]));
      findings = yield* probe(execution, text, tokens, places);
    }
    const { uses, lasting } = findings;
    const usesOf = (name: string): Uses => uses ? this.places(text, name).map((at) => uses.get(places.get(at)!)!) : [];
    const answer = new Map(asked.map((name) => [name, usesOf(name)]));
    this.lasting &&= lasting;
    if (this.#answers.size >= MAX_ANSWERS) this.#answers.clear();
    this.#answers.set(signature, answer);
    for (const [name, found] of answer) if (isSettled(found)) this.#settled.set(name, found);
    return answer;
  }
}

// A parameter with no value is one of the engine's variables.
const VARIABLE: Given = { value: null, spec: undefined, undecided: false };
