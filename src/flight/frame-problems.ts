import { toHex } from '../base/bytes.js';
import type { Problem } from '../base/problems.js';
import { type KlvFrame, LOST_KEY_BYTES } from '../klv/framer.js';
import { VERSION_BYTE } from '../klv/key.js';

/** What framing has found wrong with a packet. */
export function problemsOf({
  bytes,
  start,
  end,
  set,
  checksum,
  restored,
  spansGap,
}: KlvFrame<unknown>): Problem[] | undefined {
  const version = bytes[start + VERSION_BYTE];
  const otherVersion = set?.key !== undefined && set.key[VERSION_BYTE] !== version;
  if (checksum !== 'bad' && !restored && !spansGap && !otherVersion) return undefined;
  const problems: Problem[] = [];
  if (restored) {
    const message = `the first ${LOST_KEY_BYTES} key bytes were missing, as after FFmpeg's copy, and are restored`;
    problems.push({ code: 'key-restored', message });
  }
  if (otherVersion) problems.push({ code: 'key-version', message: `the key has registry version ${version}` });
  if (spansGap) problems.push({ code: 'data-lost', message: 'TS packets were lost in the midst of this packet' });
  if (checksum === 'bad' && set?.checksum) {
    const { tag, size, compute } = set.checksum;
    const hex = toHex(bytes, end - size, end);
    const computed = compute(bytes, start, end - size)
      .toString(16)
      .toUpperCase()
      .padStart(2 * size, '0');
    problems.push({ code: 'checksum', message: `the checksum is ${hex}, but the bytes give ${computed}`, tag, hex });
  }
  return problems;
}
