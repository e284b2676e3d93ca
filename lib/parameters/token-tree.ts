// Nests a statement's tokens by their brackets, and notes the clause that each stands in. It is not a parser: it
// gives only as much structure as it takes to tell how a parameter is used.
import { isName, type Token, tokenize } from "../syntax/lexer.ts";

/** A token, an operator of several symbols, or a group: `(…)`, `[…]`, `{…}` or `CASE … END`. */
export interface Node {
  /** A keyword or bare name in lower case, an operator, or what opens the group. Empty for any other token. */
  text: string;
  /** Its first token. */
  readonly token: Token;
  readonly start: number;
  end: number;
  /** The group that it stands in. The whole statement is a group with no parent. */
  readonly parent: Node | undefined;
  readonly index: number;
  readonly children: Node[];
  /** The keyword of the clause that it stands in within its own group, such as "where", or "" if there is none. */
  readonly clause: string;
  /** Which of the clause's or group's comma-separated items it belongs to, from 0. */
  readonly item: number;
}

const CLOSING = new Map([["(", ")"], ["[", "]"], ["{", "}"], ["case", "end"]]);
const CLAUSE = new RegExp(
  "^(select|from|join|on|using|where|group|having|window|qualify|order|limit|offset|union|except|intersect|" +
    "into|set|values|returning|when|call)$",
);
const OPERATOR = /^[<>=!~+\-*/%^&|@:]+$/;

/** Whether a node is an operator such as `+`, `<=` or `::`. */
export const isOperator = (node: Node | undefined): boolean => OPERATOR.test(node?.text ?? "");

/** Whether a node is the keyword that starts a clause. */
export const startsClause = (node: Node | undefined): boolean => node?.item === -1;

/** The node so many places after `node` in its group, or before it if `distance` is negative. */
export const beside = (node: Node, distance: number): Node | undefined => node.parent?.children[node.index + distance];

/** The text of that node, or `undefined` at the group's edge. */
export const textBeside = (node: Node, distance: number): string | undefined => beside(node, distance)?.text;

/** Whether a node is a keyword or a name. */
export const isWord = (node: Node | undefined): boolean => isName(node?.token) && node!.text !== "case";

/** The comma-separated items of a group, or of the clause that starts at `from`. */
export function itemsOf({ children }: Node, from = 0): Node[][] {
  const items: Node[][] = [[]];
  for (let at = from; at < children.length && !startsClause(children[at]); at++) {
    if (children[at].text === ",") items.push([]);
    else items.at(-1)!.push(children[at]);
  }
  return items;
}

function opensClause(text: string, group: Node, previous: Node | undefined): boolean {
  if (!CLAUSE.test(text) || group.text === "case") return false;
  // IS DISTINCT FROM, DISTINCT ON and WITHIN GROUP are parts of expressions.
  return previous?.text !== "distinct" && previous?.text !== "within";
}

/** The tree of a statement, and the nodes of its parameters in order. */
export function tokenTree(sql: string): { root: Node; parameters: Node[] } {
  const tokens = tokenize(sql);
  const root: Node = {
    text: "",
    token: { kind: "symbol", value: "", start: 0, end: 0 },
    start: 0,
    end: sql.length,
    parent: undefined,
    index: 0,
    children: [],
    clause: "",
    item: 0,
  };
  const parameters: Node[] = [];
  let group = root;
  for (const token of tokens) {
    const previous = group.children.at(-1);
    // After a dot or AS even a keyword is a name, unless it starts the query of a CREATE … AS.
    const onlyName = token.kind === "word" &&
      (previous?.text === "." && isName(beside(previous, -1)?.token) ||
        previous?.text === "as" && !/^(select|from|values)$/.test(token.value));
    const text = token.kind === "symbol" || token.kind === "word" && !onlyName ? token.value : "";
    if (text === CLOSING.get(group.text)) {
      group.end = token.end;
      group = group.parent!;
    } else if (previous?.end === token.start && OPERATOR.test(text) && isOperator(previous)) {
      previous.text += text;
      previous.end = token.end;
    } else {
      const opens = opensClause(text, group, previous);
      const node: Node = {
        text,
        token,
        start: token.start,
        end: token.end,
        parent: group,
        index: group.children.length,
        children: [],
        clause: opens ? text : previous?.clause ?? "",
        item: opens ? -1 : Math.max(previous?.item ?? 0, 0) + (previous?.text === "," ? 1 : 0),
      };
      group.children.push(node);
      if (token.kind === "parameter") parameters.push(node);
      if (CLOSING.has(text)) group = node;
    }
  }
  return { root, parameters };
}
