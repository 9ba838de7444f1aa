// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what this finds
const CONTROLS = /[\u0000-\u001f\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

/** Spells out the characters that would drive a terminal or reorder its text. Within JSON the result is still JSON. */
export function printable(text: string): string {
  return isWord(text)
    ? text
    : text.replace(CONTROLS, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** JSON that is safe to print: `JSON.stringify` leaves some control characters as they are. */
export function toJson(value: unknown): string {
  const json = JSON.stringify(value);
  return /[\u007f-\u2069]/.test(json) ? printable(json) : json;
}

const ENTITIES: Record<string, string | undefined> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** XML that reads back as the same text. Outside an attribute, `quotes` may stay as they are. */
export function escapeXml(text: string, quotes = true): string {
  return text
    .replace(quotes ? /[&<>"]/g : /[&<>]/g, (found) => ENTITIES[found] ?? found)
    .replace(CONTROLS, (control) => `&#${control.charCodeAt(0)};`);
}

/** Text for people in XML or WebVTT: no character is markup, and none is one that XML forbids. */
export function shownInXml(text: string, quotes = true): string {
  return escapeXml(printable(text).replace(/[\ufffe\uffff]/g, '\ufffd'), quotes);
}

export function plural(count: number, noun: string, shown: string | number = count): string {
  return `${shown} ${noun}${count === 1 ? '' : 's'}`;
}

export const formatByte = (byte: number) => `0x${byte.toString(16).padStart(2, '0').toUpperCase()}`;

export const formatPid = (pid: number) => `PID ${pid} (0x${pid.toString(16).toUpperCase()})`;

/** A name without its letter case and punctuation. */
export const plainName = (text: string) => text.toLowerCase().replace(/[^a-z0-9]/g, '');

/** The decoder for a text file that begins with these bytes: UTF-16 by its mark or its zeros, else UTF-8. */
export function textDecoderFor(head: Uint8Array): TextDecoder {
  const [first, second] = head;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return new TextDecoder('utf-16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return new TextDecoder('utf-16be');
  return new TextDecoder();
}

/** A whole text file, without its byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  return textDecoderFor(bytes).decode(bytes);
}

export const shorten = (text: string, most: number) => (text.length > most ? `${text.slice(0, most)}…` : text);

/** A whole number with commas between its thousands. `toLocaleString` would load the locales, which is slow. */
export const grouped = (value: number) => String(Math.round(value) + 0).replace(/\B(?=(\d{3})+$)/g, ',');

/** Whether a text is short and only letters and digits, so that no format has anything in it to escape. */
export function isWord(text: string): boolean {
  if (text.length > 64) return false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (!((code >= 0x30 && code <= 0x39) || ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a))) return false;
  }
  return true;
}

/** Whether a file that begins so is text. Keys and tables are full of the codes 1 to 8, which UTF-8, and Latin text in UTF-16, are not. */
export function isText(head: Uint8Array): boolean {
  const hasUtf16Mark = head[0] + head[1] === 0xff + 0xfe;
  return hasUtf16Mark || (head.some(Boolean) && !head.some((byte) => byte >= 1 && byte <= 8));
}

export function formatBitRate(rate: number | null): string {
  if (!rate) return '';
  if (rate < 1e3) return `${Math.round(rate)} bit/s`;
  return rate < 1e6 ? `${(rate / 1e3).toFixed(1)} kbit/s` : `${(rate / 1e6).toFixed(2)} Mbit/s`;
}
