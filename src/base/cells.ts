// Text in the cells of a CSV export, such that no spreadsheet runs it and no terminal obeys it, and it still reads back.
import { printable } from './text.js';

const FORMULA = String.raw`(?=[\s"]*[=+\-@])`;
const [UNGUARDED, GUARDED] = ['', "'"].map((guard) => new RegExp(`(^|;)${guard}${FORMULA}`, 'g'));

/** An apostrophe keeps a spreadsheet from taking text for a formula, also where it splits at semicolons. JSON has its own escapes. */
export function toCell(text: string, isJson: boolean): string {
  const escaped = isJson ? text : text.replace(/\\(?=u[\da-f]{4})/g, '\\u005c');
  return printable(escaped).replace(GUARDED, '$1\\u0027').replace(UNGUARDED, "$1'");
}

export const withoutGuards = (cell: string) => cell.replace(GUARDED, '$1');

export const withoutEscapes = (text: string) =>
  text.replace(/\\u([\da-f]{4})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));

/** Holds, as JSON, the fields that find no column of their own. */
export const OVERFLOW_COLUMN = 'moreFields';
