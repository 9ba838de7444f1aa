import type { KlvPacket } from '../flight/packet.js';
import { Scanner, type ScannerOptions } from '../flight/scanner.js';
import { turnIfDue } from '../io/watch.js';
import type { MovieFile } from '../mp4/file.js';
import { MovieMuxer } from '../remux/from-movie.js';
import { Tenures } from '../remux/tenures.js';
import type { Demuxer } from '../transport/demuxer.js';
import { joinObservers, type Observer } from '../transport/observer.js';
import { FrameReader } from '../video/frames.js';
import { PictureSizes } from '../video/picture-size.js';
import { inputFailure } from './failure.js';
import type { OutputFlags } from './formats.js';
import type { Log } from './log.js';
import { openMovie } from './movie.js';
import { type LiveFlags, scan } from './read.js';
import { requireBinaryOutput, survey } from './survey.js';

/** What a first look at the video finds, and the way to read it as MPEG-TS. */
export interface SurveyedVideo {
  demuxer: Demuxer;
  tenures: Tenures;
  pictures: PictureSizes;
  /** Whether its pictures hold time stamps. It is looked for only where asked. */
  hasStamps: boolean;
  isMovie: boolean;
  preroll: number;
  read(observer: Observer): Promise<unknown>;
}

/** So many bytes of an MP4's stream show all that a survey finds in it. */
const ENOUGH = 2 ** 20;

export async function surveyVideo(
  name: string,
  flags: OutputFlags & Pick<LiveFlags, 'flow'> & { strip?: boolean },
  log: Log,
): Promise<SurveyedVideo> {
  const [tenures, pictures] = [new Tenures(), new PictureSizes()];
  let hasStamps = false;
  const frames = new FrameReader(({ timeStamp }) => {
    hasStamps ||= timeStamp !== undefined;
  });
  const looking: ScannerOptions = {
    observer: joinObservers(tenures, flags.strip ? frames : pictures),
    onPacket: ({ pid, offset }: KlvPacket) => tenures.found(pid ?? -1, offset),
  };
  const movie = await openMovie(name);
  if (!movie) {
    const demuxer = await survey(name, flags, looking);
    frames.end();
    const read = (observer: Observer) => scan(name, { observer }, { log, flow: flags.flow });
    return { demuxer, tenures, pictures, hasStamps, isMovie: false, preroll: 0, read };
  }

  requireBinaryOutput(flags);
  async function mux(options: ScannerOptions, warn: (message: string) => void, most: number) {
    try {
      const muxer = new MovieMuxer(movie as MovieFile, warn);
      const scanner = new Scanner(options);
      await muxer.prepare();
      for await (const packets of muxer.packets()) {
        scanner.push(packets);
        if (scanner.bytesRead > most) break;
        await turnIfDue();
      }
      scanner.end();
      return { demuxer: scanner.demuxer as Demuxer, preroll: muxer.preroll };
    } catch (error) {
      throw inputFailure(name, error);
    }
  }
  const found = await mux(looking, () => {}, ENOUGH);
  frames.end();
  const read = (observer: Observer) => mux({ observer }, (message) => log.say('warn', `${name}: ${message}`), Infinity);
  return { ...found, tenures, pictures, hasStamps, isMovie: true, read };
}
