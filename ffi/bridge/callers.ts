// The threads that make blocking calls. There is one for each call in flight, and so at most one for
// each connection: a fixed pool could fill with statements that wait for a statement still in its queue.
import { DuckDBError } from "../errors.ts";
import { Block, free } from "../memory.ts";
import { setBackgroundTimeout } from "../timers.ts";
import { bridge, type Call, checkRuntime, runtimeHasEnded } from "./host.ts";
import { ENUMS, STRUCTS } from "./machine-code.ts";
import { answer, expect, handle, serveUntil, settle, type Waiter } from "./mailbox.ts";

const { CallThread } = STRUCTS;
const IDLE_MS = 2000;

interface Thread {
  /** Its `CallThread`, which it frees as it ends. */
  readonly block: Block;
  onFinish?: (result: number) => void;
}

const busy = new Map<number, Thread>();
const idle: Thread[] = [];
let fewestIdle = 0;
let trimming = false;

handle(ENUMS.MessageKind.CALL_FINISHED, ({ info: address, first: result }) => {
  const thread = busy.get(address)!;
  const onFinish = thread.onFinish!;
  thread.onFinish = undefined;
  busy.delete(address);
  idle.push(thread);
  scheduleTrim();
  onFinish(result);
  return "kept";
});

// An idle thread is waiting for the answer to its last report.
const resume = ({ block }: Thread): void => answer(block.address + CallThread.report * 8);

function scheduleTrim(): void {
  if (trimming) return;
  trimming = true;
  setBackgroundTimeout(() => {
    if (runtimeHasEnded()) return;
    trimming = false;
    // These have had nothing to do for the whole period.
    for (const thread of idle.splice(0, fewestIdle)) {
      thread.block.setWord(CallThread.function, 0);
      resume(thread);
    }
    fewestIdle = idle.length;
    if (idle.length > 0) scheduleTrim();
  }, IDLE_MS);
}

// Starts a call on another thread. `onFinish` runs when the mailbox is next served after the call has returned.
function startCall({ address, args }: Call, onFinish: (result: number) => void): void {
  checkRuntime();
  const reused = idle.pop();
  fewestIdle = Math.min(fewestIdle, idle.length);
  const thread: Thread = reused ?? { block: new Block(CallThread.WORDS * 8) };
  const { block } = thread;
  block.setWord(CallThread.function, address);
  for (let index = 0; index < args.length; index++) block.setWord(CallThread.argument + index, args[index]);
  if (reused) {
    resume(thread);
  } else if (!bridge().calls.start_call_thread(block.address)) {
    free(block.address);
    throw new DuckDBError(
      "Scheduler",
      "Cannot start a thread: the system has none left. Run fewer statements at once.",
    );
  }
  thread.onFinish = onFinish;
  busy.set(block.address, thread);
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
