// Says what an argument is, as seen by a module that imports the binding itself.
import { Decimal, Interval, TimeTz } from "../../../mod.ts";

export default (value) =>
  `${[Decimal, Interval, TimeTz].find((type) => value instanceof type)?.name ?? value[Symbol.toStringTag]} ${value}`;
