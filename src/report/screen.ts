import { formatBitRate, formatPid, grouped, printable } from '../base/text.js';
import type { Members } from '../base/values.js';
import { type Finding, messageWithPid } from '../check/findings.js';
import { formatClock, type PagePoint } from './model.js';

/** What `watch` shows. */
export interface WatchState {
  name: string;
  feed: string;
  isWell: boolean;
  banner: string | undefined;
  pid: number | null | undefined;
  latest: { moment: PagePoint; fields(): Members } | undefined;
  /** Over the last few seconds. */
  rates: { packets: number; frames: number; bytes: number };
  packets: number;
  /** How often each kind of damage has been seen. */
  damage: ReadonlyMap<string, number>;
  findings: Finding[];
  /** The last thing that would have gone to standard error. */
  message: string | undefined;
}

export type Tone = 'bold' | 'dim' | 'inverse' | 'green' | 'yellow' | 'red';
const TONES = { error: 'red', warning: 'yellow', info: 'dim' } as const;
const LABEL = 10;

/** The lines of one screen of so many columns and rows. The findings get the rows that are left. */
export function screenOf(
  state: WatchState,
  columns: number,
  rows: number,
  paint: (tone: Tone, text: string) => string,
): string[] {
  const { latest, rates, damage } = state;
  const [moment, fields] = [latest?.moment, latest?.fields() ?? {}];
  // A wide character takes two columns, and one too many would wrap the line.
  const fit = (text: string, room = columns - 1) => {
    let used = 0;
    const letters = [...printable(text)];
    const kept = letters.filter((letter) => {
      used += letter > '\u10ff' ? 2 : 1;
      return used <= room;
    });
    return kept.length < letters.length ? `${kept.slice(0, -1).join('')}…` : kept.join('');
  };
  const value = (label: string, number: unknown, unit: string, decimals = 1) =>
    typeof number === 'number' && `${label}${number.toFixed(decimals)}${unit}`;
  const line = (label: string, ...parts: unknown[]) =>
    paint('dim', label.padEnd(LABEL)) + fit(parts.filter(Boolean).join('   ') || '-', columns - 1 - LABEL);
  const place = (point: PagePoint['sensor']) => point?.map((degrees) => degrees.toFixed(6)).join(', ');
  const datum = (seaLevel: string) => (typeof fields[seaLevel] === 'number' ? ' m MSL' : ' m HAE');
  const lines = [
    paint('inverse', fit(` ${state.banner ?? 'No security marking'}`).padEnd(columns - 1)),
    paint('bold', fit(state.name)),
    paint('dim', 'Feed'.padEnd(LABEL)) + paint(state.isWell ? 'green' : 'yellow', fit(state.feed, columns - 1 - LABEL)),
    '',
    line(
      'Time',
      String(fields.precisionTimeStamp ?? '').replace(/T(.*)\d{3}Z/, ' $1 UTC'),
      moment && formatClock(moment.time, 1),
    ),
    line('Mission', fields.missionId, fields.platformDesignation, fields.imageSourceSensor),
    line(
      'Position',
      place(moment?.sensor),
      value('', moment?.altitude, datum('sensorTrueAltitude'), 0),
      value('', moment?.groundSpeed, ' m/s', 0),
    ),
    line(
      'Attitude',
      value('heading ', moment?.heading, '°'),
      value('pitch ', moment?.pitch, '°'),
      value('roll ', moment?.roll, '°'),
    ),
    line(
      'Sensor',
      value('azimuth ', fields.sensorRelativeAzimuthAngle, '°'),
      value('elevation ', fields.sensorRelativeElevationAngle, '°'),
      value('field of view ', fields.sensorHorizontalFieldOfView, '°'),
    ),
    line(
      'Looks at',
      place(moment?.center),
      value('', moment?.ground, datum('frameCenterElevation'), 0),
      value('range ', fields.slantRange, ' m', 0),
    ),
    '',
    line(
      'Rates',
      `KLV ${rates.packets.toFixed(1)}/s`,
      rates.frames > 0 && `video ${rates.frames.toFixed(1)} frames/s`,
      formatBitRate(8 * rates.bytes),
    ),
    line('Packets', grouped(state.packets), typeof state.pid === 'number' && `on ${formatPid(state.pid)}`),
    line('Loss', ...(damage.size > 0 ? [...damage].map(([code, count]) => `${code} ${grouped(count)}`) : ['none'])),
    '',
  ];
  const last = state.message ? [paint('yellow', fit(state.message))] : [];
  const room = Math.max(1, rows - 1 - lines.length - last.length);
  const findings = state.findings.filter(({ severity }) => severity !== 'info');
  const shown = findings.length > room ? findings.slice(0, room - 1) : findings;
  for (const finding of shown) {
    const { severity, rule, count } = finding;
    const words = `${rule}${count > 1 ? ` (${grouped(count)})` : ''}: ${messageWithPid(finding)}`;
    lines.push(paint(TONES[severity], severity.padEnd(LABEL)) + fit(words, columns - 1 - LABEL));
  }
  if (shown.length < findings.length) lines.push(line('Findings', `${findings.length - shown.length} more`));
  if (findings.length === 0) lines.push(line('Findings', 'none'));
  return [...lines, ...last].slice(0, rows - 1);
}
