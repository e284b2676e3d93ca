/** The backreference asks for colons throughout or not at all. */
const OFFSET = /^([+-])([01]\d|2[0-3])(?:(:?)([0-5]\d)(?:\3([0-5]\d))?)?$/;

/** Writes an offset from UTC, in whole seconds east, as `+02:00`, or `+02:00:30` where it has seconds. */
export function formatOffset(seconds: number): string {
  const size = Math.abs(seconds);
  const text = `${seconds < 0 ? "-" : "+"}${twoDigits(size / 3600)}:${twoDigits(size / 60 % 60)}`;
  return size % 60 === 0 ? text : `${text}:${twoDigits(size % 60)}`;
}

/**
 * Reads `Z`, `+02`, `+0200`, `+02:00`, `+020030` or `+02:00:30` as seconds east of UTC. Gives `undefined` for any
 * other text, and for an offset beyond ±23:59:59.
 */
export function parseOffset(text: string): number | undefined {
  if (text === "Z" || text === "z") return 0;
  const match = OFFSET.exec(text);
  if (match === null) return undefined;
  const [, sign, hours, , minutes = "0", seconds = "0"] = match;
  const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  return sign === "-" && size !== 0 ? -size : size;
}

function twoDigits(value: number): string {
  return String(Math.floor(value)).padStart(2, "0");
}
