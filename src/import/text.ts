import { concat } from '../base/bytes.js';
import { textDecoderFor } from '../base/text.js';
import { type EntryOptions, TelemetryError } from './telemetry-entry.js';

/** Windows-1252 from 0x80 to 0x9F. The rest is as in Unicode. Some versions of Node's own decoder get these wrong. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const BEYOND_ASCII = /([\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})|[\x80-\xff]/g;

/** How many of the last bytes begin a character of UTF-8 and do not finish it. */
function unfinished(bytes: Uint8Array): number {
  for (let count = 1; count <= Math.min(3, bytes.length); count++) {
    const byte = bytes[bytes.length - count];
    if (byte >= 0xc0) return count < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? count : 0;
    if (byte < 0x80) break;
  }
  return 0;
}

/** The text of a file in UTF-8 or UTF-16. Bytes that are not UTF-8 are taken for Windows-1252. */
export async function* decodeChunks(
  chunks: AsyncIterable<Uint8Array>,
  { isCut, warn }: Pick<EntryOptions, 'isCut' | 'warn'>,
): AsyncGenerator<string> {
  const [strict, lenient] = [true, false].map((fatal) => new TextDecoder('utf-8', { fatal, ignoreBOM: true }));
  let decoder: TextDecoder | undefined;
  let held: Uint8Array = new Uint8Array(0);
  let isFirst = true;

  function mixed(bytes: Uint8Array): string {
    warn('the text is not all UTF-8, and the rest is read as Windows-1252');
    return Array.from(bytes, (byte) => String.fromCharCode(byte))
      .join('')
      .replace(BEYOND_ASCII, (found, isUtf8) =>
        isUtf8
          ? lenient.decode(Uint8Array.from(found, (letter) => letter.charCodeAt(0)))
          : (WINDOWS_1252[found.charCodeAt(0) - 0x80] ?? found),
      );
  }

  function decode(chunk: Uint8Array, goesOn: boolean): string {
    const bytes = held.length > 0 ? concat([held, chunk]) : chunk;
    // Two bytes show the encoding.
    if (bytes.length >= 2 || !goesOn) decoder ??= new TextDecoder(textDecoderFor(bytes).encoding, { fatal: true });
    const isUtf8 = decoder?.encoding === 'utf-8';
    const end = !decoder ? 0 : bytes.length - (isUtf8 && goesOn ? unfinished(bytes) : 0);
    held = new Uint8Array(bytes.subarray(end));
    let text: string;
    try {
      text = (isUtf8 ? strict.decode(bytes.subarray(0, end)) : decoder?.decode(bytes, { stream: goesOn })) ?? '';
    } catch {
      if (!isUtf8) throw new TelemetryError(undefined, 'not sound text in UTF-16. Save it as UTF-8');
      text = mixed(bytes.subarray(0, end));
    }
    if (isFirst && text[0] === '\ufeff') text = text.slice(1);
    isFirst &&= end === 0;
    return text;
  }

  for await (const chunk of chunks) yield decode(chunk, true);
  yield decode(new Uint8Array(0), isCut());
}
