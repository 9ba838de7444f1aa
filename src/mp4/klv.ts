import { type ByteFile, piecesOf } from '../base/byte-file.js';
import { type Chunks, type SourceChunk, unitChunk } from '../base/chunks.js';
import type { Report } from '../base/problems.js';
import type { Catalog } from '../klv/catalog.js';
import { LOST_KEY_BYTES } from '../klv/framer.js';
import { hasKeyPrefix, MAX_PACKET_SIZE } from '../klv/key.js';
import { searchKeys } from '../klv/search.js';
import { TICKS_PER_SECOND, wrapped } from '../transport/time/ticks.js';
import { MAX_BOX, type TopBox, topBoxes } from './boxes.js';
import { type KlvEvent, klvEventIn } from './emsg.js';
import { samplesInFragment } from './fragment.js';
import { firstShown, type MovieTrack, samplesOf, secondsIn, type TrackSample, tracksIn } from './movie.js';

/** A track is given up after so many samples that are not KLV. */
const MAX_TRIES = 8;
/** Events wait for the fragment that tells when its video begins, up to this weight. */
const MAX_EVENTS_WEIGHT = 16 * 2 ** 20;
const VENDORS: [RegExp, string][] = [
  [/^(djmd|dbgi)/, 'DJI'],
  [/^mett.*com\.parrot/s, 'Parrot'],
  [/^gpmd/, 'GoPro'],
];

/** The samples of one track that are still to be read. */
interface Lane {
  samples: Iterator<TrackSample>;
  next: TrackSample | undefined;
}

/** Reads the KLV in the tracks and the event messages of an MP4 or MOV. A track is KLV by its bytes, whatever its label. */
export class Mp4Klv {
  private tracks: MovieTrack[] | undefined;
  private lanes: Lane[] = [];
  /** By track: the samples that were not KLV, or -1 once one was; and where the last one ended. */
  private readonly tries = new Map<number, number>();
  private readonly ends = new Map<number, number>();
  private events: (KlvEvent & { offset: number })[] = [];
  private eventsWeight = 0;
  /** When the first frame and the current fragment are shown, in seconds. */
  private origin: number | undefined;
  private segment = 0;
  private hasKlv = false;

  constructor(
    private readonly file: ByteFile,
    private readonly catalog: Catalog,
    private readonly report: Report,
  ) {}

  /** The makers whose own telemetry is in the file. */
  get vendors(): string[] {
    const labels = (this.tracks ?? []).map(
      ({ codec, entry }) => codec + String.fromCharCode(...entry.subarray(0, 256)),
    );
    return VENDORS.filter(([label]) => labels.some((each) => label.test(each))).map(([, vendor]) => vendor);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<SourceChunk> {
    const { file, report } = this;
    let hasMedia = false;
    let junk: number | undefined;
    let end = 0;
    for await (const box of topBoxes(file, (offset) => {
      junk = offset;
    })) {
      try {
        if (box.type !== 'mdat') yield* this.take(box, hasMedia);
        else if (this.tracks) yield* this.samplesBefore(box.end);
        else if (!file.seeks && !this.hasKlv) yield* this.search(box.bodyStart, box.end);
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
        this.lanes = [];
        report('container', `the ${box.type} box at byte ${box.start} is damaged, cut off or too large`);
      }
      hasMedia ||= box.type === 'mdat';
      end = box.end;
    }
    yield* this.dueEvents();
    if (this.lanes.length > 0 && this.hasKlv) report('truncated', 'the file ends before its last samples');
    // A recorder that was not stopped leaves no tables.
    if (!this.tracks && !this.hasKlv && file.seeks) yield* this.search(0, Infinity);
    else if (junk !== undefined) {
      report('container', `the bytes from ${junk} on are no boxes`);
      if (this.hasKlv) yield* this.search(junk, Infinity);
    } else if (this.hasKlv && end < Infinity) yield unitChunk(new Uint8Array(0), 'MP4', end);
  }

  private async *take({ type, start, bodyStart, end }: TopBox, hasMedia: boolean): Chunks {
    if (type !== 'moov' && type !== 'moof' && type !== 'emsg') return;
    const size = Math.min(end - bodyStart, MAX_BOX);
    const body = await this.file.read(bodyStart, size);
    if (body.length < end - bodyStart && (end < Infinity || body.length === size)) throw new RangeError('cut off');
    if (type === 'emsg') {
      const event = klvEventIn(body);
      if (event) this.events.push({ ...event, offset: start });
      this.eventsWeight += 256 + body.length;
      if (this.eventsWeight > MAX_EVENTS_WEIGHT || !this.tracks) yield* this.dueEvents();
    } else if (type === 'moov') {
      this.tracks = tracksIn(new Uint8Array(body));
      this.ends.clear();
      this.noteVideo(this.video ? samplesOf(this.video) : []);
      // The samples of a stream have gone by, and were searched.
      if (!hasMedia || this.file.seeks) this.addLanes(samplesOf);
      yield* this.samplesBefore(start);
    } else {
      const samples = samplesInFragment(body, start, this.tracks ?? []);
      this.noteVideo(samples.filter(({ track }) => track === this.video));
      yield* this.dueEvents();
      this.addLanes((track) => samples.filter((sample) => sample.track === track));
    }
  }

  private get video(): MovieTrack | undefined {
    return this.tracks?.find(({ handler }) => handler === 'vide');
  }

  private noteVideo(samples: Iterable<TrackSample>): void {
    const first = firstShown(samples);
    this.origin ??= first;
    this.segment = first ?? this.segment;
  }

  private addLanes(samplesIn: (track: MovieTrack) => Iterable<TrackSample>): void {
    const open = this.tracks?.filter(
      ({ id, handler }) => handler !== 'vide' && handler !== 'soun' && (this.tries.get(id) ?? 0) < MAX_TRIES,
    );
    this.lanes = (open ?? []).flatMap((track) => {
      const samples = samplesIn(track)[Symbol.iterator]();
      const next = samples.next().value;
      return next ? [{ samples, next }] : [];
    });
  }

  /** In the order of the file. */
  private async *samplesBefore(end: number): Chunks {
    for (;;) {
      this.lanes = this.lanes.filter(({ next }) => next && (this.tries.get(next.track.id) ?? 0) < MAX_TRIES);
      const [lane] = this.lanes.sort((a, b) => (a.next?.offset ?? 0) - (b.next?.offset ?? 0));
      const sample = lane?.next;
      if (!sample || sample.offset >= end) return;
      const { track, offset, size } = sample;
      if (size > 2 * MAX_PACKET_SIZE || offset < (this.ends.get(track.id) ?? 0))
        throw new RangeError('no place for a sample');
      this.ends.set(track.id, offset + size);
      const bytes = await this.file.read(offset, size);
      if (bytes.length < size) return;
      lane.next = lane.samples.next().value;
      const tries = this.tries.get(track.id) ?? 0;
      const isKlv = tries < 0 || keyIn(bytes) >= 0 || this.catalog.find(bytes, -LOST_KEY_BYTES, LOST_KEY_BYTES);
      if (size > 0) this.tries.set(track.id, isKlv ? -1 : tries + 1);
      if (isKlv && size > 0) yield this.chunkOf(bytes, offset, track.id, secondsIn(track, sample.time));
    }
  }

  private *dueEvents(): Generator<SourceChunk> {
    for (const { bytes, offset, stream, seconds, isRelative } of this.events) {
      yield this.chunkOf(bytes, offset, stream, seconds + (isRelative ? this.segment : (this.video?.shift ?? 0)));
    }
    this.events = [];
    this.eventsWeight = 0;
  }

  private chunkOf(bytes: Uint8Array, offset: number, pid: number | null, seconds: number): SourceChunk {
    const klv = bytes.subarray(Math.max(0, keyIn(bytes)));
    this.hasKlv = true;
    if (!Number.isFinite(seconds)) return unitChunk(klv, 'MP4', offset, { pid });
    this.origin ??= seconds;
    return unitChunk(klv, 'MP4', offset, {
      pid,
      pts: wrapped(seconds * TICKS_PER_SECOND),
      ptsSource: 'pes',
      time: seconds - this.origin,
    });
  }

  private async *search(start: number, end: number): Chunks {
    const why = this.file.seeks
      ? 'the MP4 has no tables for it'
      : 'the MP4 has its tables last, and only a file can be read back';
    for await (const chunk of searchKeys(
      piecesOf(this.file, start, end),
      start,
      'MP4',
      why,
      this.catalog,
      this.report,
    )) {
      this.hasKlv = true;
      yield chunk;
    }
  }
}

/** Where the key is in a sample that begins with one, or with an AU cell header. Otherwise -1. */
export function keyIn(bytes: Uint8Array): number {
  return [0, LOST_KEY_BYTES].find((at) => at + 4 <= bytes.length && hasKeyPrefix(bytes, at, bytes.length)) ?? -1;
}
