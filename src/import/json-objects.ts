import { atLine, MAX_RECORD_SIZE, TelemetryError } from './telemetry-entry.js';

type JsonObject = { line: number; object: Record<string, unknown> };

/** The JSON objects of a text, however they are laid out: one a line, indented, or in an array. */
export async function* jsonObjects(texts: AsyncIterable<string>, isCut: () => boolean): AsyncGenerator<JsonObject> {
  const { Tokenizer, TokenParser, TokenType } = await import('@streamparser/json');
  // Between objects these mean nothing, so that an array of objects and a run of them are alike.
  const between = [TokenType.LEFT_BRACKET, TokenType.RIGHT_BRACKET, TokenType.COMMA];
  const found: JsonObject[] = [];
  const tokenizer = new Tokenizer({ stringBufferSize: 64 * 1024 });
  const parser = new TokenParser({ paths: ['$'], separator: '' });
  let line = 1;
  /** The line on which the open object began, or 0, and its characters so far. */
  let openedAt = 0;
  let size = 0;
  tokenizer.onToken = (token) => {
    if (!openedAt && between.includes(token.token)) return;
    if (!openedAt && token.token !== TokenType.LEFT_BRACE) throw new TelemetryError(line, NO_OBJECT);
    openedAt ||= line;
    parser.write(token);
  };
  parser.onValue = ({ value }) => {
    found.push({ line: openedAt, object: value as JsonObject['object'] });
    openedAt = size = 0;
  };

  function take(piece: string): void {
    // Joined files have a byte-order mark in their midst, and DOS editors end one with Ctrl-Z.
    const text = openedAt ? piece : piece.replace('\x1a', '').trimStart();
    const object = openedAt ? undefined : wholeObject(text);
    if (object) found.push({ line, object });
    else {
      size += text.length;
      tokenizer.write(text);
    }
  }

  for await (const text of texts) {
    for (let at = 0, end = 0; at < text.length; at = end) {
      end = text.indexOf('\n', at) + 1 || text.length;
      try {
        take(text.slice(at, end));
      } catch (error) {
        yield* found;
        if (error instanceof TelemetryError) throw error;
        const cause = (error as Error).message.replace(/ (at position|in state) .*/s, '');
        throw new TelemetryError(openedAt || line, openedAt ? `not valid JSON: ${cause}` : NO_OBJECT);
      }
      while (found.length > 0) yield* found.splice(0);
      if (text[end - 1] === '\n') line++;
    }
    if (openedAt && size > MAX_RECORD_SIZE) break;
  }
  if (isCut() && size <= MAX_RECORD_SIZE) return;
  if (openedAt) throw new TelemetryError(openedAt, 'not valid JSON: the object that begins here does not end');
  atLine(line, () => tokenizer.end());
}

const NO_OBJECT = 'expected a JSON object, which begins with {';

/** A line that is one object, as in a dump, is parsed several times faster as a whole. */
function wholeObject(text: string): JsonObject['object'] | undefined {
  try {
    return text[0] === '{' && text.trimEnd().endsWith('}') ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}
