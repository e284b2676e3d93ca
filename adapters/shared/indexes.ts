// Dropping and creating indexes. One name may not be reused in a transaction: see `Table.rebuildWithoutIndexes`.
import type { Connection } from "../../mod.ts";
import type { DdlContext, Table } from "./table.ts";
import { ADVICE, unsupported } from "./unsupported.ts";

const droppedIn = new WeakMap<Connection, Set<string>>();

/** Records that the transaction has dropped an index. */
export function noteDroppedIndex({ transaction, mask }: DdlContext, name: string): void {
  droppedIn.set(transaction, (droppedIn.get(transaction) ?? new Set<string>()).add(mask.unquote(name).toLowerCase()));
}

/** Makes it safe to create an index called `name` on a table. */
export async function prepareIndexName({ transaction, mask }: DdlContext, table: Table, name: string): Promise<void> {
  if (!droppedIn.get(transaction)?.delete(mask.unquote(name).toLowerCase())) return;
  if (!await table.canBeRebuilt()) throw unsupported(ADVICE.indexName);
  const indexes = await table.indexes();
  await table.rebuildWithoutIndexes();
  for (const index of indexes) await table.createIndex(index);
}

/** Whether the transaction has dropped any index, which DuckDB keeps until the commit. */
export function hasDroppedIndexes({ transaction }: DdlContext): boolean {
  return Boolean(droppedIn.get(transaction)?.size);
}
