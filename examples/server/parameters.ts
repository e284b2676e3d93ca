/** A request that cannot be answered, through the client's fault. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

type Reader<T> = (text: string, name: string) => T;

/** Reads an airport's code, in either case. */
export const airportCode: Reader<string> = (text, name) => {
  if (!/^[a-z0-9]{3,4}$/i.test(text)) throw new Refusal(400, `${name} is "${text}", expected a code such as SFO`);
  return text.toUpperCase();
};

/** Reads a whole number in a range. */
export const wholeNumber = (min: number, max: number): Reader<number> => (text, name) => {
  if (/^-?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new Refusal(400, `${name} is "${text}", expected a whole number from ${min} to ${max}`);
};

/** Reads a query string. An unknown or repeated name is refused, since to ignore a filter is to answer wrongly. */
export function parameters<T>(url: URL, readers: { [Name in keyof T]: Reader<T[Name]> }): Partial<T> {
  const values: Partial<T> = {};
  for (const [name, text] of url.searchParams) {
    if (!Object.hasOwn(readers, name)) {
      throw new Refusal(400, `Got the parameter "${name}", expected ${Object.keys(readers).join(", ") || "none"}`);
    }
    if (name in values) throw new Refusal(400, `${name} is given twice`);
    values[name as keyof T] = readers[name as keyof T](text, name);
  }
  return values;
}
