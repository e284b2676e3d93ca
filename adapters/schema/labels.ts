// Finds the strings in a view or a check that stand for an enum's label. Postgres knows them by the label's id. DuckDB
// compares them as text, so after a rename they would silently match nothing.
import { quoteText } from "../../lib/names.ts";
import type { Token } from "../../lib/syntax/lexer.ts";
import { applyEdits } from "../shared/sql-reader.ts";
import type { SchemaSession } from "./session.ts";
import { nodesIn } from "./trees.ts";

// The parts of an expression in the engine's plan that matter here.
interface Expression {
  readonly expression_class?: string;
  readonly type?: string;
  readonly return_type?: object;
  readonly value?: { readonly value?: unknown };
}

// The expressions whose operands must all have one type.
const ONE_TYPE = /^(COMPARE_|OPERATOR_COALESCE|CASE_EXPR)/;

const isCast = ({ type }: Expression): boolean => type === "OPERATOR_CAST";

/**
 * Whether each of some strings in a query meets a value of an enum with these labels. An answer is `undefined` where
 * the engine's plan does not tell.
 */
export async function meetEnum(
  session: SchemaSession,
  query: string,
  strings: readonly Token[],
  labels: readonly string[],
): Promise<(boolean | undefined)[]> {
  const markers = strings.map(() => crypto.randomUUID());
  const marked = applyEdits(query, strings.map((token, at) => ({ ...token, text: quoteText(markers[at]) })));
  const plan = await session.json("json_serialize_plan($1::VARCHAR, optimize := false)", marked);
  const expressions = [...nodesIn<Expression>(plan)].filter(([node]) => node.expression_class).map(([node, outer]) => {
    const around = outer.filter(({ expression_class }) => expression_class),
      at = around.findLastIndex((one) => !isCast(one));
    return { node, casts: around.slice(at + 1), parent: around[at] as Expression | undefined };
  });
  const values = `"values":${JSON.stringify(labels)}`;
  const isEnum = (node: Expression): boolean => JSON.stringify(node.return_type ?? {}).includes(values);

  return markers.map((marker) => {
    const found = expressions.find(({ node }) => node.value?.value === marker);
    if (!found) return undefined;
    const { casts, parent } = found;
    if (casts.some(isEnum)) return true;
    if (!parent) return false;
    if (ONE_TYPE.test(parent.type!)) return expressions.some((other) => other.parent === parent && isEnum(other.node));
    // A list of strings may be compared further out.
    return JSON.stringify(parent.return_type ?? {}).includes('"LIST"') ? undefined : false;
  });
}
