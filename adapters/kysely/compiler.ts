// Kysely's Postgres SQL, changed where DuckDB would refuse it or read it differently.
import {
  type AggregateFunctionNode,
  type AliasNode,
  AndNode,
  type BinaryOperationNode,
  type CompiledQuery,
  DeleteQueryNode,
  type JSONOperatorChainNode,
  type JSONReferenceNode,
  type LimitNode,
  type OffsetNode,
  type OperationNode,
  OperatorNode,
  PostgresQueryCompiler,
  type QueryId,
  RawNode,
  type ReturningNode,
  type RootOperationNode,
  SelectAllNode,
  SelectQueryNode,
  UpdateQueryNode,
  ValueNode,
} from "kysely";
import { translateSql } from "../shared/postgres-sql.ts";
import { ADVICE, unsupported } from "../shared/unsupported.ts";
import { makesJson, translateHelper } from "./json-helpers.ts";

// Postgres's regular expression operators, as the start and end of a call. DuckDB's ~ must match the whole text.
const REGEX_OPERATORS = new Map([
  ["~", ["regexp_matches(", ")"]],
  ["~*", ["regexp_matches(", ", 'i')"]],
  ["!~", ["(not regexp_matches(", "))"]],
  ["!~*", ["(not regexp_matches(", ", 'i'))"]],
]);

// DuckDB reads some keys as paths: "$ref", "/a", "*" and "". A JSON pointer can name any key.
function asKey(node: ValueNode): ValueNode {
  const { value } = node;
  if (typeof value !== "string" || !/^([$/*]|$)/.test(value)) return node;
  return ValueNode.createImmediate(`/${value.replaceAll("~", "~0").replaceAll("/", "~1")}`);
}

/** A compiled query that also names the columns which Kysely's JSON helpers make. */
export interface DuckDBCompiledQuery extends CompiledQuery {
  readonly jsonColumns?: ReadonlySet<string>;
}

/** Compiles Kysely's queries for DuckDB. */
export class DuckDBQueryCompiler extends PostgresQueryCompiler {
  #jsonColumns: Set<string> | undefined;

  override compileQuery(node: RootOperationNode, queryId: QueryId): DuckDBCompiledQuery {
    this.#jsonColumns = undefined;
    // An earlier query that was refused has left its nodes here.
    this.nodeStack.length = 0;
    const compiled = super.compileQuery(node, queryId), sql = translateSql(compiled.sql, compiled.parameters);
    if (this.#jsonColumns) return Object.freeze({ ...compiled, sql, jsonColumns: this.#jsonColumns });
    return sql === compiled.sql ? compiled : Object.freeze({ ...compiled, sql });
  }

  protected override visitAlias(node: AliasNode): void {
    if (makesJson(node.node) && "name" in node.alias) (this.#jsonColumns ??= new Set()).add(String(node.alias.name));
    super.visitAlias(node);
  }

  protected override visitRaw(node: RawNode): void {
    super.visitRaw(translateHelper(node));
  }

  protected override visitBinaryOperation(node: BinaryOperationNode): void {
    const { leftOperand, rightOperand } = node;
    const operator = OperatorNode.is(node.operator) ? node.operator.operator : "";
    const call = REGEX_OPERATORS.get(operator);
    if (call) return this.visitNode(RawNode.create([call[0], ", ", call[1]], [leftOperand, rightOperand]));
    if (operator === "between symmetric" && AndNode.is(rightOperand)) {
      const { left, right } = rightOperand, parts = ["(", " between ", " and ", " or ", " between ", " and ", ")"];
      return this.visitNode(RawNode.create(parts, [leftOperand, left, right, leftOperand, right, left]));
    }
    super.visitBinaryOperation(node);
  }

  // Kysely's types promise the columns of every table in the statement, and DuckDB would give those of one.
  protected override visitReturning(node: ReturningNode): void {
    const query = this.parentNode!;
    const hasOtherTables = UpdateQueryNode.is(query) ? query.from : DeleteQueryNode.is(query) && query.using;
    if (hasOtherTables && node.selections.some(({ selection }) => SelectAllNode.is(selection))) {
      throw unsupported(ADVICE.returningAll);
    }
    super.visitReturning(node);
  }

  // DuckDB's json_group_array is a macro, which takes no ORDER BY, FILTER or OVER.
  protected override visitAggregateFunction(node: AggregateFunctionNode): void {
    if (node.func !== "json_agg") return super.visitAggregateFunction(node);
    this.append("to_json(");
    super.visitAggregateFunction({ ...node, func: "list" });
    this.append(")");
  }

  // In DuckDB, the JSON operators bind more loosely than = and AND.
  protected override visitJSONReference(node: JSONReferenceNode): void {
    this.append("(");
    super.visitJSONReference(node);
    this.append(")");
  }

  // The spaces keep a negative index from joining the operator.
  protected override visitJSONOperatorChain({ operator, values }: JSONOperatorChainNode): void {
    values.forEach((value, index) => {
      this.append(index === values.length - 1 ? ` ${operator.operator} ` : " -> ");
      this.visitNode(asKey(value));
    });
  }

  protected override visitLimit(node: LimitNode): void {
    super.visitLimit({ ...node, limit: this.#constantInSubquery(node.limit) });
  }

  protected override visitOffset(node: OffsetNode): void {
    super.visitOffset({ ...node, offset: this.#constantInSubquery(node.offset) });
  }

  // DuckDB takes no parameter as the limit or offset of a correlated subquery.
  #constantInSubquery(count: OperationNode): OperationNode {
    const isInteger = ValueNode.is(count) && (Number.isSafeInteger(count.value) || typeof count.value === "bigint");
    const inSubquery = this.nodeStack.slice(1).some(SelectQueryNode.is);
    return isInteger && inSubquery ? ValueNode.createImmediate(count.value) : count;
  }
}
