import { Decimal } from "../../values/decimal.ts";
import { Interval } from "../../values/interval.ts";
import { TimeTz } from "../../values/time-tz.ts";
import { Uuid } from "../../values/uuid.ts";
import type { ValueClasses } from "./transfer.ts";

/** The value classes that users' code on this thread gets from the binding. */
export function valueClasses(): ValueClasses {
  return { Decimal, Interval, TimeTz, Uuid };
}
