/** A request that cannot be answered, through the client's fault. */
export class RequestError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** Turns a parameter's text into its value, or throws a {@linkcode RequestError}. */
export type Reader<T> = (text: string, name: string) => T;

/** Reads an airport's code, in either case. */
export const airportCode: Reader<string> = (text, name) => {
  if (!/^[a-z0-9]{3,4}$/i.test(text)) throw new RequestError(400, `${name} is "${text}", expected a code such as SFO`);
  return text.toUpperCase();
};

/** Reads a whole number in a range. */
export const wholeNumber = (min: number, max: number): Reader<number> => (text, name) => {
  if (/^-?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new RequestError(400, `${name} is "${text}", expected a whole number from ${min} to ${max}`);
};

/** Reads one of a few words. */
export const oneOf = <Word extends string>(...words: Word[]): Reader<Word> => (text, name) => {
  if (words.includes(text as Word)) return text as Word;
  throw new RequestError(400, `${name} is "${text}", expected ${words.map((word) => `"${word}"`).join(" or ")}`);
};

/** Reads named values. An unknown or repeated name is refused, because an ignored filter would give a wrong answer. */
export function parameters<T>(
  given: Iterable<[string, string]>,
  readers: { [Name in keyof T]: Reader<T[Name]> },
): Partial<T> {
  const values: Partial<T> = {};
  for (const [name, text] of given) {
    if (!Object.hasOwn(readers, name)) {
      throw new RequestError(400, `Got the parameter "${name}", expected ${Object.keys(readers).join(", ") || "none"}`);
    }
    if (name in values) throw new RequestError(400, `${name} is given twice`);
    values[name as keyof T] = readers[name as keyof T](text, name);
  }
  return values;
}
