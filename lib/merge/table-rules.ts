// Asks the engine whether a table takes rows together as it would one at a time.
import type { Steps } from "../../ffi/steps.ts";
import { hasExpressionIndex } from "../load/keys.ts";
import type { Target } from "../load/target.ts";
import { bindOnly, type PlanNode } from "../parameters/bound-plan.ts";
import type { Execution } from "../session/execution.ts";

const OPERATORS = /^LOGICAL_(INSERT|PROJECTION|DUMMY_SCAN)$/;
// Functions whose result depends only on their arguments, or on the transaction, which merged rows share.
const STEADY = new RegExp(
  "^([-+*/%|]+|__cast|concat|lower|upper|md5|abs|round|floor|list_value|array_value|struct_pack|row|map|json|" +
    "json_object|json_array|to_json|to_(days|hours|minutes|seconds|weeks|months|years)|trunc|date_trunc|epoch|" +
    "epoch_ms|epoch_us|strftime|timezone|now|get_current_time(stamp)?|transaction_timestamp|today|" +
    "current_(date|localtime|localtimestamp)|txid_current)$",
);
const RANDOM = /^(random|uuid|uuidv4|uuidv7|gen_random_uuid)$/;

function* nodesOf(node: unknown): Generator<PlanNode> {
  if (typeof node !== "object" || node === null) return;
  yield node;
  for (const child of Object.values(node)) yield* nodesOf(child);
}

// A statement that failed is run again, which would call a function twice for a row.
function* callsJavaScript({ session, functions }: Execution, target: Target): Steps<boolean> {
  if (!session.instance.hasFunctions) return false;
  // This binds its defaults, CHECKs and generated columns. An index is bound only once, whoever uses it.
  (yield* session.native.prepare(`INSERT INTO ${target.sql} DEFAULT VALUES RETURNING *`))!.destroy();
  return functions.any || (yield* hasExpressionIndex(session, target));
}

/**
 * How many sequences a row uses, through the table's defaults and the `expressions` of its statement. It is `undefined`
 * if rows must not be merged at all.
 */
export function* sequencesUsed(
  execution: Execution,
  target: Target,
  expressions: readonly string[],
): Steps<number | undefined> {
  if (!target.isNative || target.hasTriggers || (yield* callsJavaScript(execution, target))) return;
  const { plan } = yield* bindOnly(
    execution,
    `INSERT INTO ${target.sql} DEFAULT VALUES RETURNING ${["NULL", ...expressions].join("\n, ")}`,
  );
  if (!plan) return;
  const sequences = new Set<string>();
  for (const node of nodesOf(plan)) {
    if (String(node.type).startsWith("LOGICAL_") && !OPERATORS.test(node.type)) return;
    if (node.expression_class !== "BOUND_FUNCTION") continue;
    const name = node.name ?? node.qname?.path.at(-1), sequence = node.function_data?.sequence_create_info?.name;
    // A connection with state may have a seed, and a seed gives each statement its own numbers.
    if (STEADY.test(name) || RANDOM.test(name) && execution.session.state.isEmpty) continue;
    // The engine fills a column at a time, so two columns that share a sequence would get other numbers.
    if (name !== "nextval" || !sequence || sequences.has(sequence)) return;
    sequences.add(sequence);
  }
  return sequences.size;
}
