import { SourceError } from '../base/problems.js';
import { plural } from '../base/text.js';
import { rounded } from '../base/values.js';
import { codingOf, type TrackCoding } from '../mp4/codecs.js';
import type { MovieFile } from '../mp4/file.js';
import { keyIn } from '../mp4/klv.js';
import { type MovieTrack, secondsIn, type TrackSample } from '../mp4/movie.js';
import { buildPes, Packetizer } from '../transport/packetizer.js';
import { buildPat, buildPmt } from '../transport/programs.js';
import { TICKS_PER_SECOND } from '../transport/time/ticks.js';

const PROGRAM = { number: 1, pmtPid: 0x100 };
const VIDEO_PID = 0x101;
/** In seconds: the clock's first reading, how long a sample comes before it is decoded, and the longest steps of PCRs and tables. */
const FIRST_PCR = 1;
const BUFFER = 0.4;
const PCR_STEP = 0.04;
const TABLE_STEP = 0.1;
const MAX_PAUSE = 600;
const MEDIA = ['vide', 'soun'];
const MAX_SOUNDS = 16;
const CONVERT = 'ffmpeg -i IN.mp4 -c:v libx264 -c:a aac OUT.mp4';

interface MovieLane {
  track: MovieTrack;
  coding: TrackCoding;
  pid: number;
  /** Seconds to take from each decoding time, so that no picture is shown before it is decoded. */
  lead: number;
}

/** Writes the picture and the sound of an MP4 as MPEG-TS, without decoding them. */
export class MovieMuxer {
  /** Seconds of pictures that are needed to decode the first that the MP4 shows, and which MPEG-TS cannot hide. */
  preroll = 0;
  private readonly lanes: MovieLane[];
  private readonly packetizer = new Packetizer();

  constructor(
    private readonly movie: MovieFile,
    private readonly warn: (message: string) => void,
  ) {
    const usable = movie.tracks.flatMap((track) => {
      const coding = track.entries === 1 && tried(() => codingOf(track));
      return coding ? [{ track, coding }] : [];
    });
    const video = usable.find(({ track }) => track.handler === 'vide');
    const other = movie.tracks.find(({ handler }) => handler === 'vide');
    if (!video) {
      const cause = !other
        ? 'there is no video'
        : other.entries > 1
          ? 'its video changes its form midway'
          : `its video is "${other.codec}"`;
      throw new SourceError(`${cause}, and only H.264 and H.265 of one form are copied`, CONVERT);
    }
    const sounds = usable.filter(({ track }) => track.handler === 'soun').slice(0, MAX_SOUNDS);
    this.lanes = [video, ...sounds].map((lane, index) => ({ ...lane, pid: VIDEO_PID + index, lead: 0 }));
    const left = movie.tracks.filter(
      (track) => MEDIA.includes(track.handler) && !this.lanes.some((lane) => lane.track === track),
    );
    if (left.length > 0)
      warn(
        `left out ${plural(left.length, 'track')} (${left.map(({ codec }) => codec).join(', ')}): one picture and AAC sound are copied`,
      );
    if (video.track.isTurned)
      warn('a player turns its picture, which MPEG-TS cannot ask for, so it is written as it was recorded');
  }

  /** Looks through the video's index. */
  async prepare(): Promise<void> {
    const [video] = this.lanes;
    let first = Infinity;
    for await (const { track, time, decodeTime } of this.movie.samples(video.track)) {
      video.lead = Math.max(video.lead, (decodeTime - time) / track.timescale);
      first = Math.min(first, secondsIn(track, time));
    }
    if (first === Infinity) throw new SourceError('the MP4 has no pictures');
    for (const track of this.movie.tracks.filter(({ handler }) => !MEDIA.includes(handler))) {
      const { value: sample } = await this.movie.samples(track).next();
      const bytes = sample && (await this.movie.bytesOf(sample));
      if (bytes && keyIn(bytes) >= 0)
        this.warn('the KLV in its own track is not copied, unless it is the telemetry too');
    }
    this.preroll = Math.max(0, video.track.delay - first);
    if (this.preroll > 0.001)
      this.warn(
        `it was trimmed without encoding, so ${rounded(this.preroll)} s of pictures that a player hides come first`,
      );
  }

  async *packets(): AsyncGenerator<Uint8Array> {
    const { packetizer, movie } = this;
    const streams = this.lanes.map(({ pid, coding }) => ({
      pid,
      streamType: coding.streamType,
      descriptors: new Uint8Array(0),
    }));
    const pmt = buildPmt({ ...PROGRAM, version: 0, pcrPid: VIDEO_PID, descriptors: new Uint8Array(0), streams });
    let origin: number | undefined;
    let [clock, tablesAt] = [Number.NaN, -Infinity];
    const ticks = (seconds: number) => Math.round((seconds - (origin ?? 0) + FIRST_PCR) * TICKS_PER_SECOND);
    function* tablesIfDue(isWanted: boolean) {
      if (!isWanted && clock - tablesAt < TABLE_STEP) return;
      tablesAt = clock;
      yield* [packetizer.section(0, buildPat(PROGRAM)), packetizer.section(PROGRAM.pmtPid, pmt)];
    }
    let damaged = 0;
    for await (const { lane, sample, due } of this.inTurn()) {
      const isVideo = lane.pid === VIDEO_PID;
      origin ??= due;
      if (!(Math.abs(due - clock || 0) <= MAX_PAUSE))
        throw new SourceError(`its index is damaged, or it pauses for over ${MAX_PAUSE} s`);
      while (Number.isNaN(clock) ? !isVideo : due - clock > 2 * PCR_STEP) {
        clock = Number.isNaN(clock) ? due : clock + PCR_STEP;
        yield* tablesIfDue(false);
        yield packetizer.unit(VIDEO_PID, new Uint8Array(0), { pcr: ticks(clock) });
      }
      const bytes = await movie.bytesOf(sample);
      if (!bytes) {
        this.warn(`the file is cut off after ${rounded(due - origin)} s`);
        break;
      }
      const payload = bytes.length > 0 && tried(() => lane.coding.payloadOf(bytes, sample.isKey));
      if (payload === undefined) damaged++;
      if (!payload) continue;
      const [pts, dts] = [ticks(secondsIn(sample.track, sample.time) + BUFFER), ticks(due + BUFFER)];
      if (!isVideo) yield packetizer.unit(lane.pid, buildPes(0xc0, payload, { pts }));
      else {
        clock = Math.max(clock || due, due);
        yield* tablesIfDue(sample.isKey);
        const pes = buildPes(0xe0, payload, { pts, dts: dts === pts ? undefined : dts });
        yield packetizer.unit(VIDEO_PID, pes, { pcr: ticks(clock), randomAccess: sample.isKey });
      }
    }
    if (damaged > 0) this.warn(`left out ${plural(damaged, 'damaged sample')}`);
  }

  /** The samples of all lanes, by the second at which each is decoded. */
  private async *inTurn(): AsyncGenerator<{ lane: MovieLane; sample: TrackSample; due: number }> {
    const readers = this.lanes.map((lane) => this.movie.samples(lane.track));
    const next: (TrackSample | undefined)[] = [];
    for (const reader of readers) next.push((await reader.next()).value);
    for (;;) {
      const dues = next.map((sample, at) =>
        sample ? secondsIn(sample.track, sample.decodeTime) - this.lanes[at].lead : Infinity,
      );
      const at = dues.indexOf(Math.min(...dues));
      const sample = next[at];
      if (!sample) return;
      yield { lane: this.lanes[at], sample, due: dues[at] };
      next[at] = (await readers[at].next()).value;
    }
  }
}

/** Undefined where the bytes are damaged. */
function tried<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
