// Only compiled, never run.
import { type Fragment, open, type Rows, sql } from "../../mod.ts";
import { typeOf } from "./support.ts";

interface Duck {
  name: string;
}

using db = open();
const ducks = sql<Duck>`FROM ducks WHERE name = ${"a"}`, plain = sql`FROM ducks`;
typeOf(await db.query(ducks)).is<Rows<Duck>>(true);
typeOf(db.firstSync(ducks, { valueMode: "json" })).is<Duck | undefined>(true);
for await (const duck of db.pool().stream(ducks)) typeOf(duck).is<Duck>(true);
typeOf(await db.query<{ n: number }>(ducks)).is<Rows<{ n: number }>>(true);

// A fragment with no row type is as it always was.
typeOf(plain).is<ReturnType<typeof sql>>(true);
typeOf(plain).is<Fragment>(true);
typeOf(await db.query(plain)).is<Rows<Record<string, unknown>>>(true);
typeOf(await db.query<Duck>(plain)).is<Rows<Duck>>(true);
export const inferred: Duck[] = await db.query(sql`FROM ducks`);
export const fragments: Fragment[] = [ducks, sql`${ducks} LIMIT 1`, sql.literal(1)];
await db.run(ducks);
await db.pool().show(ducks, { maxRows: 3 });
