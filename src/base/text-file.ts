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
