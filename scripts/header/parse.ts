// Reads as much C as duckdb.h uses: typedefs, enums, structs, unions and function declarations.

/** A C type, reduced to what a calling convention looks at. */
export interface CType {
  /** "pointer", "struct", "enum", or a name from the symbol table such as "i32". */
  readonly kind: string;
  readonly size: number;
  readonly alignment: number;
  /** A struct's scalar fields, through every level. */
  readonly fields?: readonly CType[];
}

/** What a header declares. */
export interface Header {
  /** By name. The types are as written, to be looked up with `typeOf`. */
  readonly functions: Map<string, { result: string; parameters: string[] }>;
  /** Each enum's members, by its typedef's name. */
  readonly enums: Map<string, Map<string, number>>;
  /** The type in a declaration such as `const char *name`. */
  typeOf(declaration: string): CType;
}

const scalar = (kind: string, size: number): CType => ({ kind, size, alignment: size });
const POINTER = scalar("pointer", 8);
const BUILT_IN = new Map<string, CType>([
  ...[8, 16, 32, 64].flatMap((bits): [string, CType][] => [
    [`int${bits}_t`, scalar(`i${bits}`, bits / 8)],
    [`uint${bits}_t`, scalar(`u${bits}`, bits / 8)],
  ]),
  ["void", scalar("void", 0)],
  ["bool", scalar("bool", 1)],
  ["char", scalar("i8", 1)],
  ["int", scalar("i32", 4)],
  ["size_t", scalar("u64", 8)],
  ["float", scalar("f32", 4)],
  ["double", scalar("f64", 8)],
]);

// Splits at the semicolons that no braces enclose.
function statementsOf(text: string): string[] {
  const statements = [""];
  let depth = 0;
  for (const character of text) {
    depth += character === "{" ? 1 : character === "}" ? -1 : 0;
    if (character === ";" && depth === 0) statements.push("");
    else statements[statements.length - 1] += character;
  }
  return statements.map((statement) => statement.trim()).filter(Boolean);
}

function membersOf(body: string): Map<string, number> {
  let value = -1;
  return new Map(
    body.split(",").filter((member) => member.trim()).map((member) => {
      const [name, given] = member.split("=");
      return [name.trim(), value = given === undefined ? value + 1 : Number(given)];
    }),
  );
}

const roundUp = (size: number, alignment: number): number => Math.ceil(size / alignment) * alignment;

function layOut(members: readonly CType[], isUnion: boolean): CType {
  const alignment = Math.max(1, ...members.map((member) => member.alignment));
  const size = members.reduce(
    (end, member) => isUnion ? Math.max(end, member.size) : roundUp(end, member.alignment) + member.size,
    0,
  );
  const fields = members.flatMap((member) => member.fields ?? member);
  return { kind: "struct", size: roundUp(size, alignment), alignment, fields };
}

/** Parses a header's text. Every branch of its conditionals counts. */
export function parseHeader(source: string): Header {
  const declarations = new Map<string, string>();
  const header: Header = { functions: new Map(), enums: new Map(), typeOf };

  function typeOf(declaration: string): CType {
    const [, keyword, body, declarator] = /^(struct|union|enum)[^{]*\{(.*)\}(.*)$/.exec(declaration) ??
      [, "", "", declaration];
    const name = declarator.replace(/\b(const|struct|enum)\b/g, "").trim().split(/\W/)[0];
    const type = declarator.includes("*")
      ? POINTER
      : keyword === "enum"
      ? scalar("enum", 4)
      : keyword
      ? layOut(statementsOf(body).map(typeOf), keyword === "union")
      : declarations.has(name)
      ? typeOf(declarations.get(name)!)
      : BUILT_IN.get(name) ?? scalar(`unknown type ${name}`, 1);
    const length = /\[(\d+)\]/.exec(declarator)?.[1];
    return length ? layOut(Array(Number(length)).fill(type), false) : type;
  }

  // Either a typedef's declaration, or a tagged definition with no declarator.
  function define(declaration: string): void {
    const name = (/^[^{]*\(\s*\*\s*(\w+)\)/.exec(declaration) ?? /(\w+)$/.exec(declaration) ??
      /^\w+ (\w+)/.exec(declaration))?.[1] ?? "";
    // A struct may be named before it is defined, so a name is looked up only when it is used.
    if (!/^(struct|union|enum) (\w+)( \2)?$/.test(declaration)) declarations.set(name, declaration);
    const body = /^enum[^{]*\{(.*)\}/.exec(declaration)?.[1];
    const members = body ? membersOf(body) : header.enums.get(declaration.split(" ").at(-2)!);
    if (members) header.enums.set(name, members);
  }

  const text = source.replace(/\/\*[^]*?\*\/|\/\/.*/g, "").replace(/^\s*#(.*\\\r?\n)*.*|extern "C" \{/gm, "");
  for (const statement of statementsOf(text.replace(/\s+/g, " "))) {
    if (/^(typedef|struct|union|enum) /.test(statement)) {
      define(statement.replace(/^typedef /, ""));
      continue;
    }
    const [, result, name, list] = /^(?:DUCKDB_\w*API )?([^({]*?)(\w+) ?\((.*)\)$/.exec(statement) ?? [];
    const parameters = list?.split(",").map((text) => text.trim()).filter((text) => text && text !== "void");
    if (name) header.functions.set(name, { result: result.trim(), parameters });
  }
  return header;
}
