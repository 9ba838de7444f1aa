import { expect, test } from 'vitest';
import { H264, H265 } from '../../src/transport/stream-types.js';
import { PictureProbe } from '../../src/video/picture-size.js';

// FFmpeg reads both as 640 x 480 with pixels of 5:4. The second has all that may lie ahead of the pixels' shape:
// sub-layers, scaling lists, uncoded samples, predicted sets of references and long-term pictures.
const HEADERS = [
  [H264, '6764001eacd940a03dbff000500041000003000100000300320f162d96'],
  [
    H265,
    '42010301600000030090000003000003005d0000a0050201e1659dcef248975fafd4924abf5fafd7ebf5fafd7ebf449254bf' +
      '5fafd7ebf5fafd7ebf449254bf5fafd7ebf5fafd7ebf45ddee56b527d3f25ec1612fff000500040020',
  ],
];

function sizeOf(type, hex, cut) {
  const bytes = Buffer.from(`000001${hex}`, 'hex');
  const probe = new PictureProbe();
  probe.push(type, bytes, 0, cut);
  probe.push(type, bytes, cut, bytes.length);
  return probe.sizeAs(type);
}

test.each(HEADERS)('stream type %i gives the shape on screen, wherever its header is split', (type, hex) => {
  for (let cut = 0; cut <= hex.length / 2 + 6; cut++) {
    expect(sizeOf(type, `${hex}000001`, cut)).toEqual({ width: 640, height: 480, aspect: expect.closeTo(5 / 3) });
  }
});

test('a header that ends behind the size still gives that', () => {
  const [type, hex] = HEADERS[1];
  for (const next of ['', '000001ffff'])
    expect(sizeOf(type, hex.slice(0, 54) + next, 0)).toEqual({ width: 640, height: 480 });
});
