// Functions for Workers that also collect when asked, since a collection on the main thread leaves their garbage.
import act from "../../functions/modules/act.ts";
import { collect } from "../collect.ts";

export default function (first, n) {
  if (String(first) === "collect") return collect() ?? null;
  return Array.isArray(first) ? first : act(first, n);
}
