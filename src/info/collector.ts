import type { Notice } from '../base/problems.js';
import { rounded } from '../base/values.js';
import { Rows } from '../flight/rows.js';
import type { Scanner, ScannerOptions } from '../flight/scanner.js';
import { findDescriptor } from '../psi/descriptors/index.js';
import type { Values } from '../psi/layout/layout.js';
import { SectionCollector } from '../psi/tables/collector.js';
import { parseSection } from '../psi/tables/index.js';
import type { Observer } from '../transport/observer.js';
import { Stream } from '../transport/stream.js';
import { PACKET_SIZE } from '../transport/sync.js';
import { FrameReader } from '../video/frames.js';
import { PictureProbe } from '../video/picture-size.js';
import { KlvTally } from './klv.js';
import { contentOf, declaredCarriage, observedCarriage, Stopwatch } from './streams.js';

const SDT_PID = 0x11;
const PSIP_PID = 0x1ffb;

class PidTally {
  readonly errors: Record<string, number> = {};
  readonly clock = new Stopwatch();
  readonly pcr = new Stopwatch();
  pcrElapsed = 0;
  klv: KlvTally | undefined;
  scrambled = false;
  readonly picture = new PictureProbe();
}

/** Gathers what `klvdump info` tells. Give it to a scanner as its options, and ask for the summary at the end. */
export class InfoCollector implements ScannerOptions {
  /** Under null: bare KLV, and errors of no PID. */
  private readonly tallies = new Map<number | null, PidTally>();
  /** By program number, from the PAT. */
  private readonly pmtPids = new Map<number, number>();
  private readonly services = new Map<unknown, Values>();

  private hasPids = false;
  private readonly rows = new Rows({ round: true });
  private readonly sections = new SectionCollector(
    (section) => this.readPrograms(parseSection(section)),
    undefined,
    (pid) => pid === 0 || pid === SDT_PID || pid === PSIP_PID,
  );

  private readonly frames = new FrameReader(({ pid, decodeTime }) => this.tally(pid).clock.tick(decodeTime));

  readonly observer: Observer = {
    section: (section, pid, offset) => {
      this.hasPids = true;
      this.sections.section(section, pid, offset);
    },
    pcr: (pid, _pcr, seconds) => {
      const tally = this.tally(pid);
      tally.pcrElapsed += seconds;
      tally.pcr.tick(tally.pcrElapsed);
    },
    pes: (stream, header) => {
      this.hasPids = true;
      this.tally(stream.pid).picture.beginPes();
      this.frames.pes(stream, header);
    },
    frame: (frame) => this.frames.frame(frame),
    timed: ({ stream, time }) => time !== null && this.tally(stream.pid).clock.tick(time),
    video: (stream, bytes, start, end) => {
      const wantsSize = this.tally(stream.pid).picture.push(stream.streamType, bytes, start, end);
      return this.frames.video(stream, bytes, start, end) || wantsSize;
    },
  };

  readonly onPacket: ScannerOptions['onPacket'] = (packet) => {
    // Only MPEG-TS has streams to tell of.
    const tally = this.tally(this.hasPids ? packet.pid : null);
    tally.klv ??= new KlvTally();
    tally.klv.add(this.rows.read(packet));
  };

  readonly onNotice = ({ code, level, pid }: Notice): void => {
    const tally = this.tally(pid);
    if (code === 'scrambled') tally.scrambled = true;
    else if (level === 'warn') tally.errors[code] = (tally.errors[code] ?? 0) + 1;
  };

  summary({ demuxer, container = 'KLV', bytesRead }: Scanner) {
    this.frames.end();
    const duration = demuxer ? this.duration(demuxer.streams) : (this.tally(null).klv?.summary().duration ?? null);
    const bitRate = (bytes: number) => (duration ? Math.round((8 * bytes) / duration) : null);
    const describe = (declared: Pick<Stream, 'pid' | 'streamType' | 'descriptors'>) => {
      const { pid, streamType } = declared;
      const { errors, scrambled, picture, clock, klv } = this.tally(pid);
      const { width = null, height = null } = picture.sizeAs(streamType) ?? {};
      const packets = demuxer?.packetCounts[pid] ?? 0;
      const content = contentOf(declared, klv !== undefined);
      const carriage = {
        declared: declaredCarriage(declared),
        ...observedCarriage(demuxer?.streams.get(pid) ?? new Stream(pid)),
      };
      return {
        ...{ pid, streamType, ...content, packets, bitRate: bitRate(packets * PACKET_SIZE), scrambled, errors },
        ...(content.type === 'video' && {
          video: { width, height, frameRate: clock.rate },
        }),
        ...(klv && { klv: { carriage, ...klv.summary() } }),
      };
    };
    const withoutPmt = Array.from(this.pmtPids, ([number, pmtPid]) => ({ number, pmtPid, pcrPid: null, streams: [] }));
    const programs = [
      ...(demuxer?.programs.values() ?? []),
      ...withoutPmt.filter(({ number }) => !demuxer?.programs.has(number)),
    ].sort((a, b) => a.number - b.number);
    const listed = new Set(programs.flatMap(({ streams }) => streams.map(({ pid }) => pid)));
    const unlisted = [...(demuxer?.streams.values() ?? [])].filter(
      ({ pid, header }) => !listed.has(pid) && (header.streamId !== 0 || this.tally(pid).klv),
    );
    return {
      container: demuxer ? 'MPEG-TS' : container,
      packetSize: demuxer?.packetSize ?? null,
      size: bytesRead,
      duration,
      bitRate: bitRate(bytesRead),
      errors: this.errors(),
      programs: programs.map(({ number, pmtPid, pcrPid, streams }) => ({
        ...{ number, pmtPid, pcrPid },
        serviceName: (this.services.get(number)?.serviceName ?? null) as string | null,
        serviceProvider: (this.services.get(number)?.serviceProviderName ?? null) as string | null,
        streams: streams.map(describe),
      })),
      unlistedStreams: unlisted.sort((a, b) => a.pid - b.pid).map(describe),
      ...(!demuxer && { klv: this.tally(null).klv?.summary() }),
    };
  }

  private tally(pid: number | null): PidTally {
    let tally = this.tallies.get(pid);
    if (!tally) {
      tally = new PidTally();
      this.tallies.set(pid, tally);
    }
    return tally;
  }

  private readPrograms({ table, actual, current, services, channels, transportStreamId }: Values): void {
    if (!current) return;
    for (const { serviceId, programMapPid } of (table === 'PAT' ? services : []) as Values[]) {
      if (serviceId !== 0) this.pmtPids.set(Number(serviceId), Number(programMapPid));
    }
    for (const { serviceId, descriptors } of (table === 'SDT' && actual ? services : []) as Values[]) {
      const service = findDescriptor(descriptors as Values[], 'service');
      if (service) this.services.set(serviceId, service);
    }
    for (const { programNumber, shortName, channelTsid } of (channels ?? []) as Values[]) {
      if (channelTsid === transportStreamId)
        this.services.set(programNumber, { serviceName: String(shortName).trim() });
    }
  }

  /** By the longest video, else by the longest of the PCR and the other streams. */
  private duration(streams: Map<number, Stream>): number | null {
    const longest = (seconds: (tally: PidTally, stream: Stream) => number) =>
      Math.max(0, ...Array.from(streams.values(), (stream) => seconds(this.tally(stream.pid), stream)));
    const seconds =
      longest(({ clock }, { isVideo }) => (isVideo ? clock.seconds : 0)) ||
      longest(({ pcr, clock, klv }) => Math.max(pcr.seconds, clock.seconds || (klv?.summary().duration ?? 0)));
    return seconds > 0 ? rounded(seconds, 3) : null;
  }

  private errors(): Record<string, number> {
    const total: Record<string, number> = {};
    for (const { errors } of this.tallies.values()) {
      for (const [code, count] of Object.entries(errors)) total[code] = (total[code] ?? 0) + count;
    }
    return total;
  }
}

export type Info = ReturnType<InfoCollector['summary']>;
