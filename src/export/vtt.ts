import type { Output } from '../base/output.js';
import type { Fields } from '../flight/record.js';
import type { RecordSink } from '../flight/stages/stage.js';
import { GAP } from '../geo/features.js';
import { sensorOf } from '../geo/geometry.js';
import { escapeMarkup } from './map.js';

/** A cue stays this long where no packet follows within a gap. */
const LINGER = 1;

function clock(milliseconds: number): string {
  const hours = String(Math.floor(milliseconds / 3.6e6)).padStart(2, '0');
  return `${hours}:${new Date(milliseconds % 3.6e6).toISOString().slice(14, 23)}`;
}

function usualLines(fields: Fields): string[] {
  const sensor = sensorOf(fields);
  const { platformHeadingAngle: heading, slantRange: range } = fields;
  const height = sensor?.msl ?? sensor?.hae;
  return [
    [fields.precisionTimeStamp, fields.missionId],
    [
      sensor && `${sensor.latitude.toFixed(6)}, ${sensor.longitude.toFixed(6)}`,
      height !== undefined && `${Math.round(height)} m ${sensor?.msl === undefined ? 'HAE' : 'MSL'}`,
    ],
    [
      typeof heading === 'number' && `heading ${Math.round(heading)}°`,
      typeof range === 'number' && `range ${Math.round(range)} m`,
    ],
  ].map((parts) => parts.filter(Boolean).join('  '));
}

const allLines = (fields: Fields) =>
  Object.entries(fields).map(([name, value]) => `${name} ${typeof value === 'string' ? value : JSON.stringify(value)}`);

/** WebVTT subtitles from the first stream of merged records: the usual few values, or with `listFields` all that come. */
export function subtitles(out: Output, listFields: boolean): RecordSink {
  let open: { start: number; text: string; stream: string } | undefined;
  const close = (end: number) => open && out.text(`\n${clock(open.start)} --> ${clock(end)}\n${open.text}\n`);
  out.text('WEBVTT\n');
  return {
    write(record) {
      const stream = `${record.file}/${record.pid}/${record.standard}`;
      if (record.checksum === 'bad' || record.time === null || stream !== (open?.stream ?? stream)) return;
      const text = (listFields ? allLines : usualLines)(record.fields).filter(Boolean).map(escapeMarkup).join('\n');
      const start = Math.max(0, Math.round(record.time * 1000));
      if (!text || (open && start < open.start)) return;
      if (open && start > open.start) close(start - open.start > GAP * 1000 ? open.start + LINGER * 1000 : start);
      open = { start, text, stream };
    },
    end: () => close((open?.start ?? 0) + LINGER * 1000),
  };
}
