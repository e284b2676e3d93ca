import { isolated } from "../support/isolated.ts";

await isolated(new URL("./threads.cases.ts", import.meta.url));
