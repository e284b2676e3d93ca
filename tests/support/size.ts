import process from "node:process";

/** The size of a heavy test: `small` in the quick tier, and `full` when the stress tier runs its file again. */
export const sized = (small, full) => process.env.TEST_SIZE === "full" ? full : small;

/** The options of a slow test that only widens what quicker ones cover. Every run has it but the plain `npm test`. */
export const thorough = { skip: process.env.TEST_SIZE === "quick" && "it is slow, and runs in the stress tier" };
