import type { RecordSink } from '../flight/stage.js';
import { jsonLines } from '../formats/jsonl.js';
import type { Output } from '../formats/output.js';
import { readableText } from '../formats/text.js';
import type { SetDefinition } from '../klv/set.js';
import { colourFor } from './colour.js';

export interface FormatContext {
  sets: readonly SetDefinition[];
  /** The path given to -o. */
  output?: string;
}

/** The formats that are made from records. `klv`, the bare packets, is made from none. */
export const RECORD_FORMATS: Record<string, (out: Output, context: FormatContext) => RecordSink> = {
  jsonl: jsonLines,
  text: (out, { sets, output }) => readableText(out, sets, colourFor(output)),
};

export const FORMATS = [...Object.keys(RECORD_FORMATS), 'klv'];
