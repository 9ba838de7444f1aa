import { GAP } from '../../geo/features.js';
import { isoTime } from '../../klv/codecs/time.js';
import { FrameReader, type ShownFrame } from '../../video/frames.js';
import type { KlvRecord } from '../record.js';
import { interpolate } from './interpolate.js';
import { LIFETIME } from './merge.js';
import type { RecordSink } from './stage.js';

/** How many frames, and how many records, are held to be matched with each other. */
const MAX_HELD = 1024;
/** Times closer than a PTS tick are the same. */
const TICK = 1e-5;
/** Seconds by which KLV may come out of order, as it does where it is sent in the frames' decoding order. */
const REORDERING = 0.5;

function withFrame(
  { pts, ptsSource, time, ...rest }: KlvRecord,
  frame: ShownFrame | undefined,
  numeric: boolean,
): KlvRecord {
  const stamp = frame?.timeStamp;
  const asNumber = Number.isSafeInteger(Number(stamp)) ? Number(stamp) : String(stamp);
  const stamped = stamp !== undefined && { frameTimeStamp: numeric ? asNumber : isoTime(stamp) };
  return { pts, ptsSource, time, frame: frame?.frame ?? null, ...stamped, ...rest };
}

const sameProgram = (a: { program: number | null }, b: { program: number | null }) =>
  (a.program ?? b.program) === (b.program ?? a.program);

/** Adds to each record the frame that is on screen at its time. A record waits until a later frame is known. */
export class FrameNumbers implements RecordSink {
  readonly observer = new FrameReader((frame) => {
    if (this.frames.push(frame) > 2 * MAX_HELD) this.frames.splice(0, MAX_HELD);
    this.release(MAX_HELD);
  });
  private readonly frames: ShownFrame[] = [];
  private readonly waiting: KlvRecord[] = [];

  constructor(
    private readonly next: RecordSink,
    private readonly numeric = false,
  ) {}

  write(record: KlvRecord): void {
    this.waiting.push(record);
    this.release(MAX_HELD);
  }

  end(): void {
    this.observer.end();
    this.release(0);
    this.next.end();
  }

  private release(keep: number): void {
    const { frames, waiting } = this;
    while (waiting.length > 0) {
      const [record] = waiting;
      const time = (record.time ?? -Infinity) + TICK;
      const latest = frames.findLast((frame) => sameProgram(frame, record));
      if (
        record.ptsSource !== null &&
        record.ptsSource !== 'pcr' &&
        !(latest && latest.time > time) &&
        waiting.length <= keep
      )
        return;
      const shown = frames.findLast((frame) => frame.time <= time && sameProgram(frame, record));
      // Once the video has ended, nothing is on screen.
      const isOver = shown && shown === latest && time - shown.time > REORDERING;
      waiting.shift();
      this.next.write(withFrame(record, isOver ? undefined : shown, this.numeric));
    }
  }
}

/** Gives one record for each video frame, from merged records: the last before it, or a blend of those around it. */
export class PerFrame implements RecordSink {
  readonly observer = new FrameReader((frame) => {
    this.frames.push(frame);
    this.release(false);
  });
  private readonly frames: ShownFrame[] = [];
  /** By time, for each program, from the first stream of telemetry that the program showed. */
  private readonly states = new Map<number | null, KlvRecord[]>();

  constructor(
    private readonly next: RecordSink,
    private readonly options: { numeric?: boolean; interpolate?: boolean },
  ) {}

  write(record: KlvRecord): void {
    const { time, standard, pid } = record;
    if (time === null || record.checksum === 'bad' || (standard !== 'ST 0601' && standard !== 'EG 0104')) return;
    const records = this.states.get(record.program) ?? [];
    const latest = records.at(-1);
    // Another PID takes over only when the first has gone quiet.
    if (latest && latest.pid !== pid && time - (latest.time ?? 0) <= REORDERING * 2) return;
    this.states.set(record.program, records);
    records.splice(records.findLastIndex((other) => (other.time ?? 0) <= time) + 1, 0, record);
    if (records.length > MAX_HELD) records.shift();
    this.release(false);
  }

  end(): void {
    this.observer.end();
    this.release(true);
    this.next.end();
  }

  private release(all: boolean): void {
    const { frames } = this;
    while (frames.length > 0) {
      const [frame] = frames;
      const records = this.states.get(frame.program) ?? this.states.get(null) ?? [];
      const latest = frames.findLast((other) => other.program === frame.program) ?? frame;
      const isKnown =
        (records.at(-1)?.time ?? -Infinity) > frame.time + REORDERING || latest.time > frame.time + GAP + REORDERING;
      if (!all && !isKnown && frames.length <= MAX_HELD) return;
      frames.shift();
      const index = records.findLastIndex((record) => (record.time ?? 0) <= frame.time + TICK);
      this.next.write(
        withFrame(this.stateAt(frame, records[index], records[index + 1]), frame, this.options.numeric ?? false),
      );
      records.splice(0, Math.max(0, index));
    }
  }

  private stateAt({ pts, time, program, offset }: ShownFrame, before?: KlvRecord, after?: KlvRecord): KlvRecord {
    const ofFrame = { pts, ptsSource: 'video', time, program } as const;
    const age = time - (before?.time ?? -Infinity);
    if (!before || age > LIFETIME) return { ...ofFrame, pid: null, offset, standard: null, checksum: null, fields: {} };
    const { problems, raw, ...state } = before;
    const span = (after?.time ?? Infinity) - (before.time ?? 0);
    const blends = this.options.interpolate && after && age > TICK && span <= GAP;
    return {
      ...state,
      ...ofFrame,
      fields: blends ? interpolate(before.fields, after.fields, age / span) : before.fields,
    };
  }
}
