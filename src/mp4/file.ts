import type { ByteFile } from '../base/byte-file.js';
import { viewOf } from '../base/bytes.js';
import { SourceError } from '../base/problems.js';
import { MAX_BOX, type TopBox, topBoxes } from './boxes.js';
import { samplesInFragment } from './fragment.js';
import { firstShown, type MovieTrack, samplesOf, secondsIn, type TrackSample, tracksIn } from './movie.js';

const MAX_SAMPLE = 64 * 2 ** 20;
const SUBTITLES = ['tx3g', 'text'];

const damaged = (what: string) =>
  new SourceError(`${what} of the MP4 is damaged. Try a copy that FFmpeg has made of it`);

/** An MP4 or MOV, fragmented or not, whose tracks are read one beside another. */
export class MovieFile {
  private constructor(
    private readonly file: ByteFile,
    readonly tracks: MovieTrack[],
  ) {}

  static async open(file: ByteFile): Promise<MovieFile> {
    for await (const box of topBoxes(file, () => {})) {
      if (box.type !== 'moov') continue;
      try {
        return new MovieFile(file, tracksIn(new Uint8Array(await bodyOf(file, box))));
      } catch (error) {
        throw error instanceof RangeError ? damaged('the index') : error;
      }
    }
    throw new SourceError('the MP4 has no index, as when a recording was not stopped or a copy did not finish');
  }

  /** In decoding order. */
  async *samples(track: MovieTrack): AsyncGenerator<TrackSample, undefined> {
    // Fragments count on in their tracks, so each reading has its own.
    const tracks = this.tracks.map((each) => ({ ...each }));
    const own = tracks[this.tracks.indexOf(track)];
    try {
      yield* samplesOf(own);
      for await (const box of topBoxes(this.file, () => {})) {
        if (box.type === 'moof')
          yield* samplesInFragment(await bodyOf(this.file, box), box.start, tracks).filter(
            (sample) => sample.track === own,
          );
      }
    } catch (error) {
      throw error instanceof RangeError ? damaged('the index') : error;
    }
  }

  /** They hold until the next read. Undefined where the file ends before the sample does. */
  async bytesOf({ offset, size }: TrackSample): Promise<Uint8Array | undefined> {
    if (size > MAX_SAMPLE) throw damaged('the index');
    const bytes = await this.file.read(offset, size);
    return bytes.length === size ? bytes : undefined;
  }

  /** The first subtitle track as the text of a SubRip file, if there is one. */
  subtitles(): AsyncGenerator<string> | undefined {
    const track = this.tracks.find(({ codec }) => SUBTITLES.includes(codec));
    return track && this.cues(track);
  }

  private async *cues(track: MovieTrack): AsyncGenerator<string> {
    const video = this.tracks.find(({ handler }) => handler === 'vide');
    const origin = (video && firstShown(samplesOf(video))) ?? 0;
    for await (const sample of this.samples(track)) {
      const bytes = await this.bytesOf(sample);
      if (!bytes) throw new SourceError('the MP4 ends before its subtitles do. Copy it again');
      const text =
        bytes.length > 2 && new TextDecoder().decode(bytes.subarray(2, 2 + viewOf(bytes).getUint16(0))).trim();
      const start = new Date(1000 * Math.max(0, secondsIn(track, sample.time) - origin) + 0.5).toJSON()?.slice(11, 23);
      if (text) yield `${start} --> ${start}\n${text.replace(/\n\s*\n/g, '\n')}\n\n`;
    }
  }
}

async function bodyOf(file: ByteFile, { bodyStart, end }: TopBox): Promise<Uint8Array> {
  const body = await file.read(bodyStart, Math.min(end - bodyStart, MAX_BOX));
  if (body.length < end - bodyStart && end < Infinity) throw new RangeError('cut off');
  return body;
}
