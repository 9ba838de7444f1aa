import { concat } from '../base/bytes.js';
import { type Chunks, unitChunk } from '../base/chunks.js';
import type { Report } from '../base/problems.js';
import { lengthAt, valueStartAt } from './ber.js';
import { type Catalog, isFilled, verify } from './catalog.js';
import { hasKeyPrefix, KEY_SIZE } from './key.js';

/** A longer packet is not looked for: no container would leave it in one piece. */
const MAX_FOUND = 2 ** 20;
const MAX_HEAD = KEY_SIZE + 9;

/**
 * The packets of known sets that lie whole anywhere in a container which is not understood. `start` is the offset of
 * the first byte, and `why` completes the warning that they have no PTS.
 */
export async function* searchKeys(
  chunks: Chunks,
  start: number,
  container: string,
  why: string,
  catalog: Catalog,
  report: Report,
): Chunks {
  let rest: Uint8Array = new Uint8Array(0);
  let base = start;
  let isFirst = true;
  /** Where the last packet that was not whole claimed to end. Summing all that overlap would take quadratic time. */
  let suspect = 0;

  function* search(bytes: Uint8Array, isLast: boolean) {
    let at = bytes.indexOf(0x06);
    for (; at >= 0 && (at + MAX_HEAD <= bytes.length || isLast); at = bytes.indexOf(0x06, at + 1)) {
      const set =
        hasKeyPrefix(bytes, at, bytes.length) && at + KEY_SIZE < bytes.length ? catalog.find(bytes, at) : undefined;
      if (!set) continue;
      const valueStart = valueStartAt(bytes, at + KEY_SIZE);
      const end =
        valueStart <= Math.min(at + MAX_HEAD, bytes.length) ? valueStart + lengthAt(bytes, at + KEY_SIZE) : Infinity;
      const isWorthIt = end - at <= (base + at < suspect ? MAX_FOUND / 256 : MAX_FOUND);
      if (isWorthIt && end > bytes.length && !isLast) break;
      const checksum = isWorthIt && end <= bytes.length ? verify(set, bytes, at, end) : undefined;
      if (checksum === 'ok' || (checksum !== undefined && isFilled(set, bytes, valueStart, end))) {
        if (isFirst) report('no-pts', `the KLV was found by its keys, and has no PTS: ${why}`);
        isFirst = false;
        yield unitChunk(bytes.subarray(at, end), container, base + at);
        at = end - 1;
      } else {
        report('framing', 'a KLV packet is damaged, or its container splits it');
        if (isWorthIt) suspect = Math.max(suspect, base + end);
      }
    }
    const used = at < 0 ? bytes.length : at;
    rest = new Uint8Array(bytes.subarray(used));
    base += used;
  }

  for await (const chunk of chunks) yield* search(rest.length > 0 ? concat([rest, chunk]) : chunk, false);
  yield* search(rest, true);
  if (!isFirst) yield unitChunk(rest, container, base);
}
