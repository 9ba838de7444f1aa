/** The character tables of EN 300 468, annex A. The first bytes of a text, its selector, choose one. */

const UTF_8 = 0x15;
const LINE_BREAK = 0x8a;
/** The default table, ISO 6937 with a euro sign, from 0xA0 on. An accent goes before its letter. */
const LATIN =
  '\u00a0¡¢£€¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿' +
  '\ufffd\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\ufffd\u030a\u0327\ufffd\u030b\u0328\u030c' +
  '―¹®©™♪¬¦\ufffd\ufffd\ufffd\ufffd⅛⅜⅝⅞ΩÆĐªĦ\ufffdĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ\u00ad';
const WIDE: Record<number, string | undefined> = {
  17: 'utf-16be',
  18: 'euc-kr',
  19: 'gbk',
  20: 'utf-16be',
  [UTF_8]: 'utf-8',
};
const upperHalves = new Map<number, string>([[0, LATIN]]);

export function selectorOf(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(0, bytes[0] === 0x10 ? 3 : bytes[0] === 0x1f ? 2 : bytes[0] < 0x20 ? 1 : 0);
}

function decodeAs(label: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(label).decode(bytes);
  } catch {
    // The selector is reserved, or this runtime lacks the table.
    return undefined;
  }
}

/** The characters from 0xA0 on, in a table with one byte for each. */
function upperHalf(selector: Uint8Array): string {
  const part = selector.length === 0 ? 0 : selector[0] === 0x10 ? selector[2] : selector[0] + 4;
  if (!upperHalves.has(part)) {
    const codes = Uint8Array.from({ length: 96 }, (_, index) => 0xa0 + index);
    upperHalves.set(part, decodeAs(`iso-8859-${part}`, codes) ?? '\ufffd'.repeat(96));
  }
  return upperHalves.get(part) ?? LATIN;
}

export function decodeDvbText(bytes: Uint8Array): string {
  const selector = selectorOf(bytes);
  const body = bytes.subarray(selector.length);
  // Compressed text, whose tables are not public.
  if (selector[0] === 0x1f) return '';
  const wide = WIDE[selector[0]];
  if (wide) return (decodeAs(wide, body) ?? '').replace(/[\u008a\ue08a]/g, '\n').replace(/[\ue080-\ue09f]/g, '');
  const upper = upperHalf(selector);
  const character = (byte: number) =>
    byte >= 0xa0 ? upper[byte - 0xa0] : byte === LINE_BREAK ? '\n' : String.fromCharCode(byte);
  const text = Array.from(body, character).join('');
  return upper === LATIN ? text.replace(/(\p{M})(.)/gu, '$2$1').normalize() : text;
}

export const utf16Bytes = (text: string) =>
  text.split('').flatMap((unit) => [unit.charCodeAt(0) >> 8, unit.charCodeAt(0) & 255]);

function encodeNarrow(text: string, upper: string): number[] | undefined {
  const split = (letter: string) =>
    upper === LATIN && !upper.includes(letter) ? [...letter.normalize('NFD')].reverse() : [letter];
  const bytes = [...text].flatMap(split).map((letter) => {
    if (letter === '\n') return LINE_BREAK;
    if (letter >= ' ' && letter <= '~') return letter.charCodeAt(0);
    return upper.includes(letter) ? 0xa0 + upper.indexOf(letter) : -1;
  });
  return bytes.includes(-1) ? undefined : bytes;
}

/** The selectors of the tables with one byte for each character, in the order in which TSDuck tries them. */
const PLAIN_TABLES = [
  [],
  ...[11, 6, 9, 10, 1, 3, 4, 5, 2, 7].map((code) => [code]),
  ...[1, 2, 3, 4].map((part) => [0x10, 0, part]),
];

/** Text in the first table that has a byte for each of its characters, or else in UTF-8. */
export function encodePlainDvbText(text: string): number[] {
  for (const selector of text.includes('\ufffd') ? [] : PLAIN_TABLES) {
    const bytes = encodeNarrow(text, upperHalf(Uint8Array.from(selector)));
    if (bytes?.length === text.length) return [...selector, ...bytes];
  }
  return [UTF_8, ...new TextEncoder().encode(text)];
}

/** Text in the table that the selector names, or in UTF-8 where that table cannot hold it. */
export function encodeDvbText(text: string, selector: Uint8Array): number[] {
  const wide = WIDE[selector[0]];
  if (wide === 'utf-16be') return [...selector, ...utf16Bytes(text.replaceAll('\n', '\ue08a'))];
  const narrow = wide || selector[0] === 0x1f ? undefined : encodeNarrow(text, upperHalf(selector));
  return narrow ? [...selector, ...narrow] : [UTF_8, ...new TextEncoder().encode(text.replaceAll('\n', '\ue08a'))];
}
