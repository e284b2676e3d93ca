import type { ValueMode } from "../codecs/codec.ts";
import { invalid } from "../errors.ts";
import { callerOf, type Restack } from "../session/caller.ts";
import type { Controls } from "../session/execution.ts";
import type { Session, Transaction, Work } from "../session/session.ts";
import type { StreamRequest } from "./cursor.ts";
import { isFragment } from "./fragment.ts";
import { type QueryOptions, settleOptions } from "./options.ts";
import { takeArguments } from "./parameters.ts";
import type { Collect } from "./results.ts";
import { runScript } from "./run-script.ts";
import { parseScript, type Script } from "./script.ts";
import { AsyncItems, SyncItems, type Unpacking } from "./streams.ts";

/** A verb's arguments, whichever way they were given. */
export interface Invocation {
  readonly script: Script;
  readonly params: unknown;
  readonly options: unknown;
}

/** Reads a verb's `(text, params?, options?)` or `(fragment, options?)`. */
export function invocationOf(source: unknown, second: unknown, third: unknown): Invocation {
  if (typeof source === "string") return { script: parseScript(source), params: second, options: third };
  if (!isFragment(source)) throw invalid("SQL", source, "a string, or a fragment from the sql tag");
  if (third !== undefined) throw invalid("third argument", third, "none: a fragment carries its own parameters");
  return { script: parseScript(source.text), params: source.values, options: second };
}

/**
 * A user's way to a session. Connections, statements, streams and appenders each hold one, and when none is
 * left the session closes.
 */
export class Access {
  constructor(
    readonly session: Session,
    readonly valueMode: ValueMode,
    /** What must stay open for as long as this does. */
    readonly parent?: Access,
    /** The transaction whose function was given this handle. */
    readonly bound?: Transaction,
  ) {}

  /** Does work now. */
  callSync<T>(controls: Controls, work: Work<T>): T {
    try {
      return this.session.callSync(this.bound, controls, work);
    } catch (error) {
      throw callerOf(this.callSync)(error);
    }
  }

  /** Does work in its turn. `plan` runs at once; whatever it throws is the promise's rejection. */
  async call<T>(plan: () => [Controls, Work<T>], restack: Restack = callerOf(callerOf)): Promise<T> {
    try {
      const [controls, work] = plan();
      return await this.session.call(this.session.laneFor(this.bound, false), controls, work);
    } catch (error) {
      throw restack(error);
    }
  }

  collectSync<T>(invocation: Invocation, collect: Collect<unknown>, stream = false): T {
    return this.session.callSync(this.bound, ...this.#planCollect(invocation, collect, stream)) as T;
  }

  collect<T>(restack: Restack, invoke: () => Invocation, collect: Collect<unknown>, stream = false): Promise<T> {
    return this.call(() => this.#planCollect(invoke(), collect, stream), restack) as Promise<T>;
  }

  iterateSync<Item>(restack: Restack, invoke: () => Invocation, unpacking: Unpacking): SyncItems<Item> {
    return new SyncItems(this.#streamRequest(restack, invoke), unpacking, restack);
  }

  iterate<Item>(restack: Restack, invoke: () => Invocation, unpacking: Unpacking): AsyncItems<Item> {
    return new AsyncItems(this.#streamRequest(restack, invoke), unpacking, restack);
  }

  #streamRequest(restack: Restack, invoke: () => Invocation): StreamRequest {
    try {
      return this.#request(invoke());
    } catch (error) {
      throw restack(error);
    }
  }

  #request({ script, params, options }: Invocation): StreamRequest {
    const { session, bound } = this;
    const args = takeArguments(script, params);
    return {
      session,
      bound,
      script,
      args,
      options: settleOptions(options as QueryOptions, this.valueMode),
      holder: this,
    };
  }

  #planCollect(invocation: Invocation, collect: Collect<unknown>, stream: boolean): [Controls, Work<unknown>] {
    const { script, args, options } = this.#request(invocation);
    return [
      options,
      (execution) => runScript(execution, script, args, stream, (statement) => collect(statement, options)),
    ];
  }
}
