import type { Observer } from '../transport/observer.js';
import { copyPackets, Packetizer } from '../transport/packetizer.js';
import type { PesHeader } from '../transport/pes-header.js';
import type { Program } from '../transport/programs.js';
import { buildPat, buildPmt } from '../transport/programs.js';
import type { Stream } from '../transport/stream.js';
import { METADATA_SECTIONS } from '../transport/stream-types.js';
import { pidAt } from '../transport/sync.js';
import { TICKS_PER_SECOND, ticksBetween } from '../transport/timeline.js';
import { FrameReader, type ShownFrame } from '../video/frames.js';

/** Where a clip begins and ends in its recording. */
export interface ClipBounds {
  /** The key frame that it begins with, and the last frame in it by display order and by offset. */
  first: ShownFrame;
  last: ShownFrame;
  lastOffset: number;
  /** When the last frame leaves the screen. */
  endTime: number;
}

/** Finds the bounds of the clip from the last key frame at or before `from`, through the frame on screen at `to`. */
export class ClipFinder {
  readonly observer = new FrameReader((frame) => this.take(frame));
  private bounds: ClipBounds | undefined;
  private latest = -Infinity;

  constructor(
    private readonly from: number,
    private readonly to: number,
    private program?: number | null,
  ) {}

  /** Whether no later frame can change the bounds. */
  get done(): boolean {
    return this.latest > this.to + 2;
  }

  result(): ClipBounds | undefined {
    this.observer.end();
    return this.from <= this.latest + 1e-6 ? this.bounds : undefined;
  }

  private take(frame: ShownFrame): void {
    this.program ??= frame.program;
    if (frame.program !== this.program) return;
    const { bounds } = this;
    this.latest = frame.time;
    if (frame.key && frame.time <= (bounds ? this.from : this.to) + 1e-6) {
      this.bounds = { first: frame, last: frame, lastOffset: frame.offset, endTime: Infinity };
    } else if (bounds && (frame.time <= this.to + 1e-6 || frame.offset < bounds.lastOffset)) {
      // A frame that was sent earlier is one that those in the clip depend on.
      bounds.last = frame;
      bounds.lastOffset = Math.max(bounds.lastOffset, frame.offset);
    } else if (bounds) bounds.endTime = Math.min(bounds.endTime, frame.time);
  }
}

/** How far from the clip's frames, in bytes, a PES that belongs with them by its PTS is looked for. */
const REACH = 16 * 2 ** 20;

/** Observes a demuxer and copies one program's packets that belong to a clip, in whole PES, behind fresh tables. */
export class ClipCopier implements Observer {
  private readonly packetizer = new Packetizer();
  private current: Program | undefined;
  private readonly copying = new Set<number>();
  private offset = 0;
  private tables: Uint8Array[] = [];
  private hasTables = false;
  private videoEnded = false;
  private videoPid = -1;

  constructor(
    private readonly bounds: ClipBounds,
    private readonly write: (bytes: Uint8Array) => void,
  ) {}

  get done(): boolean {
    return this.videoEnded && this.offset > this.bounds.lastOffset + REACH;
  }

  private get inside(): boolean {
    return this.offset >= this.bounds.first.offset && !this.videoEnded;
  }

  packets(bytes: Uint8Array, at: number, count: number, stride: number, offset: number): void {
    const { current } = this;
    const pid = pidAt(bytes, at + 1);
    this.offset = offset;
    if (!this.copying.has(pid)) {
      if (!this.inside) return;
      const isSections = current?.streams.some(
        (stream) => stream.pid === pid && stream.streamType === METADATA_SECTIONS,
      );
      if (!isSections && !(pid === current?.pcrPid && (bytes[at + 3] & 0x10) === 0)) return;
    }
    if (!this.hasTables) this.writeTables();
    copyPackets(bytes, at, count, stride, this.write);
  }

  program(program: Program): void {
    if (program.number === (this.bounds.first.program ?? program.number)) {
      this.current = program;
      this.tables = [buildPat(program), buildPmt(program)];
    }
  }

  table(_pid: number, _tableId: number, _offset: number, program: number | null): void {
    if (this.inside && program === this.current?.number) this.writeTables();
  }

  pes(stream: Stream, { pts, offset }: PesHeader): void {
    const { first, last, lastOffset, endTime } = this.bounds;
    this.offset = offset;
    if (offset === first.offset) this.videoPid = stream.pid;
    if (stream.pid === this.videoPid && offset > lastOffset && pts !== null) this.videoEnded = true;
    let wanted = this.inside;
    if (pts !== null && !stream.isVideo && offset > first.offset - REACH) {
      // A PTS near either end decides. One far from both is on another clock, and its place in the file decides.
      const sinceFirst = ticksBetween(pts, first.pts) / TICKS_PER_SECOND;
      const pastEnd = ticksBetween(pts, last.pts) / TICKS_PER_SECOND - (endTime - last.time);
      const isNear = (seconds: number) => Math.abs(seconds) < 2;
      if ((isNear(sinceFirst) || isNear(pastEnd)) && last.time - first.time >= sinceFirst - 4)
        wanted = sinceFirst >= 0 && pastEnd < -1e-5;
    }
    if (wanted && (stream.program ?? first.program) === first.program) this.copying.add(stream.pid);
    else this.copying.delete(stream.pid);
  }

  private writeTables(): void {
    const { current, packetizer } = this;
    if (!current) return;
    this.write(packetizer.section(0, this.tables[0]));
    this.write(packetizer.section(current.pmtPid, this.tables[1]));
    this.hasTables = true;
  }
}
