import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { DEMO, klvdump, scratch } from '../support/cli.js';

const path = scratch();
const sent = klvdump([DEMO]).records;
const asynchronous = path('async.ts');
klvdump(['inject', DEMO, path('a.jsonl', klvdump([DEMO]).stdout), '--replace', '--async', '-o', asynchronous]);

function copy(from: string, name: string, flags = '') {
  execFileSync('ffmpeg', ['-v', 'error', '-y', '-i', from, ...`-map 0 -c copy ${flags}`.trim().split(' '), path(name)]);
  return klvdump([path(name)]).records;
}

test.each([
  ['synchronous KLV', DEMO, ''],
  ['asynchronous KLV', asynchronous, ''],
  ['tables first', DEMO, '-movflags faststart'],
  ['fragments', DEMO, '-movflags frag_keyframe+empty_moov'],
])("FFmpeg's MOV gives every packet at its time: %s", (_, from, flags) => {
  const records = copy(from, 'copy.mov', flags);
  expect(records.map(({ fields }) => fields)).toEqual(sent.map(({ fields }) => fields));
  for (const [index, { time }] of records.entries()) expect(time - records[0].time).toBeCloseTo(sent[index].time, 2);
});
