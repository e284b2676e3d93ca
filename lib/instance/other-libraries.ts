// A Worker can load a second copy of libduckdb, which knows nothing of the first one's instances. The file's lock keeps
// out only other processes, so each copy would overwrite the other's commits.
import { InstanceLock, LockFlag, retryWhileOthersClose } from "../../ffi/handles/instance-lock.ts";
import { DuckDBError } from "../errors.ts";
import { pathKey } from "./paths.ts";

// No instance's address has the top bit.
const keyOf = (path: string): bigint => pathKey(path) | 1n << 63n;
const WRITES = LockFlag.CONFIGURED;

/** Records that this copy is opening a file, and throws if another has it. Release the claim once it is closed. */
export function claimFile(path: string, readOnly: boolean): InstanceLock {
  return retryWhileOthersClose(() => {
    const claim = new InstanceLock(keyOf(path));
    if (!readOnly) claim.mark(WRITES);
    if (!claim.heldInOtherLibrary(readOnly ? WRITES : LockFlag.NONE)) return claim;
    claim.release();
    throw new DuckDBError(
      "Connection",
      `Cannot open ${path}: another thread has it open through another copy of libduckdb, and each would overwrite ` +
        "the other's commits. Close it there first, or give every thread the same file with loadLibrary().",
    );
  });
}
