import { rounded } from '../../base/values.js';
import type { PesHeader } from '../../transport/pes-header.js';
import type { Program } from '../../transport/programs.js';
import type { Stream } from '../../transport/stream.js';
import { isVideoType } from '../../transport/stream-types.js';
import type { TimedFrame } from '../../transport/time/events.js';
import { TICKS_PER_SECOND } from '../../transport/time/ticks.js';
import { type Findings, NOWHERE, type Place } from '../findings.js';

/** One video that a PMT declares, and the seconds for which its program has gone on without it, by each witness. */
class Absence {
  last: Place | undefined = undefined;
  byKlv = 0;
  byPcr = 0;
  byFrames = 0;

  constructor(readonly pid: number) {}

  get seconds(): number {
    return Math.max(this.byKlv, this.byPcr, this.byFrames);
  }
}

interface Showing {
  videos: Absence[];
  pcrPid: number;
  /** The PID whose frames are timed, the last one's time and PCR, and the latest time of the KLV. */
  leader: number;
  frameTime: number;
  framePcr: number;
  klvTime: number;
  now: Place;
}

/** Finds where a program goes on without its video. Where everything stops, that is an outage and no fault of the video. */
export class VideoGapRule {
  private readonly programs = new Map<number | null, Showing>();
  private all: Showing[] = [];
  private readonly allowed: number;

  constructor(private readonly findings: Findings) {
    this.allowed = findings.limits['video-gap'].maxSeconds;
  }

  /** Whether some video has no frames to be judged by, so that each PES is to be heard of. */
  get wantsPes(): boolean {
    return this.all.some(({ videos, leader }) => videos.some(({ pid }) => pid !== leader));
  }

  program({ number, pcrPid, streams }: Program): void {
    const known = this.programs.get(number) ?? {
      videos: [],
      pcrPid,
      leader: -1,
      frameTime: Number.NaN,
      framePcr: 0,
      klvTime: Number.NaN,
      now: NOWHERE,
    };
    const pids = streams.filter(({ streamType }) => isVideoType(streamType)).map(({ pid }) => pid);
    const videos = pids.map((pid) => known.videos.find((video) => video.pid === pid) ?? new Absence(pid));
    for (const video of known.videos) if (!videos.includes(video)) this.end(video, known.now);
    this.programs.set(number, Object.assign(known, { videos, pcrPid }));
    this.all = [...this.programs.values()];
  }

  pcr(pid: number, seconds: number): void {
    const { all } = this;
    for (let at = 0; at < all.length; at++) {
      const { pcrPid, videos } = all[at];
      for (let index = 0; pcrPid === pid && index < videos.length; index++) videos[index].byPcr += seconds;
    }
  }

  /** A second picture has no frames, and neither has KLV that is declared as video. */
  pes({ pid, program, isVideo }: Stream, { offset }: PesHeader): void {
    const watched = this.programs.get(program);
    if (!watched || pid === watched.leader || (watched.leader < 0 && isVideo)) return;
    const video = watched.videos.find((each) => each.pid === pid);
    if (video) this.arrive(video, { time: watched.now.time, offset, pid }, video.seconds, 0);
  }

  frame({ stream, decodeTime, time, offset, pcrElapsed }: TimedFrame): void {
    const { pid } = stream;
    const watched = this.programs.get(stream.program);
    if (!watched) return;
    const { videos, leader } = watched;
    const step = decodeTime - watched.frameTime;
    // A frame is timed some while after it comes, so the PCR that counts is that of its coming.
    const byPcr = (pcrElapsed - watched.framePcr) / TICKS_PER_SECOND;
    const now = { time, offset, pid };
    for (let index = 0; index < videos.length; index++) {
      const video = videos[index];
      if (video.pid === pid) this.arrive(video, now, Math.max(byPcr, video.byKlv), pid === leader ? step : 0);
      else if (step > 0 && step <= this.allowed) video.byFrames += step;
    }
    watched.leader = pid;
    watched.now = now;
    watched.framePcr = pcrElapsed;
    if (!(step < 0)) watched.frameTime = decodeTime;
  }

  packet(program: number | null, place: Place): void {
    const watched = this.programs.get(program);
    if (!watched || place.time === null) return;
    const step = place.time - watched.klvTime;
    watched.now = place;
    if (!(step < 0 && step > -this.allowed)) watched.klvTime = place.time;
    const { videos } = watched;
    for (let index = 0; step > 0 && step <= this.allowed && index < videos.length; index++) videos[index].byKlv += step;
  }

  finish(): void {
    for (const { videos, now } of this.programs.values()) for (const video of videos) this.end(video, now);
  }

  /** `step` is the time since its last frame, where that is known. */
  private arrive(video: Absence, place: Place, wentOn: number, step: number): void {
    if (wentOn > this.allowed / 2) this.judge(video, step || wentOn, video.last ? '' : ' at the start', place);
    video.last = place;
    video.byKlv = video.byPcr = video.byFrames = 0;
  }

  private end(video: Absence, now: Place): void {
    const measured = rounded(video.seconds);
    const place = { ...now, pid: video.pid };
    if (video.last) this.judge(video, measured, ' at the end', place);
    else if (measured > 0) {
      const harmless = measured <= this.allowed;
      this.findings.add('video-gap', place, {
        message: `the PMT declares video on this PID, but none came in ${measured} s`,
        cause: harmless
          ? 'The recording is too short to prove a fault.'
          : 'The encoder had no picture, or the PID was filtered out.',
        ...{ kind: 'never', measured, allowed: this.allowed, unit: 's', harmless },
      });
    }
  }

  private judge({ last }: Absence, seconds: number, where: string, place: Place): void {
    const { allowed } = this;
    const measured = rounded(seconds);
    if (measured <= allowed) return;
    const message = `no video for ${measured} s${where}, while the program goes on`;
    this.findings.add('video-gap', place, { kind: where, message, measured, allowed, unit: 's', since: last });
  }
}
