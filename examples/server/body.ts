import { RequestError } from "./parameters.ts";

const tooLarge = (limit: number): RequestError =>
  new RequestError(413, `The body is too large: the limit is ${limit.toLocaleString("en-US")} bytes`);

/** Reads a stream whole, but stops as soon as it has passed `limit` bytes. */
export async function readAtMost(stream: ReadableStream<Uint8Array>, limit: number): Promise<Uint8Array<ArrayBuffer>> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const part of stream) {
    if ((size += part.length) > limit) throw tooLarge(limit);
    parts.push(part);
  }
  return await new Blob(parts as Uint8Array<ArrayBuffer>[]).bytes();
}

/** A request's body. */
export async function readBody(request: Request, limit: number): Promise<Uint8Array<ArrayBuffer>> {
  if (Number(request.headers.get("content-length")) > limit) throw tooLarge(limit);
  return request.body ? await readAtMost(request.body, limit) : new Uint8Array(0);
}
