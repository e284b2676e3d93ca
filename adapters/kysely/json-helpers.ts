// The functions of kysely/helpers/postgres, in DuckDB's SQL.
import {
  AggregateFunctionNode,
  AliasNode,
  ColumnNode,
  FunctionNode,
  IdentifierNode,
  type OperationNode,
  type OrderByItemNode,
  OrderByNode,
  RawNode,
  ReferenceNode,
  SelectionNode,
  SelectQueryNode,
} from "kysely";
import { Decimal } from "../../mod.ts";

// Each helper is known by its first fragment.
const ARRAY_FROM = "(select coalesce(json_agg(agg), '[]') from ";
const OBJECT_FROM = "(select to_json(obj) from ";
const BUILD_OBJECT = "json_build_object(";

/** Whether an expression is one of Kysely's JSON helpers, whose types promise objects and arrays. */
export function makesJson(node: OperationNode): boolean {
  if (RawNode.is(node)) return [ARRAY_FROM, OBJECT_FROM, BUILD_OBJECT].includes(node.sqlFragments[0]);
  if (AggregateFunctionNode.is(node)) return node.func === "json_agg";
  return FunctionNode.is(node) && (node.func === "to_json" || node.arguments.some(makesJson));
}

// A name in ORDER BY means an alias before a column. In a window it is the other way round.
function withoutAlias(item: OrderByItemNode, { selections = [] }: SelectQueryNode): OrderByItemNode {
  const { orderBy } = item;
  if (!ReferenceNode.is(orderBy) || orderBy.table || !ColumnNode.is(orderBy.column)) return item;
  const { name } = orderBy.column.column;
  const aliased = selections.map(({ selection }) => selection).filter(AliasNode.is)
    .find(({ alias }) => IdentifierNode.is(alias) && alias.name === name);
  return aliased ? { ...item, orderBy: aliased.node } : item;
}

// The query with one more column, which holds each row's place in its order. Equal rows get equal ranks, for DISTINCT.
function ranked(query: SelectQueryNode, { items }: OrderByNode): OperationNode {
  const rank = (by: readonly OrderByItemNode[]): AliasNode =>
    AliasNode.create(
      RawNode.create(["rank() over (", ")"], [OrderByNode.create(by)]),
      IdentifierNode.create("kysely_rank"),
    );
  if (query.setOperations) return RawNode.create(["(select *, ", " from ", ")"], [rank(items), query]);
  const selection = SelectionNode.create(rank(items.map((item) => withoutAlias(item, query))));
  return SelectQueryNode.cloneWithSelections(query, [selection]);
}

// DuckDB's aggregates do not keep the order of a subquery, so the order is given to the aggregate itself.
function arrayFrom(query: OperationNode): RawNode {
  if (!SelectQueryNode.is(query) || !query.orderBy) {
    return RawNode.create(["(select coalesce(to_json(list(agg)), '[]') from ", " as agg)"], [query]);
  }
  const start = "(select coalesce(to_json(list(agg order by kysely_rank)), '[]') " +
    "from (select struct_pack(*columns(* exclude (kysely_rank))) as agg, kysely_rank from ";
  return RawNode.create([start, "))"], [ranked(query, query.orderBy)]);
}

/** DuckDB's form of a helper. Any other raw SQL is returned as it is. */
export function translateHelper(node: RawNode): RawNode {
  const [first, ...rest] = node.sqlFragments;
  if (first === ARRAY_FROM && rest.join() === " as agg)") return arrayFrom(node.parameters[0]);
  if (first === BUILD_OBJECT) return RawNode.create(["json_object(", ...rest], node.parameters);
  return first === "merge_action()" ? RawNode.create(["merge_action", ...rest], node.parameters) : node;
}

function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  const text = context?.source ?? "";
  if (typeof value !== "number" || Number.isSafeInteger(value) && !text.includes(".") || /e/i.test(text)) return value;
  if (!text.includes(".")) return BigInt(text);
  const exact = Decimal.from(text);
  return exact.equals(value) ? value : exact;
}

/** Parses a helper's JSON. A number that JavaScript would round becomes a bigint or a `Decimal`. */
export function parseExactly(json: string): unknown {
  return JSON.parse(json, /[\d.]{16}/.test(json) ? keepDigits : undefined);
}
