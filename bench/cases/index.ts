import type { Case } from "../case.ts";
import { appendObjects } from "./appending.ts";
import { FUNCTIONS, stringFunction } from "./functions.ts";
import { MAIN_READING, mixedRows, OTHER_READING } from "./reading.ts";

/** Every case of the speed table, in its order. */
export const CASES: Case[] = [...MAIN_READING, ...FUNCTIONS, appendObjects(500_000), ...OTHER_READING];

/** The cases that are also run at ten times the size, by id. */
export const SCALABLE: Record<string, (count: number) => Case> = {
  rows: mixedRows,
  "string-function": stringFunction,
  append: appendObjects,
};
