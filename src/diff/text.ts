import { plural, printable } from '../base/text.js';
import { describePlace } from '../check/reports.js';
import type { Diff, Tally } from './pairing.js';

const MAX_VALUE = 60;

export function diffText(
  { same, packets, unchanged, lost, added, changed, shifted }: Diff,
  a: string,
  b: string,
): string {
  const { min, max } = shifted;
  const fields = changed.fields.map(
    (change) => `    ${change.field}: ${show(change.a)} -> ${show(change.b)} (${plural(change.count, 'packet')})`,
  );
  const verdict = packets.a + packets.b === 0 ? 'NO KLV' : same ? 'SAME' : 'DIFFERENT';
  const lines = [
    `${verdict} ${a} (${plural(packets.a, 'packet')}), ${b} (${plural(packets.b, 'packet')})`,
    `  unchanged ${unchanged}`,
    ...tallyLines('lost', lost, 'A'),
    ...tallyLines('added', added, 'B'),
    ...tallyLines('changed', changed, 'A'),
    ...fields,
    ...tallyLines('shifted', shifted, 'A'),
    ...(min || max ? [`  against the video, B's KLV moved by ${min === max ? min : `${min} to ${max}`} s`] : []),
  ];
  return `${lines.map(printable).join('\n')}\n`;
}

function tallyLines(label: string, { count, first, last }: Tally, side: string): string[] {
  if (!first || !last) return [];
  const places = Object.entries(count > 1 ? { first, last } : { at: first }).map(
    ([name, place]) => `    ${name} ${place.timeStamp ?? 'no time stamp'} (${side}: ${describePlace(place)})`,
  );
  return [`  ${label} ${count}`, ...places];
}

function show(value: unknown): string {
  const text = JSON.stringify(value) ?? 'absent';
  return text.length > MAX_VALUE ? `${text.slice(0, MAX_VALUE)}...` : text;
}
