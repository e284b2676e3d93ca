import { isolated } from "../support/isolated.ts";

await isolated(new URL("./stopping.cases.ts", import.meta.url), { together: true });
await isolated(new URL("./reentry.cases.ts", import.meta.url), { together: true });
await isolated(new URL("./indexes.cases.ts", import.meta.url), { together: true });
