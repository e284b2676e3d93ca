import { invalid } from "../errors.ts";
import { MAX_PARTS } from "../limits.ts";

/** SQL text with its parameters, from the {@linkcode sql} tag. */
export interface Fragment {
  /** The SQL, with `?` for each value. */
  readonly text: string;
  /** The values, in order. */
  readonly values: readonly unknown[];
}

/** A {@linkcode Fragment} from `` sql<Row>`…` ``, which carries its row type to the method that runs it. */
export interface TypedFragment<Row> extends Fragment {
  /** For the type checker only. It does not exist at run time. */
  readonly "~row": Row;
}

/** One value that was put in a template. */
export interface Slot {
  readonly value: unknown;
  /** Names the value in errors, where its place in the text would say little. */
  readonly label: string | undefined;
}

/** A fragment's values in order, each with the offset of its `?` in the text. */
export interface Slots {
  readonly slots: readonly Slot[];
  readonly offsets: readonly number[];
}

// A fragment refers to those inside it and copies nothing until it is read, so building one in a loop is linear.
interface Tree {
  parts: (Slot | Tree)[];
  offsets: number[];
  /** Whether `parts` holds only slots. */
  flat: boolean;
  count: number;
  // Looking at the ends of a concatenated string would make the runtime copy all of it.
  startsWithDigit: boolean;
  endsWithMark: boolean;
}

// Only an object with this key is spliced in as SQL. Parsed JSON cannot have it, and spreading does not copy it.
const TREE = Symbol.for("duckdb-ffi.fragment.1");
// Up to this many values, `values` is a plain property. Past it, a getter.
const EAGER_VALUES = 32;

const treeOf = (fragment: object): Tree => (fragment as { [TREE]: Tree })[TREE];

/** Whether a value came from the {@linkcode sql} tag. */
export function isFragment(value: unknown): value is Fragment {
  return typeof value === "object" && value !== null && Object.hasOwn(value, TREE);
}

// Not recursive: a fragment built in a loop is as deep as the loop was long.
function flatten(tree: Tree): Slots {
  if (!tree.flat) {
    const slots: Slot[] = [], offsets: number[] = [];
    const pending: [Slot | Tree, number][] = [[tree, 0]];
    for (let next; (next = pending.pop());) {
      const [part, offset] = next;
      if ("parts" in part) {
        for (let at = part.parts.length - 1; at >= 0; at--) pending.push([part.parts[at], offset + part.offsets[at]]);
      } else {
        slots.push(part);
        offsets.push(offset);
      }
    }
    Object.assign(tree, { parts: slots, offsets, flat: true });
  }
  return { slots: tree.parts as Slot[], offsets: tree.offsets };
}

/** Where each of a fragment's values came from, and where it stands. */
export function slotsOf(fragment: Fragment): Slots {
  return flatten(treeOf(fragment));
}

function valuesOf(tree: Tree): readonly unknown[] {
  const values = flatten(tree).slots.map((slot) => slot.value);
  // Bun is slow to freeze a long array, and to read it afterwards.
  return values.length > 1000 ? values : Object.freeze(values);
}

function withLazyValues(text: string, tree: Tree): Fragment {
  let values: readonly unknown[] | undefined;
  return {
    text,
    get values(): readonly unknown[] {
      return values ??= valuesOf(tree);
    },
  };
}

/** Makes a fragment from left to right. */
export class FragmentWriter {
  #text = "";
  readonly #tree: Tree = { parts: [], offsets: [], flat: true, count: 0, startsWithDigit: false, endsWithMark: false };

  addText(text: string): void {
    this.#append(text, text[0] >= "0" && text[0] <= "9", text.endsWith("?"));
  }

  /** Adds a value or a fragment. `label` names it in errors. */
  addItem(item: unknown, label?: string): void {
    const tree = this.#tree;
    if (isFragment(item)) {
      const inner = treeOf(item);
      const offset = this.#append(item.text, inner.startsWithDigit, inner.endsWithMark);
      if (inner.count === 0) return;
      tree.parts.push(inner);
      tree.offsets.push(offset);
      tree.flat = false;
      tree.count += inner.count;
    } else {
      tree.parts.push({ value: item, label });
      tree.offsets.push(this.#append("?", false, true));
      tree.count++;
    }
    if (tree.count > MAX_PARTS) throw tooManyValues();
  }

  finish(): Fragment {
    const text = this.#text, tree = this.#tree;
    const fragment = tree.count > EAGER_VALUES ? withLazyValues(text, tree) : { text, values: valuesOf(tree) };
    return Object.freeze(Object.defineProperty(fragment, TREE, { value: tree }));
  }

  // Gives the offset at which the text now stands.
  #append(text: string, startsWithDigit: boolean, endsWithMark: boolean): number {
    const tree = this.#tree;
    if (text === "") return this.#text.length;
    if (this.#text === "") tree.startsWithDigit = startsWithDigit;
    // A digit straight after `?` would be read as the parameter's number.
    if (tree.endsWithMark && startsWithDigit) this.#text += " ";
    tree.endsWithMark = endsWithMark;
    return (this.#text += text).length - text.length;
  }
}

/** The error for a fragment with more values than a statement can have. */
export const tooManyValues = (): RangeError => new RangeError(`Invalid SQL: it has more than ${MAX_PARTS} values`);

/** Makes a fragment of a template. */
export function tag(strings: TemplateStringsArray, ...values: unknown[]): Fragment {
  if (!Array.isArray(strings?.raw)) throw invalid("use of sql", strings, "a template, as in sql`SELECT 1`");
  const writer = new FragmentWriter();
  for (let index = 0; index <= values.length; index++) {
    // An escape that JavaScript does not know, such as \1 in a regular expression, stays as it was typed.
    writer.addText(strings[index] ?? strings.raw[index]);
    if (index < values.length) writer.addItem(values[index]);
  }
  return writer.finish();
}
