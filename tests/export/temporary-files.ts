// Uses temporary files of about 2 MB both ways, prints how that went, and exits while a third is in use.
import process from "node:process";
import { open, sql } from "../../mod.ts";

const db = open();
for (
  const call of [
    () => db.query(sql`SELECT size FROM read_blob(${sql.file(new Uint8Array(2e6))})`),
    async () => await (await db.export("parquet", "SELECT hash(range) FROM range(250000)")).bytes(),
  ]
) {
  console.log(await call().then(() => "ok", (error) => `${error.kind}: ${error.message}`));
}
const stream = db.stream(sql`SELECT filename FROM read_blob(${sql.file(new Uint8Array(1))}), range(1e15::BIGINT)`);
console.log(`Exiting in ${(await stream.next()).value.filename.replace(/.duckdb-ffi-\w+.data$/, "")}`);
process.exit(0);
