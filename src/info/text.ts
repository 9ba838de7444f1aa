import { formatBitRate, formatByte, formatPid, grouped, plural, printable } from '../base/text.js';
import type { Info } from './collector.js';

type StreamInfo = Info['unlistedStreams'][number];
type KlvInfo = NonNullable<Info['klv']>;

const WIDTH = 110;
const LABEL_WIDTH = 11;
const join = (...parts: unknown[]) => parts.filter(Boolean).join(', ');
const count = (number: number, noun: string) => plural(number, noun, grouped(number));
const errorList = (errors: Record<string, number>) =>
  join(...Object.entries(errors).map(([code, n]) => `${n} ${code}`));

function duration(seconds: number): string {
  if (seconds < 60) return `${seconds} s`;
  const whole = Math.round(seconds);
  return `${whole >= 3600 ? `${Math.floor(whole / 3600)} h ` : ''}${Math.floor(whole / 60) % 60} min ${whole % 60} s`;
}

/** A label and its text, wrapped under itself. Nothing where there is no text. */
function row(label: string, text: string | null | false): string[] {
  const lines = (text || '').match(new RegExp(`\\S.{0,${WIDTH - LABEL_WIDTH - 5}}(?=\\s|$)|\\S+`, 'gs')) ?? [];
  return lines.map((line, index) => `    ${(index === 0 ? label : '').padEnd(LABEL_WIDTH)}${line}`);
}

function itemRows({ items, count: total }: KlvInfo): string[] {
  const entries = Object.entries(items);
  const counts = [...new Set(Object.values(items))].sort((a, b) => b - a);
  return counts.flatMap((times, index) => {
    const names = join(...entries.filter(([, n]) => n === times).map(([name]) => name));
    return row(index === 0 ? 'Items' : '', `in ${times === total ? 'all' : times}: ${names}`);
  });
}

function klvRows(klv: KlvInfo): string[] {
  const { rate, longestGap, badChecksums, boundingBox: box } = klv;
  const standards = klv.standards.map(
    ({ standard, versions, count: n }) =>
      `${standard ?? 'unknown key'}${versions.length > 0 ? ` version ${versions.join(' and ')}` : ''} (${n})`,
  );
  const span = (from: number, to: number) => `${from.toFixed(5)} to ${to.toFixed(5)}`;
  const gap = longestGap !== null && `longest gap ${longestGap} s`;
  const bad = badChecksums && count(badChecksums, 'bad checksum');
  return [
    ...row('Standards', join(...standards)),
    ...row('Packets', join(grouped(klv.count), rate && `${rate} a second`, gap, bad)),
    ...row('Time', klv.start && `${klv.start} to ${klv.end}`),
    ...row('Mission', join(...klv.missions)),
    ...row('Platform', join(...klv.platforms)),
    ...row('Sensor', join(...klv.sensors)),
    ...row('Area', box && `latitude ${span(box.south, box.north)}, longitude ${span(box.west, box.east)}`),
    ...row('Security', join(...klv.securityMarkings) || 'no marking'),
    ...itemRows(klv),
  ];
}

function streamLines(stream: StreamInfo): string[] {
  const { pid, streamType, type, codec, format, video, klv } = stream;
  const errors = errorList(stream.errors);
  const line = join(
    codec && (type === 'video' || type === 'audio' || (type === 'metadata' && !codec.includes(' ') && codec !== type))
      ? `${codec} ${type}`
      : (codec ?? type),
    streamType !== null && `stream type ${formatByte(streamType)}`,
    format && format !== codec && `registered as ${format}`,
    video?.width && `${video.width}x${video.height}`,
    video?.frameRate && `${video.frameRate} frames/s`,
    stream.language,
    stream.packets === 0 ? 'no packets' : formatBitRate(stream.bitRate),
    stream.scrambled && 'scrambled',
    errors && `errors: ${errors}`,
  );
  const head = `  ${formatPid(pid)}: ${line}`;
  if (!klv) return [head];
  const { declared, observed, pes, withPts } = klv.carriage;
  const timed = pes > 0 && `PTS on ${withPts} of ${pes} PES`;
  const carriage = join(declared ? `declared ${declared}` : 'not declared as KLV', `observed ${observed}`, timed);
  return [head, ...row('Carriage', carriage), ...klvRows(klv)];
}

export function infoText(name: string, info: Info): string {
  const container = info.packetSize
    ? `MPEG-TS in ${info.packetSize}-byte packets`
    : info.container === 'KLV'
      ? 'bare KLV'
      : info.container;
  const streams = [...info.programs.flatMap((program) => program.streams), ...info.unlistedStreams];
  const errors = errorList(info.errors);
  const lines = [
    `${name}: ${join(container, count(info.size, 'byte'), info.duration && duration(info.duration), formatBitRate(info.bitRate))}`,
    ...(errors ? [`Errors: ${errors}`] : []),
    ...info.programs.flatMap(({ number, pcrPid, serviceName, serviceProvider, streams: own }) => [
      `Program ${number}${serviceName ? `: ${serviceName}` : ''}${serviceProvider ? ` (${serviceProvider})` : ''}`,
      ...(pcrPid === null ? ['  no PMT found'] : own.flatMap(streamLines)),
    ]),
    ...(info.unlistedStreams.length > 0 ? ['In no program', ...info.unlistedStreams.flatMap(streamLines)] : []),
    ...(info.klv ? klvRows(info.klv) : streams.some(({ klv }) => klv) ? [] : ['No KLV found.']),
  ];
  return `${lines.map(printable).join('\n')}\n`;
}
