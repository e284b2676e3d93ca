// What a statement does with its parameters, asked once and kept with its plan.
import type { Steps } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import { foldCase } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import { isParameter, type Token, tokenize } from "../syntax/lexer.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import { isList } from "./plain-values.ts";
import { type Findings, probe, untie, type Use } from "./probe.ts";
import { type Given, StandIn } from "./stand-in.ts";

/** The uses of a parameter's places, in order. Empty if the engine could not say. */
export type Uses = readonly Use[];

const MAX_ANSWERS = 32;

const nameAt = (place: Token): string => foldCase(place.value.slice(1));

// These do not depend on the type of any value.
const isSettled = (uses: Uses): boolean =>
  uses.length > 0 && uses.every(({ role }) => /^(stored|cast|tested)$/.test(role));

// All that a marker is made from. The name is part of it, since the undecided parameters come last, whichever they are.
const signatureOf = ([name, { value, spec, undecided }]: [string, Given]): string =>
  `${name} ${undecided} ${isList(value) ? value.length > 0 : typeof value} ${spec && codecOf(spec).sql()}`;

/** The places of one plan's parameters, and their uses. */
export class StatementUses {
  /** False once an answer, and so the types that the engine reported too, may be outdated by a change to a file. */
  lasting = true;
  /** Whether the statement reads no table but the one that it writes, whose columns' types are then those reported. */
  onlyWrites = false;
  /** The binder's error, if it could not say because two parameters keep an expression from matching its GROUP BY. */
  ungrouped: string | undefined;
  #text: string | undefined;
  #mayRepeat = false;
  #hasNullif = false;
  #tokens: readonly Token[] | undefined;
  #places: ReadonlyMap<string, readonly Token[]> | undefined;
  readonly #settled = new Map<string, Uses>();
  readonly #answers = new Map<string, ReadonlyMap<string, Uses>>();

  /** Says which statement the plan is for. These signs in its text decide only whether the binder is asked. */
  of({ text, keyword, parameters }: ParsedStatement): this {
    if (this.#text !== undefined) return this;
    this.#text = text;
    this.onlyWrites = /^(insert|update)$/.test(keyword) && !/\b(select|from)\b/i.test(text);
    this.#mayRepeat = text.split("$").length - 1 > parameters.length;
    this.#hasNullif = /\bnullif\b/i.test(text);
    return this;
  }

  get tokens(): readonly Token[] {
    return this.#tokens ??= tokenize(this.#text!);
  }

  /** The places where a parameter stands. */
  places(name: string): readonly Token[] {
    this.#places ??= Map.groupBy(this.tokens.filter(isParameter), nameAt);
    return this.#places.get(name) ?? [];
  }

  /** Whether a parameter may have several uses, of which its reported type tells one. `nullif` repeats an argument. */
  repeats(name: string): boolean {
    return this.#hasNullif || this.#mayRepeat && this.places(name).length > 1;
  }

  /** The uses of the parameters that are `asked` about, by name. `describe` gives all the parameters' values. */
  *find(
    execution: Execution,
    asked: readonly string[],
    describe: () => ReadonlyMap<string, Given>,
  ): Steps<ReadonlyMap<string, Uses>> {
    if (asked.every((name) => this.#settled.has(name))) return this.#settled;
    const given = describe(), signature = Array.from(given, signatureOf).join();
    // The size of an ARRAY may come from a list's own length.
    const sized = `${signature} ${Array.from(given.values(), ({ value }) => isList(value) ? value.length : "")}`;
    const known = this.#answers.get(signature) ?? this.#answers.get(sized);
    if (known) return known;

    // Each place has a marker of its own, unless GROUP BY needs them alike. The binder reads a variable by itself.
    const tied = new Set<Token>(), places = new Map<Token, StandIn>();
    const ask = (): Steps<Findings> => {
      let id = 0;
      for (const [name, value] of given) {
        const shared = new StandIn(id++, value);
        for (const place of this.places(name)) places.set(place, tied.has(place) ? shared : new StandIn(id++, value));
      }
      return probe(execution, this.#text!, this.tokens, places);
    };
    let findings = yield* ask();
    if (findings.ungrouped) {
      for (const place of places.keys()) tied.add(place);
      findings = yield* ask();
      // A place outside the grouped expression may be what made a parameter's uses disagree.
      const unclear = asked.map((name) => this.places(name)).filter((all) => all.length > 1).flat()
        .filter((place) => findings.uses?.get(places.get(place)!)?.role === "other");
      yield* untie(tied, unclear, ask);
      if (unclear.length > 0) findings = yield* ask();
    }
    const { uses, lasting } = findings;
    const usesOf = (name: string): Uses => uses ? this.places(name).map((at) => uses.get(places.get(at)!)!) : [];
    const answer = new Map(asked.map((name) => [name, usesOf(name)]));
    this.lasting &&= lasting;
    this.ungrouped ??= findings.ungrouped;
    if (this.#answers.size >= MAX_ANSWERS) this.#answers.clear();
    this.#answers.set([...places.values()].some(({ array }) => array) ? sized : signature, answer);
    for (const [name, found] of answer) if (isSettled(found)) this.#settled.set(name, found);
    return answer;
  }
}
