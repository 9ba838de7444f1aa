// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what this finds
const CONTROLS = /[\u0000-\u001f\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

/** Spells out the characters that would drive a terminal or reorder its text. Within JSON the result is still JSON. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
