// Numbers in a sum or product that is stored in a DECIMAL column, as in `SET balance = balance + ?`. Bound as a DOUBLE
// or as text, such a number would make the engine compute in DOUBLE, and so change the other terms' digits.
import type { Steps } from "../../ffi/steps.ts";
import { TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import type { Session } from "../session/session.ts";
import { Decimal } from "../values/decimal.ts";
import type { Argument } from "./arguments.ts";
import { type ColumnSource, storedIn } from "./stored-columns.ts";
import { beside, isWord, type Node, startsClause } from "./token-tree.ts";
import { enclosing, type Usage } from "./usage.ts";
import type { WantedTypes } from "./wanted-types.ts";

// With more than 18 digits the engine computes in 38. These limits on decimals leave 15 for the whole part, so a result
// overflows only where a DOUBLE would be no more use. A number with more decimals stays a DOUBLE.
const MIN_WIDTH = 19, MAX_WIDTH = 38;
const MAX_RESULT_SCALE = 23, MAX_FACTOR_SCALE = 9;

// An operator, perhaps with the next operand's sign.
const ARITHMETIC = /^[+*/-][+-]?$/;

interface Calculation {
  readonly column: ColumnSource;
  readonly multiplies: boolean;
  /** The names in it, of which some may be columns of the same table. */
  readonly names: readonly string[];
}

const calculations = new WeakMap<Usage, Calculation | undefined>();

const endsSum = (node: Node | undefined): boolean =>
  !node || startsClause(node) || /^([,<>=!]|(when|then|else|as|distinct|all)$)/.test(node.text);

const namesIn = (nodes: readonly Node[]): string[] =>
  nodes.flatMap((node) => isWord(node) ? [node.token.value] : namesIn(node.children));

function calculationAround({ node: parameter, target }: Usage): Calculation | undefined {
  let first = parameter, last = parameter, computes = false, multiplies = false;
  for (;;) {
    if (![beside(first, -1), beside(last, 1)].every((node) => endsSum(node) || ARITHMETIC.test(node!.text))) return;
    while (!endsSum(beside(first, -1))) first = beside(first, -1)!;
    while (!endsSum(beside(last, 1))) last = beside(last, 1)!;
    const nodes = first.parent!.children.slice(first.index, last.index + 1);
    const operators = nodes.filter(({ text }) => ARITHMETIC.test(text));
    computes ||= operators.length > 0;
    multiplies ||= operators.some(({ text }) => text.startsWith("*"));
    const column = computes && storedIn(first, last, target);
    if (column) return { column, multiplies, names: namesIn(nodes) };
    const outer = enclosing(first, last) ?? roundedBy(first, last);
    if (!outer || "step" in outer) return undefined;
    ({ first, last } = outer);
  }
}

// `round(x, 2)` and the like, whose result has the type of x.
function roundedBy(first: Node, last: Node): { first: Node; last: Node } | undefined {
  const group = first.parent!, name = beside(group, -1);
  const isCall = group.text === "(" && /^(round|round_even|trunc|floor|ceil|ceiling|abs)$/.test(name?.text ?? "");
  return isCall && first.index === 0 && last.item === 0 ? { first: name!, last: group } : undefined;
}

function decimalOf(value: unknown): Decimal | undefined {
  if (typeof value === "number" ? Number.isInteger(value) : typeof value !== "string" || !/^[\d+.-]/.test(value)) {
    return;
  }
  try {
    return Decimal.from(value as number | string);
  } catch {
    return undefined;
  }
}

/** The DECIMAL type to bind a value as, if it is a number that is used in this way. */
export function* decimalTermType(
  session: Session,
  analysis: WantedTypes,
  usage: Usage,
  { value }: Argument,
): Steps<TypeSpec | undefined> {
  if (!calculations.has(usage)) calculations.set(usage, calculationAround(usage));
  const calculation = calculations.get(usage), decimal = calculation && decimalOf(value);
  const column = decimal && (yield* analysis.columnType(session, calculation.column));
  if (column?.id !== TypeId.DECIMAL) return undefined;
  for (const name of calculation!.names) {
    // A FLOAT and a DECIMAL give a FLOAT, which is less precise still.
    const operand = yield* analysis.columnType(session, { ...calculation!.column, columns: [name] });
    if (operand?.id === TypeId.FLOAT) return undefined;
  }
  const { unscaled, scale } = decimal!;
  const width = Math.max(String(unscaled < 0n ? -unscaled : unscaled).length, scale, MIN_WIDTH);
  const mostDecimals = calculation!.multiplies
    ? Math.min(MAX_FACTOR_SCALE, MAX_RESULT_SCALE - column.scale!)
    : Math.max(MAX_RESULT_SCALE, column.scale!);
  return scale <= Math.max(mostDecimals, 0) && width <= MAX_WIDTH ? { id: TypeId.DECIMAL, width, scale } : undefined;
}
