import { isolated } from "../support/isolated.ts";

await isolated(new URL("./scan.cases.ts", import.meta.url));
