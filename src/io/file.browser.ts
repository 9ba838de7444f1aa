/** What a browser's bundle has in place of file.ts. */
export function readFile(): never {
  throw new TypeError('a browser cannot read a path: give readKlv the bytes, or the stream of a File or a Response');
}
