import { readFileSync } from 'node:fs';
import { fromHex } from '../../src/base/bytes.js';
import { item, packetOf } from './packet.js';

export const vectors = (name) =>
  readFileSync(`test/vectors/${name}-vectors.jsonl`, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** A packet for each worked example that can stand in one. */
export const vectorPackets = () => [
  ...vectors('st0601').map(({ tag, hex }) => packetOf(item(tag, hex))),
  ...vectors('sets').flatMap(({ context, hex }) => {
    const tag = /ST 0601 tag (\d+)/.exec(context)?.[1];
    return context.startsWith('whole') ? [fromHex(hex)] : tag ? [packetOf(item(Number(tag), hex))] : [];
  }),
];
