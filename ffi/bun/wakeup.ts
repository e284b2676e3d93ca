// A thread-safe callback would be simpler, but calling one after its Worker has gone crashes the process.
// Writing to a socket whose reader has gone merely fails.
import type { Inbox, Wakeup } from "../runtime.ts";

// The part of Bun's API in use, so that the package's types do not need Bun's.
interface Socket {
  ref(): void;
  unref(): void;
}
declare const Bun: { connect(options: object): Promise<Socket> };

/** Wakes Bun's event loop through the bridge's channel. `onClosed` runs if Bun closes its end. */
export function socketWakeup(inbox: Inbox, onWake: () => void, onClosed: () => void): Wakeup {
  let socket: Socket | undefined;
  let listening = false;
  const listen = (): void => {
    listening = true;
    if (!socket) return;
    socket.ref();
    inbox.arm();
  };
  const stop = (): void => {
    listening = false;
    socket?.unref();
  };
  // Not in the `open` handler: Bun 1.4 ignores an `unref` there, and the process would never end.
  Bun.connect({ ...inbox.openChannel().reader, socket: { data: onWake, close: onClosed } }).then((connected) => {
    socket = connected;
    if (listening) listen();
    else stop();
  });
  return { listen, stop };
}
