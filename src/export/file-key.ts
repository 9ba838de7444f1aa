import { Output } from '../base/output.js';
import { toJson } from './jsonl.js';

const NEWLINE = 0x0a;

/** An output for JSON lines that passes them on with `file` as their first key. Flushing it flushes `out`. */
export function withFileKey(out: Output, file: string): Output {
  const opening = new TextEncoder().encode(`{"file":${toJson(file)},`);
  let atLineStart = true;
  return new Output((bytes) => {
    for (let at = 0; at < bytes.length; ) {
      const end = bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
      if (atLineStart) out.bytes(opening);
      out.bytes(bytes.subarray(atLineStart ? at + 1 : at, end));
      atLineStart = bytes[end - 1] === NEWLINE;
      at = end;
    }
    out.flush();
  });
}
