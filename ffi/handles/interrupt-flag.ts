// A thread that fails raises its connection's interrupt flag, to stop the statement's other threads. No C function of
// DuckDB 2.0 tells of that without waiting for those threads, so the flag is read through the method that the engine
// exports for its extensions.
import { invoke } from "../bridge/host.ts";
import { runtime } from "../current-runtime.ts";
import { readWord } from "../layout/integers.ts";
import { destroy, receive, view } from "../memory.ts";
import { c, optionalAddressOf } from "../native.ts";

// `bool duckdb::ClientContext::IsInterrupted() const`, as each compiler spells it.
const IS_INTERRUPTED = {
  windows: "?IsInterrupted@ClientContext@duckdb@@QEBA_NXZ",
  others: "_ZNK6duckdb13ClientContext13IsInterruptedEv",
};

const firstWord = (address: number): number => readWord(new DataView(view(address, 8)), 0);

// Both kinds of handle start with the context's address. If an engine's do not agree, neither is trusted.
function contextOf(connection: number): number {
  const handle = receive((slot) => c.duckdb_connection_get_client_context(connection, slot));
  const context = firstWord(handle);
  destroy(c.duckdb_destroy_client_context, handle);
  return context === firstWord(connection) ? context : 0;
}

/** Whether the connection's statement has been told to stop. False if the library cannot say. */
export function isInterrupted(connection: number): boolean {
  const address = optionalAddressOf(runtime.os === "win32" ? IS_INTERRUPTED.windows : IS_INTERRUPTED.others);
  const context = address && contextOf(connection);
  return context !== 0 && invoke({ address, args: [context] }) % 256 !== 0;
}
