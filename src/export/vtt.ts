import { GapFinder } from '../base/gaps.js';
import { InOrder } from '../base/in-order.js';
import type { Output } from '../base/output.js';
import { shownInXml } from '../base/text.js';
import { Markings } from '../flight/markings.js';
import { type RecordSink, type RecordView, slotNamed } from '../flight/record.js';
import { sensorOf } from '../geo/geometry.js';
import { AT, Pose } from '../geo/pose.js';

/** A cue stays this long before a gap. */
const LINGER = 1;

interface Cue {
  time: number;
  /** In milliseconds. */
  start: number;
  text: string;
  weight: number;
}

function clock(milliseconds: number): string {
  const hours = String(Math.floor(milliseconds / 3.6e6)).padStart(2, '0');
  return `${hours}:${new Date(milliseconds % 3.6e6).toISOString().slice(14, 23)}`;
}

function usualLines(view: RecordView, pose: Pose): string[] {
  const sensor = sensorOf(pose.read(view.slots, view.count));
  const [heading, range] = [pose.get(AT.platformHeadingAngle), pose.get(AT.slantRange)];
  const height = sensor?.msl ?? sensor?.hae;
  return [
    ['precisionTimeStamp', 'missionId'].map((name) => slotNamed(view, name)?.value),
    [
      sensor && `${sensor.latitude.toFixed(6)}, ${sensor.longitude.toFixed(6)}`,
      height !== undefined && `${Math.round(height)} m ${sensor?.msl === undefined ? 'HAE' : 'MSL'}`,
    ],
    [
      !Number.isNaN(heading) && `heading ${Math.round(heading)}°`,
      !Number.isNaN(range) && `range ${Math.round(range)} m`,
    ],
  ].map((parts) => parts.filter(Boolean).join('  '));
}

const allLines = ({ slots, count }: RecordView) =>
  slots
    .slice(0, count)
    .map(({ name, value }) => `${name} ${typeof value === 'string' ? value : JSON.stringify(value)}`);

/** WebVTT subtitles from the first stream of merged records: the usual few values, or with `listFields` all that come. */
export function subtitles(out: Output, listFields: boolean): RecordSink {
  let stream: string | undefined;
  let open: Cue | undefined;
  const markings = new Markings();
  const marking = () => (markings.banner ? `${shownInXml(markings.banner, false)}\n` : '');
  const close = (end: number) =>
    open && out.text(`\n${clock(open.start)} --> ${clock(end)}\n${marking()}${open.text}\n`);
  const gaps = new GapFinder<Cue>((cue, isAfterGap) => {
    if (open && cue.start > open.start) close(isAfterGap ? open.start + LINGER * 1000 : cue.start);
    open = cue;
  });
  let latest = 0;
  const cues = new InOrder<Cue>((cue) => {
    if (cue.start >= latest) gaps.add(cue);
    latest = Math.max(latest, cue.start);
  });
  const pose = new Pose();
  out.text('WEBVTT\n');
  return {
    overhear: (view) => markings.add(view),
    write(view) {
      const { pid, standard, trusted, time } = view.packet;
      const own = `${view.file}/${pid}/${standard}`;
      if (!trusted || time === null || own !== (stream ?? own)) return;
      const text = (listFields ? allLines : usualLines)(view, pose)
        .filter(Boolean)
        .map((line) => shownInXml(line, false))
        .join('\n');
      if (!text) return;
      stream = own;
      cues.add({ time, start: Math.max(0, Math.round(time * 1000)), text, weight: text.length });
    },
    end() {
      cues.end();
      gaps.end();
      close((open?.start ?? 0) + LINGER * 1000);
      if (markings.banner) out.text(`\nNOTE ${marking()}`);
    },
  };
}
