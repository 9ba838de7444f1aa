import { peek } from '../base/chunks.js';
import { SortedSpool } from '../base/sorted-spool.js';
import { isText } from '../base/text.js';
import { isoTime, SAME_TIME } from '../base/time.js';
import type { KlvPacket } from '../flight/packet.js';
import { Scanner } from '../flight/scanner.js';
import { readTelemetry, type TelemetryPacket } from '../import/telemetry.js';
import type { LogOptions } from '../import/telemetry-entry.js';
import { fileSpool } from '../io/spool.js';
import type { SetDefinition } from '../klv/set.js';
import type { TimedPacket } from '../remux/klv-writer.js';
import { Failure } from './failure.js';
import type { Log } from './log.js';
import { type LogFlags, logOptionsFor, ROW_FLAGS } from './log-flags.js';
import { subtitlesIn } from './movie.js';
import { flagOf } from './options.js';
import { Input } from './read.js';

const MAX_STREAMS = 32;
/** Seconds by which KLV may be out of order and stay so, as it is where it is sent in the frames' decoding order. */
const SLACK = 2;

export interface LoadedTelemetry {
  /** By the PID that each had, if it had one. */
  streams: Map<number | null, Generator<TimedPacket, undefined>>;
  /** Whether it is a part of something longer, so that what lies outside the video is to be left out. */
  isExcerpt: boolean;
  /** The packets that were left out for coming before the first frame. */
  early: number;
  /** From when to when its time stamps run. */
  span: string | undefined;
}

/** What the video adds to the flags: its picture's shape, and the seconds that come before its first frame to be shown. */
export interface VideoFacts extends Pick<LogOptions, 'aspect'> {
  preroll: number;
}

/** Reads all the telemetry before anything is written, so that a mistake in it leaves no output. */
export async function loadTelemetry(
  name: string,
  flags: LogFlags,
  { sets, log, aspect, preroll }: VideoFacts & { sets: readonly SetDefinition[]; log: Log },
): Promise<LoadedTelemetry> {
  const { start, shift = 0 } = flags;
  const options = { ...(await logOptionsFor(flags, sets)), aspect, makeSpool: fileSpool, isForVideo: true };
  const input = new Input(name, { log, sets, keepText: true });
  const spools = new Map<number | null, SortedSpool>();
  /** The time stamp at time 0, and the time of the last packet. */
  let origin = start;
  let last: number | undefined;
  let [isExcerpt, early, earliest, latest] = [start !== undefined, 0, Infinity, -Infinity];

  function add(packet: Omit<TelemetryPacket, 'line'>): void {
    const { bytes, timeStamp, pid } = packet;
    const time = start === undefined || timeStamp === null ? packet.time : null;
    if (timeStamp !== null && (time !== null || origin === undefined)) origin = timeStamp - (time ?? last ?? 0) * 1e6;
    last = time ?? (timeStamp === null || origin === undefined ? (last ?? 0) : (timeStamp - origin) / 1e6);
    [earliest, latest] = [Math.min(earliest, timeStamp ?? Infinity), Math.max(latest, timeStamp ?? -Infinity)];
    isExcerpt ||= packet.isExcerpt === true;
    if ((isExcerpt || shift < 0) && last + shift < -SAME_TIME) return void early++;
    if (!spools.has(pid) && spools.size >= MAX_STREAMS)
      throw new Failure(`${input.name}: it has over ${MAX_STREAMS} streams. Dump those that are wanted, with --pid.`);
    const spool = spools.get(pid) ?? new SortedSpool(fileSpool(), SLACK);
    spools.set(pid, spool);
    spool.add(last + shift + preroll, bytes);
  }

  await input
    .read(async () => {
      const [head, chunks] = await peek((await subtitlesIn(name)) ?? input, 4096);
      if (isText(head)) {
        for await (const packet of readTelemetry(chunks, { ...options, sets, warn: input.warn, isCut: input.isCut }))
          add(packet);
        return;
      }
      const flag = ROW_FLAGS.find((each) => flags[each] !== undefined);
      if (flag)
        throw new Failure(`${input.name}: ${flagOf(flag)} takes a log or a dump, and this is KLV. Dump it first.`);
      const onPacket = ({ bytes, start, end, time, timeStamp, pid }: KlvPacket) =>
        add({ bytes: bytes.subarray(start, end), time, timeStamp, pid });
      const scanner = new Scanner({ sets, onNotice: input.notify, onPacket });
      for await (const chunk of chunks) scanner.push(chunk);
      scanner.end();
    })
    .finally(() => log.summary(input.name));
  if (last === undefined) throw new Failure(`${input.name}: there are no records to inject.`, 1);
  const streams = new Map([...spools].map(([pid, spool]) => [pid, packetsIn(spool)]));
  return {
    streams,
    isExcerpt,
    early,
    span: latest >= earliest ? `${isoTime(earliest)} to ${isoTime(latest)}` : undefined,
  };
}

function* packetsIn(spool: SortedSpool): Generator<TimedPacket, undefined> {
  for (const { key, bytes } of spool) yield { time: key, bytes };
  spool.close();
}
