import { concat } from '../base/bytes.js';
import type { Observer } from '../transport/observer.js';
import { buildPes, copyPackets, Packetizer } from '../transport/packetizer.js';
import { type PesHeader, readPesHeader } from '../transport/pes-header.js';
import { buildPat, buildPmt, type Program } from '../transport/programs.js';
import type { Stream } from '../transport/stream.js';
import { METADATA_SECTIONS } from '../transport/stream-types.js';
import { PACKET_SIZE, payloadStart, pcrAt, pidAt } from '../transport/sync.js';
import { TICKS_PER_SECOND, wrapped } from '../transport/time/ticks.js';
import type { ShownFrame } from '../video/frames.js';
import { behindDelimiter } from '../video/picture.js';
import type { Clip } from './clip-finder.js';

/** Observes a demuxer and copies one program's packets that belong to a clip, in whole PES, behind fresh tables. */
export class ClipCopier implements Observer {
  private readonly packetizer = new Packetizer();
  private current: Program | undefined;
  private tables: Uint8Array[] = [];
  private hasTables = false;
  /** For each PID that has had a PES: whether the open one is copied, and its next run. */
  private readonly pids = new Map<number, { copying: boolean; run: number }>();
  /** For each PID that has been written: what its continuity counter is moved by, so that no packet seems missing. */
  private readonly shifts = new Map<number, number>();
  private offset = 0;
  /** The last PES to be copied begins before this offset. */
  private readonly end: number;

  constructor(
    private readonly clip: Clip,
    private readonly write: (bytes: Uint8Array) => void,
  ) {
    this.end = Math.max(clip.lastOffset + 1, ...Array.from(clip.runs.values(), (runs) => runs.at(-1)?.to ?? 0));
  }

  get done(): boolean {
    return this.offset >= this.end && ![...this.pids.values()].some(({ copying }) => copying);
  }

  /** Whether the clip's video is being sent, by which what has no time of its own goes. */
  private get isInside(): boolean {
    return (
      this.offset >= this.clip.first.offset &&
      (this.offset <= this.clip.lastOffset || this.pids.get(this.clip.first.pid)?.copying === true)
    );
  }

  program(program: Program): void {
    if (program.number !== (this.clip.first.program ?? program.number)) return;
    this.current = program;
    this.tables = [buildPat(program), buildPmt(program)];
  }

  table(_pid: number, _tableId: number, offset: number, program: number | null): void {
    if (this.hasTables && offset < this.end && program === this.current?.number) this.writeTables();
  }

  pes(stream: Stream, { pts, offset }: PesHeader): void {
    const { first, lastOffset, leading } = this.clip;
    const state = this.pids.get(stream.pid) ?? { copying: false, run: 0 };
    const runs = this.clip.runs.get(stream.pid);
    this.pids.set(stream.pid, state);
    this.offset = offset;
    if ((stream.program ?? first.program) !== first.program) state.copying = false;
    else if (stream.pid === first.pid || (stream.isVideo && !runs)) {
      // A PES without a PTS carries on the frame before it.
      if (pts !== null)
        state.copying =
          offset >= first.offset &&
          offset <= lastOffset &&
          !leading.some(({ from, to }) => offset >= from && offset < to);
    } else if (runs) {
      while (state.run < runs.length && runs[state.run].to <= offset) state.run++;
      state.copying = state.run < runs.length && offset >= runs[state.run].from;
    } else state.copying = this.isInside;
  }

  packets(bytes: Uint8Array, at: number, count: number, stride: number, offset: number): void {
    const pid = pidAt(bytes, at + 1);
    const shift = this.shifts.get(pid);
    this.offset = offset;
    if (!this.wants(pid, bytes[at + 3])) {
      if (shift !== undefined && bytes[at + 3] & HAS_PAYLOAD) this.shifts.set(pid, (shift - count) & 15);
      return;
    }
    if (!this.hasTables) this.writeTables();
    if (shift === undefined) this.shifts.set(pid, 0);
    if (offset === this.clip.first.offset) this.writeFirst(bytes.subarray(at, at + PACKET_SIZE), pid);
    else copyPackets(bytes, at, count, stride, shift ? (packets) => this.write(recounted(packets, shift)) : this.write);
  }

  private wants(pid: number, control: number): boolean {
    if (this.pids.get(pid)?.copying) return true;
    const { current } = this;
    if (!current || !this.isInside) return false;
    const isSections = current.streams.some((stream) => stream.pid === pid && stream.streamType === METADATA_SECTIONS);
    return isSections || (pid === current.pcrPid && !(control & HAS_PAYLOAD));
  }

  /** The first packet of the key frame may become several, which end on its counter. */
  private writeFirst(packet: Uint8Array, pid: number): void {
    const packets = asFirstFrame(packet, this.clip.first, pid);
    this.write(packets ? recounted(packets, (packet[3] + 1 - packets.length / PACKET_SIZE) & 15) : packet);
  }

  private writeTables(): void {
    const { current, packetizer, tables } = this;
    if (!current) return;
    this.write(packetizer.section(0, tables[0]));
    this.write(packetizer.section(current.pmtPid, tables[1]));
    this.hasTables = true;
  }
}

const HAS_PAYLOAD = 0x10;
const START_CODE = [0, 0, 0, 1];

function recounted(packets: Uint8Array, shift: number): Uint8Array {
  const copy = packets.slice();
  for (let at = 3; at < copy.length; at += PACKET_SIZE) copy[at] = (copy[at] & 0xf0) | ((copy[at] + shift) & 15);
  return copy;
}

/**
 * The start of a key frame as a recording needs it, or undefined if it is that already. It gets the parameter sets
 * that came only earlier, and the delay between DTS and PTS of the recording's own first frame, from which KLV
 * without a PTS takes its time. In an open group of pictures its own is longer.
 */
function asFirstFrame(
  packet: Uint8Array,
  { timed, missingSets = [] }: ShownFrame,
  pid: number,
): Uint8Array | undefined {
  const header = { ...timed.stream.header };
  const start = payloadStart(packet, 0);
  const size = readPesHeader(packet, start, PACKET_SIZE, header);
  const pts = timed.soundPts;
  const dts = wrapped(pts - Math.min(timed.place - timed.decodeTime, timed.time - timed.decodeTime) * TICKS_PER_SECOND);
  if (size <= 0 || (missingSets.length === 0 && pts === header.pts && dts === (header.dts ?? pts))) return undefined;
  const video = packet.subarray(start + size);
  const at = behindDelimiter(timed.stream.streamType, video);
  const payload = concat([
    video.subarray(0, at),
    ...missingSets.flatMap((set) => [START_CODE, set]),
    video.subarray(at),
  ]);
  const pes = buildPes(header.streamId, payload, { pts, dts: dts === pts ? undefined : dts, aligned: header.aligned });
  // The length of a video PES may be left open.
  pes.fill(0, 4, 6);
  return new Packetizer().unit(pid, pes, { pcr: pcrAt(packet, 0), randomAccess: true });
}
