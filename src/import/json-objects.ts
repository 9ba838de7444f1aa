import { atLine, MAX_RECORD_SIZE, TelemetryError } from './telemetry-entry.js';

/** The JSON objects of a text, however they are laid out: one a line, indented, or in an array. */
export async function* jsonObjects(
  texts: AsyncIterable<string>,
): AsyncGenerator<{ line: number; object: Record<string, unknown> }> {
  let [line, firstLine, depth] = [1, 1, 0];
  let [inString, escaped] = [false, false];
  let earlier = '';
  for await (const text of texts) {
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const char = text[at];
      if (char === '\n') {
        if (inString) throw new TelemetryError(line, 'not valid JSON: a string does not end');
        line++;
      } else if (inString) {
        inString = escaped || char !== '"';
        escaped = !escaped && char === '\\';
      } else if (char === '{') {
        if (depth++ === 0) [start, firstLine] = [at, line];
      } else if (depth === 0) {
        if (!/[\s,[\]]/.test(char)) throw new TelemetryError(line, 'expected a JSON object, which begins with {');
      } else if (char === '"') inString = true;
      else if (char === '}' && --depth === 0) {
        yield { line: firstLine, object: parse(earlier + text.slice(start, at + 1), firstLine) };
        earlier = '';
      }
    }
    if (depth > 0) earlier += text.slice(start);
    if (earlier.length > MAX_RECORD_SIZE) break;
  }
  if (depth > 0) throw new TelemetryError(firstLine, 'not valid JSON: the object that begins here does not end');
}

function parse(text: string, line: number): Record<string, unknown> {
  return atLine(line, () => {
    try {
      return JSON.parse(text);
    } catch (error) {
      throw new SyntaxError(`not valid JSON: ${(error as Error).message}`);
    }
  });
}
