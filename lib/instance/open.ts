// Finds or starts the instance for a path.
import { sleep } from "../../ffi/bridge/shared.ts";
import { identifyFile } from "../../ffi/file-identity.ts";
import { SpillFolder } from "../../ffi/files/spill-folder.ts";
import { isPrivate } from "../../ffi/handles/database.ts";
import type { InstanceLock } from "../../ffi/handles/instance-lock.ts";
import { ensureLoaded } from "../../ffi/native.ts";
import { now } from "../../ffi/timers.ts";
import { DuckDBError } from "../errors.ts";
import { atExit } from "./exit.ts";
import { Instance } from "./instance.ts";
import { differentConfiguration } from "./origin.ts";
import { claimFile } from "./other-libraries.ts";
import { isDatabaseFile } from "./paths.ts";
import { isBeingRecovered, isReplayFailure, recover, settingsForAttaching } from "./recovery.ts";
import { isReadOnly, type Settings } from "./settings.ts";
import { spillFolderFor, spillingTo } from "./spill.ts";

const WAIT_FOR_RECOVERY_MS = 60_000;

// A read-only `open` must not repair the file, so it gets an in-memory instance with the file attached.
function openAttached(path: string, settings: Settings): Instance {
  const real = identifyFile(path)?.path ?? path;
  return Instance.open(`:memory:${real}`, settingsForAttaching(real, settings), path);
}

function openOrRecover(path: string, settings: Settings, claim: InstanceLock | undefined): Instance {
  const deadline = now() + WAIT_FOR_RECOVERY_MS;
  for (let recovered = false;;) {
    try {
      return Instance.open(path, settings);
    } catch (error) {
      const damaged = isReplayFailure(error);
      // Even after this thread has recovered the file, another that saw the same log may be making its own attempt.
      if (now() > deadline || (damaged ? recovered : !isBeingRecovered(error, claim))) throw error;
      if (damaged && isReadOnly(settings)) return openAttached(path, settings);
      if (damaged && (recovered = recover(path, settings, claim))) continue;
    }
    // Another thread is busy with the file. A random pause keeps the two from colliding again.
    sleep(Math.random() * 100);
  }
}

function findOrStart(path: string, settings: Settings, claim: InstanceLock | undefined): Instance {
  if (isPrivate(path)) return Instance.open(path, settings);
  const file = identifyFile(path);
  const origin = file && Instance.all().find(({ origin }) => origin?.file?.id === file.id)?.origin;
  // The engine tells files apart by path. It would start a second instance, and each would overwrite the other's data.
  if (origin && origin.file!.path !== file.path && !(origin.readOnly && isReadOnly(settings))) {
    throw new DuckDBError(
      "IO",
      `Cannot open ${path}: this process has the same file open as ${origin.file!.path}, which was renamed or is a ` +
        "hard link to it. Close that database first.",
    );
  }
  if (origin?.catalog === undefined) return openOrRecover(path, settings, claim);
  if (!isReadOnly(settings)) throw differentConfiguration("readOnly", "true", "false");
  return openAttached(path, settings);
}

function ownSpillFolder(instance: Instance, path: string): void {
  const folder = instance.spillFolder = new SpillFolder(path);
  instance.onClose.push(atExit("checkpoint", () => folder.atExit()));
}

/** The instance for a path, started if need be. The caller must connect to it at once. */
export function openInstance(path: string, settings: Settings): Instance {
  ensureLoaded();
  const folder = spillFolderFor(path, settings), known = Instance.all();
  const claim = isDatabaseFile(path) ? claimFile(path, isReadOnly(settings)) : undefined;
  let instance: Instance | undefined;
  try {
    return instance = findOrStart(path, spillingTo(folder, settings), claim);
  } finally {
    if (!instance || known.includes(instance)) claim?.release();
    else {
      if (claim) instance.onClose.push(() => claim.release());
      if (folder) ownSpillFolder(instance, folder);
    }
  }
}
