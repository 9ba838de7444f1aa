import { type CodedPicture, demuxerFor, PictureCollector } from '../report/pictures.js';
import { buildPes, Packetizer } from '../transport/packetizer.js';
import { buildPat, buildPmt } from '../transport/programs.js';
import { PACKET_SIZE } from '../transport/sync.js';
import { TICK, TICKS_PER_SECOND, ticksBetween, wrapped } from '../transport/time/ticks.js';
import { ChildProgram } from './programs.js';

const PROGRAM = { number: 1, pmtPid: 0x100 };
const PID = 0x101;
/** The time that FFmpeg is told for the first picture, in seconds. */
const FIRST = 100;
/** FFmpeg is too slow once so many bytes wait for it. */
const MAX_BACKLOG = 32 * 2 ** 20;
const READING = '-v error -nostdin -copyts -probesize 32 -analyzeduration 0 -threads 2 -f mpegts -i pipe:0 -map 0:v';
const SMALLER = "scale='2*trunc(min(iw,1280)/2)':'2*trunc(ow/dar/2)',setsar=1,format=yuv420p";
const WRITING =
  '-c:v libx264 -preset ultrafast -tune zerolatency -crf 23 -g 30 -enc_time_base 1:90000 -mpegts_copyts 1 -muxdelay 0 -flush_packets 1 -f mpegts pipe:1';

/** Turns timed pictures of any codec into H.264 with the same times, through FFmpeg. */
export class Transcoder {
  /** Once all has come out: FFmpeg's complaint, if it failed. */
  readonly ended: Promise<string | undefined>;
  private readonly program: ChildProgram;
  private readonly packetizer = new Packetizer();
  private readonly origin: number;

  /** `first` is the decoding time of the first picture. Only those that are shown from `from` until before `to` come out. */
  constructor(
    ffmpeg: string,
    streamType: number,
    { first, from = -Infinity, to = Infinity }: { first: number; from?: number; to?: number },
    take: (picture: CodedPicture) => void,
  ) {
    this.origin = first - FIRST;
    const bound = (name: string, time: number) =>
      Number.isFinite(time) ? `trim=${name}=${(time - this.origin - 10 * TICK).toFixed(6)},` : '';
    const filters = bound('start', from) + bound('end', to) + SMALLER;
    this.program = new ChildProgram(ffmpeg, [...READING.split(' '), '-vf', filters, ...WRITING.split(' ')]);
    let ticks = FIRST * TICKS_PER_SECOND;
    const collector = new PictureCollector(
      ({ isVideo }) => isVideo,
      (picture) => {
        ticks += ticksBetween(picture.pts, wrapped(ticks));
        const time = this.origin + ticks / TICKS_PER_SECOND;
        take({ ...picture, pts: time, dts: time });
      },
    );
    const demuxer = demuxerFor(collector, PACKET_SIZE);
    this.program.child.stdout.on('data', (bytes) => demuxer.push(new Uint8Array(bytes)));
    this.ended = this.program.ended.finally(() => {
      demuxer.end();
      collector.end();
    });
    const streams = [{ pid: PID, streamType, descriptors: new Uint8Array(0) }];
    const pmt = buildPmt({ ...PROGRAM, version: 0, pcrPid: PID, descriptors: new Uint8Array(0), streams });
    for (const table of [this.packetizer.section(0, buildPat(PROGRAM)), this.packetizer.section(PROGRAM.pmtPid, pmt)])
      this.program.child.stdin.write(table);
  }

  /** False if FFmpeg does not keep up. */
  write({ pts, dts, bytes }: CodedPicture): boolean {
    const { stdin } = this.program.child;
    const [shown, decoded] = [pts, dts].map((time) => (time - this.origin) * TICKS_PER_SECOND);
    stdin.write(this.packetizer.unit(PID, buildPes(0xe0, bytes, { pts: shown, dts: decoded })));
    return stdin.writableLength < MAX_BACKLOG;
  }

  end(): void {
    this.program.child.stdin.end();
  }

  stop(): void {
    this.program.stop();
  }
}
