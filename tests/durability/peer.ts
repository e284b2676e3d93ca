// The official client, in a process of its own: `peer.ts <database file> <write | read> <SQL>`.
import process from "node:process";
import { official } from "../../scripts/official-client.ts";

const { DuckDBInstance, listValue, structValue } = official;

const [path, action, text] = process.argv.slice(2);
const instance = await DuckDBInstance.create(path);
const connection = await instance.connect();
const result = await connection.runAndReadAll(text);
if (action === "read") console.log(JSON.stringify(result.getRowsJson()));
else {
  const appender = await connection.createAppender("birds");
  appender.appendInteger(2);
  appender.appendVarchar("Ente 🦆");
  appender.appendValue(structValue({ eggs: listValue([3, null]) }), appender.columnType(2));
  appender.endRow();
  appender.closeSync();
}
connection.closeSync();
instance.closeSync();
