// The engine makes its temporary folder when it first spills, and removes it when the instance closes. This closes the
// folder to other users, and removes it if the process exits first. An exit listener would be too early for that: the
// program's own listeners may follow, and still query the database.
import { bridge, setFields } from "../bridge/host.ts";
import { STRUCTS } from "../bridge/machine-code.ts";
import { runtime } from "../current-runtime.ts";
import { allocateCString, Block, cString } from "../memory.ts";
import { posixLibrary, wide } from "./c-files.ts";

const { ExitCall, Frame, Host } = STRUCTS;

function removerOnPosix(): (path: string) => void {
  const darwin = runtime.os === "darwin", { host, addressOf: entry } = bridge();
  const register = (name: string): unknown =>
    runtime.open(posixLibrary(), { [name]: [["ptr", "ptr", "ptr"], "i32"] } as const, [])
      .calls[name](entry("make_exit_calls"), 0, 0);
  register("__cxa_atexit");
  // On Linux, Bun ends by `quick_exit`.
  if (!darwin) register(runtime.isMusl() ? "at_quick_exit" : "__cxa_at_quick_exit");
  const { addressOf } = runtime.open(posixLibrary(), {}, ["nftw", "remove"]);
  const [FOLLOW_NO_LINKS, CONTENTS_FIRST] = [1, darwin ? 4 : 8];
  return (path) => {
    const call = new Block(ExitCall.WORDS * 8);
    call.setWord(ExitCall.next, host.word(Host.exit_calls));
    setFields(call, Frame, { function: addressOf("nftw") }, ExitCall.frame);
    [allocateCString(path, "The path"), addressOf("remove"), 1, FOLLOW_NO_LINKS | CONTENTS_FIRST]
      .forEach((value, index) => call.setWord(ExitCall.frame + Frame.argument + index, value));
    // One store, so that a termination cannot leave half an address.
    host.data.setBigUint64(Host.exit_calls * 8, BigInt(call.address), true);
  };
}

// Windows deletes each of these when its last handle closes, and the handles made here close with the process.
function removeOnWindows(path: string): void {
  const { calls } = runtime.open(
    "kernel32.dll",
    {
      CreateFileW: [["bytes", "u32", "u32", "ptr", "u32", "u32", "ptr"], "i64"],
      FindFirstFileW: [["bytes", "bytes"], "i64"],
      FindNextFileW: [["i64", "bytes"], "i32"],
      FindClose: [["i64"], "i32"],
      GetHandleInformation: [["idx", "bytes"], "i32"],
    } as const,
    [],
  );
  const [DELETE, SHARE_ALL, OPEN_EXISTING, DELETE_ON_CLOSE, FOLDERS_TOO] = [0x10000, 7, 3, 0x4000000, 0x2000000];
  const doom = (path: string): number =>
    Number(calls.CreateFileW(wide(path), DELETE, SHARE_ALL, 0, OPEN_EXISTING, DELETE_ON_CLOSE | FOLDERS_TOO, 0));
  const found = new Uint16Array(296), name = found.subarray(22);
  const search = calls.FindFirstFileW(wide(`${path}\\*`), found);
  if (Number(search) === -1) return;
  do {
    const entry = String.fromCharCode(...name.subarray(0, name.indexOf(0)));
    if (entry !== "." && entry !== "..") doom(`${path}\\${entry}`);
  } while (calls.FindNextFileW(search, found));
  calls.FindClose(search);
  // Handles close in the order of their numbers, and only an empty folder can go, so it needs the highest one.
  const [STRIDE, WIDEST_GAP, flags] = [4, 4096, new Uint32Array(1)];
  let highest = 0;
  for (let handle = STRIDE; handle < highest + WIDEST_GAP; handle += STRIDE) {
    if (calls.GetHandleInformation(handle, flags)) highest = handle;
  }
  for (let handle = 0; handle !== -1 && handle <= highest;) handle = doom(path);
}

let chmod: ((path: Uint8Array, mode: number) => number) | undefined;
let removeOnPosix: ((path: string) => void) | undefined;

/** Has a folder, with its files, removed once the process has exited. On Windows, call it only as the program ends. */
export function removeAfterExit(path: string): void {
  if (runtime.os === "win32") removeOnWindows(path);
  else (removeOnPosix ??= removerOnPosix())(path);
}

/** A folder that the engine may spill to. */
export class SpillFolder {
  readonly #path: string;
  // Until the folder has been seen to exist. On Windows it has the access of the user's own temporary folder.
  #awaited: Uint8Array | undefined;

  constructor(path: string) {
    this.#path = path;
    if (runtime.os !== "win32") this.#awaited = cString(path, "The temporary folder's path");
  }

  /** Call whenever the engine may have made the folder. */
  check(): void {
    if (!this.#awaited) return;
    chmod ??= runtime.open(posixLibrary(), { chmod: [["bytes", "u32"], "i32"] } as const, []).calls.chmod;
    if (chmod(this.#awaited, 0o700) === 0) this.#adopt();
  }

  /** Call when the program ends with the instance open. */
  atExit(): void {
    // A later listener, or a statement that is still running, may yet be the first to spill.
    if (this.#awaited || runtime.os === "win32") this.#adopt();
  }

  #adopt(): void {
    this.#awaited = undefined;
    removeAfterExit(this.#path);
  }
}
