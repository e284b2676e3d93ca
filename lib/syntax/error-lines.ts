// The engine is given one statement at a time, so the lines in its errors count from that statement's start.
import { DuckDBError } from "../errors.ts";
import type { ParsedStatement, Script } from "./script.ts";

const POSITION = /\n\nLINE (\d+): (.*)\n( *)(\^+)$/;

/** The line, from 1, that holds an offset of a text. */
function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}

/** Makes a statement's error give its line in the whole script. Returns the error. */
export function addScriptLine(error: unknown, script: Script, parsed: ParsedStatement): unknown {
  const { offset, start, linesAdded = 0 } = parsed;
  const hasOthers = script.statements.length > 1;
  if (!(error instanceof DuckDBError) || error.kind === "Interrupt" || offset + linesAdded === 0 && !hasOthers) {
    return error;
  }
  if (POSITION.test(error.message)) {
    error.message = error.message.replace(
      POSITION,
      (_, given: string, excerpt: string, indent: string, carets: string) => {
        const line = String(Number(given) + lineAt(script.text, offset) - 1 - linesAdded);
        return `\n\nLINE ${line}: ${excerpt}\n${" ".repeat(indent.length + line.length - given.length)}${carets}`;
      },
    );
  } else if (hasOthers) {
    error.message += `\n\nIn the statement at line ${lineAt(script.text, start)}.`;
  }
  return error;
}
