// The threads that make blocking calls. There is one for each call in flight, and so at most one for
// each connection: a fixed pool could fill with statements that wait for a statement still in its queue.
import { DuckDBError } from "../errors.ts";
import { Block, free } from "../memory.ts";
import { setBackgroundTimeout } from "../timers.ts";
import { bridge, type Call } from "./host.ts";
import { answer, expect, handle, serveUntil, settle, type Waiter } from "./mailbox.ts";
import { system } from "./system.ts";

const CALL_FINISHED = 0;
const CALLER_BYTES = 192;
const REPORT_OFFSET = 48;
const IDLE_MS = 2000;

interface Caller {
  readonly block: Block;
  onFinish?: (result: number) => void;
}

const busy = new Map<number, Caller>();
const idle: Caller[] = [];
let fewestIdle = 0;
let trimming = false;

handle(CALL_FINISHED, ({ info: address, first: result }) => {
  const caller = busy.get(address)!;
  const onFinish = caller.onFinish!;
  caller.onFinish = undefined;
  busy.delete(address);
  idle.push(caller);
  scheduleTrim();
  onFinish(result);
  return "kept";
});

function scheduleTrim(): void {
  if (trimming) return;
  trimming = true;
  setBackgroundTimeout(() => {
    trimming = false;
    // These have had nothing to do for the whole period. Each frees its own block as it ends.
    for (const { block } of idle.splice(0, fewestIdle)) {
      block.setWord(0, 0);
      answer(block.address + REPORT_OFFSET);
    }
    fewestIdle = idle.length;
    if (idle.length > 0) scheduleTrim();
  }, IDLE_MS);
}

/** Starts a call on another thread. `onFinish` runs when the mailbox is next served after the call has returned. */
export function startCall(call: Call, onFinish: (result: number) => void): void {
  const reused = idle.pop();
  fewestIdle = Math.min(fewestIdle, idle.length);
  const caller: Caller = reused ?? { block: new Block(CALLER_BYTES) };
  const { block } = caller;
  block.setWord(0, call.address);
  for (let index = 0; index < call.args.length; index++) block.setWord(index + 1, call.args[index]);
  if (reused) {
    answer(block.address + REPORT_OFFSET);
  } else if (!system().startThread(bridge().addressOf("run_caller"), block.address)) {
    free(block.address);
    throw new DuckDBError(
      "Scheduler",
      "Cannot start a thread: the system has none left. Run fewer statements at once.",
    );
  }
  caller.onFinish = onFinish;
  busy.set(block.address, caller);
}

/** Makes a call on another thread, leaving the event loop free. */
export function callOffThread(call: Call): Promise<number> {
  return new Promise((resolve) => {
    startCall(call, (result) => {
      settle();
      resolve(result);
    });
    expect();
  });
}

/** Makes a call on another thread and blocks until it ends, serving the waiter's callbacks meanwhile. */
export function callAndServe(call: Call, waiter: Waiter): number {
  let result: number | undefined;
  startCall(call, (value) => result = value);
  serveUntil(waiter, () => result !== undefined);
  return result!;
}
