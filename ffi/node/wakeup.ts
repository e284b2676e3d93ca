// Node's callbacks may be called only on the thread that made them, so other threads write to a socket instead.
import type { Inbox, Wakeup } from "../runtime.ts";

/** Wakes Node's event loop through the bridge's channel. */
export function socketWakeup(inbox: Inbox, onWake: () => void): Wakeup {
  // Not an import, which would slow the start of the other runtimes.
  const { Socket, connect } = globalThis.process.getBuiltinModule("node:net");
  const { reader } = inbox.openChannel();
  // This takes the bytes without the machinery of a stream.
  const onread = { buffer: new Uint8Array(64), callback: (): boolean => (onWake(), true) };
  const socket = "fd" in reader
    ? new Socket({ fd: reader.fd, writable: false, onread })
    : connect({ path: reader.unix, onread });
  socket.unref();
  return {
    listen(): void {
      socket.ref();
      inbox.arm();
    },
    stop: () => void socket.unref(),
  };
}
