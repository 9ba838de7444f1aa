import { fromHex, sameBytes } from '../base/bytes.js';

/** What begins a time stamp in the video, and how many of its counts make a microsecond. */
const IDENTIFIERS: [Uint8Array, bigint][] = [
  [fromHex('4D4953506D6963726F73656374696D65'), 1n],
  [fromHex('A8687DD4D7593758A5CEF0338B6545F1'), 1n],
  [fromHex('CF848278EE23306C9265E8FEF22FB8B8'), 1000n],
];
const SIZE = 28;
/** The count's bytes; 0xFF stands between each pair. */
const COUNT_BYTES = [17, 18, 20, 21, 23, 24, 26, 27];

/** The microseconds of an ST 0604 payload, if that is what these bytes are. */
export function readVideoTimeStamp(payload: Uint8Array): bigint | undefined {
  const unit = payload.length >= SIZE && IDENTIFIERS.find(([identifier]) => sameBytes(identifier, 0, payload, 0, 16))?.[1];
  if (!unit) return undefined;
  return (COUNT_BYTES.reduce((count, at) => (count << 8n) | BigInt(payload[at]), 0n) + unit / 2n) / unit;
}
