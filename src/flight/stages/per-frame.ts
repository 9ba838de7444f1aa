import { GAP, timeField } from '../../base/time.js';
import type { Slot } from '../../klv/slot.js';
import { MAX_SKEW, TICK } from '../../transport/time/ticks.js';
import { FrameReader, type ShownFrame } from '../../video/frames.js';
import { emptyPacket, type KlvPacket } from '../packet.js';
import { type RecordSink, RecordView } from '../record.js';
import type { RowOptions } from '../rows.js';
import { MAX_MATCHED, MAX_MATCHED_BYTES, REORDERING } from './frames.js';
import { interpolate } from './interpolate.js';
import { isInForce } from './parts.js';

/** A merged record that outlives its row. */
interface State {
  packet: KlvPacket;
  time: number;
  slots: Slot[];
  special: RecordView['special'];
  weight: number;
}

export interface PerFrameOptions extends RowOptions {
  interpolate?: boolean;
  /** Only the frames of these programs. */
  program?: readonly number[];
  /** And only these frames. */
  wants?(frame: ShownFrame): boolean;
}

const NOTHING = emptyPacket();

/** Gives one record for each video frame, from merged records: the last before it, or a blend of those around it. */
export class PerFrame implements RecordSink {
  readonly observer = new FrameReader((frame) => {
    this.frames.push(frame);
    this.release(false);
  });
  private readonly frames: ShownFrame[] = [];
  /** By time, for each program, from the first stream of telemetry that the program showed. */
  private readonly states = new Map<number | null, State[]>();
  private weight = 0;

  constructor(
    private readonly next: RecordSink,
    private readonly options: PerFrameOptions,
  ) {}

  write({ packet, slots, count, special }: RecordView): void {
    const { time, program } = packet;
    if (time === null || !packet.trusted || !packet.set?.reportOnChange) return;
    const states = this.states.get(program) ?? [];
    const latest = states.at(-1);
    // Another PID takes over only when the first has gone quiet.
    if (latest && latest.packet.pid !== packet.pid && time - latest.time <= REORDERING * 2) return;
    this.states.set(program, states);
    const copies = slots.slice(0, count).map((slot) => slot.copy());
    const weight = copies.reduce((sum, slot) => sum + slot.weight, 0);
    const state = {
      packet: { ...packet, bytes: NOTHING.bytes, start: 0, end: 0 },
      time,
      slots: copies,
      special,
      weight,
    };
    states.splice(states.findLastIndex((other) => other.time <= time) + 1, 0, state);
    this.weight += weight;
    this.release(false);
    if (states.length > MAX_MATCHED) this.forget(states, 1);
    while (this.weight > 2 * MAX_MATCHED_BYTES && states.length > 1) this.forget(states, 1);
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
      const states = this.states.get(frame.program) ?? this.states.get(null) ?? [];
      const latest = frames.findLast((other) => other.program === frame.program) ?? frame;
      const isKnown = this.hasPassed(states, frame.time + REORDERING) || latest.time > frame.time + MAX_SKEW;
      if (!all && !isKnown && frames.length <= MAX_MATCHED && this.weight <= 2 * MAX_MATCHED_BYTES) return;
      frames.shift();
      const index = states.findLastIndex((state) => state.time <= frame.time + TICK);
      const { program, wants } = this.options;
      const isWanted = (program?.includes(frame.program ?? -1) ?? true) && (wants?.(frame) ?? true);
      if (isWanted) this.next.write(this.viewAt(frame, states[index], states[index + 1]));
      this.forget(states, index);
    }
  }

  /** One record that is far ahead may be a wild one, so it takes two. */
  private hasPassed(states: State[], time: number): boolean {
    const last = states.at(-1)?.time ?? -Infinity;
    return last > time && (last < time + GAP || (states.at(-2)?.time ?? -Infinity) > time);
  }

  private forget(states: State[], count: number): void {
    for (const { weight } of states.splice(0, count)) this.weight -= weight;
  }

  private viewAt(frame: ShownFrame, last?: State, after?: State): RecordView {
    const { pts, time, program, offset } = frame;
    const { numeric, file } = this.options;
    const before = last && isInForce(time - last.time) ? last : undefined;
    const packet: KlvPacket = {
      ...(before?.packet ?? { ...NOTHING, offset }),
      pts,
      ptsSource: 'video',
      time,
      program,
      frame,
    };
    const view = new RecordView(packet, file);
    if (frame.timeStamp !== undefined) view.frameTimeStamp = timeField(frame.timeStamp, numeric);
    if (!before) return view;
    view.slots = before.slots;
    view.count = before.slots.length;
    view.special = before.special;
    if (this.options.interpolate && after && time - before.time > TICK && after.time - before.time <= GAP)
      this.blend(view, before, after);
    return view;
  }

  private blend(view: RecordView, before: State, after: State): void {
    const { packet } = view;
    const share = ((packet.time ?? before.time) - before.time) / (after.time - before.time);
    view.slots = interpolate(before.slots, after.slots, share);
    const [from, to] = [before.packet.timeStamp, after.packet.timeStamp];
    const at = view.slots.findIndex(({ name }) => name === packet.set?.timeStamp?.[0]);
    if (from === null || to === null || at < 0) return;
    packet.timeStamp = Math.round(from + share * (to - from));
    view.slots[at] = view.slots[at].with(timeField(BigInt(packet.timeStamp), this.options.numeric));
  }
}
