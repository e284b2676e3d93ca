import process from "node:process";

/** The size of a heavy test: `small` in the quick tier, and `full` when the stress tier runs its file again. */
export const sized = (small, full) => process.env.TEST_SIZE === "full" ? full : small;
