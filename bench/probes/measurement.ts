// Takes the one measurement that is named as an argument.
import process from "node:process";
import { open } from "../../mod.ts";
import { MEASUREMENTS } from "../cases/index.ts";
import { CONFIG } from "../measure.ts";

const [id, size] = process.argv.slice(2);
using db = open(":memory:", { config: CONFIG });
console.log(JSON.stringify(await MEASUREMENTS.find((one) => one.id === id)!.run(db, Number(size))));
