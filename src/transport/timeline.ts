export const TICKS_PER_SECOND = 90_000;
export const WRAP = 2 ** 33;

/** Reordered frames step back by less than this; a larger step back is a jump of the clock. */
const MAX_STEP_BACK = TICKS_PER_SECOND;
/** A step forward, with nothing else in the program passing that time, is a jump beyond this. */
const MAX_STEP = 10 * TICKS_PER_SECOND;
/** KLV alone may be sparse, so it is allowed more. */
const MAX_STEP_WITHOUT_VIDEO = 60 * TICKS_PER_SECOND;

/** `a - b` on the 33-bit clock, the short way round. */
export function ticksBetween(a: number, b: number): number {
  const step = a - b;
  return step > WRAP / 2 ? step - WRAP : step < -WRAP / 2 ? step + WRAP : step;
}

const isSmooth = (step: number) => step >= -MAX_STEP_BACK && step <= MAX_STEP;

/** One series of clock readings: a PID's time stamps, or its PCR. */
export class Track {
  reading = Number.NaN;
  epoch = 0;
  /** Ticks that this track has passed since the leader's reading number `sinceLead`. */
  run = 0;
  sinceLead = 0;
}

/**
 * Maps a program's clock onto an axis that starts at 0 and carries on across wraps and jumps. One stream leads,
 * the video if there is any. The others are placed by their distance from the leader.
 */
export class Timeline {
  /** The PID that leads, and whether it is video. */
  leader = -1;
  hasVideo = false;
  /** How many jumps there have been, and how far the last one went, in ticks. */
  epoch = 0;
  lastJump = 0;
  /** How many readings the leader has given. */
  leads = 0;
  /** The last PCR, or NaN. */
  pcr = Number.NaN;
  /** Ticks that the other streams have passed since the leader's last reading. */
  idle = 0;

  /** The leader's furthest reading and its place on the axis; the same just before the last jump. */
  private reading = Number.NaN;
  private position = 0;
  private oldReading = Number.NaN;
  private oldPosition = 0;
  private step = 0;
  /** The first frame's PTS minus its DTS. */
  private delay = 0;
  private announced = false;
  private readonly pcrTrack = new Track();

  get started(): boolean {
    return this.leads > 0;
  }

  /** The PTS that KLV without one gets here. */
  get inferredPts(): number {
    return (this.reading + this.delay + WRAP) % WRAP;
  }

  readPcr(pcr: number, discontinuity: boolean): void {
    if (discontinuity || ticksBetween(pcr, this.pcr) < 0) this.announced = true;
    this.pcr = pcr;
    this.witness(this.pcrTrack, pcr);
  }

  /** Takes a video PES. */
  readFrame(pid: number, pts: number, dts: number): void {
    if (!this.hasVideo) {
      this.delay = ticksBetween(pts, dts);
      if (!this.started) this.position = -this.delay;
    }
    this.lead(pid, dts);
    this.hasVideo = true;
  }

  lead(pid: number, reading: number): void {
    const step = this.started ? ticksBetween(reading, this.reading) : 0;
    const handedOver = pid !== this.leader && Math.abs(step) <= MAX_STEP;
    const back = this.announced ? 0 : MAX_STEP_BACK;
    const forward = this.announced ? MAX_STEP_BACK : this.hasVideo ? MAX_STEP : MAX_STEP_WITHOUT_VIDEO;
    if (!handedOver && (step < -back || step > forward + this.idle)) {
      this.oldReading = this.reading;
      this.oldPosition = this.position;
      this.position += Math.max(this.step, this.idle);
      this.reading = reading;
      this.lastJump = step;
      this.epoch++;
    } else if (step > 0 || pid !== this.leader) {
      if (step > 0) this.step = Math.min(step, TICKS_PER_SECOND);
      this.position += step;
      this.reading = reading;
    }
    this.leader = pid;
    this.announced = false;
    this.idle = 0;
    this.leads++;
  }

  /** Notes a reading of a stream that does not lead. Time that it passes smoothly is no jump for the leader. */
  witness(track: Track, reading: number): void {
    const step = ticksBetween(reading, track.reading);
    if (track.sinceLead !== this.leads) track.run = 0;
    else if (isSmooth(step)) track.run += step;
    this.idle = Math.max(this.idle, track.run);
    track.sinceLead = this.leads;
    track.reading = reading;
  }

  /** Whether this reading breaks with both its own track and the leader, as when it is first to show a jump. */
  isAhead(track: Track, reading: number): boolean {
    if (track.epoch !== this.epoch || Number.isNaN(track.reading)) return false;
    if (isSmooth(ticksBetween(reading, track.reading))) return false;
    return Math.abs(ticksBetween(reading, this.reading) - this.idle) > MAX_STEP_BACK;
  }

  /** Seconds on the axis for a track's next reading, which may still belong to the clock before the last jump. */
  follow(track: Track, reading: number): number {
    const fromOld = ticksBetween(reading, this.oldReading);
    const late =
      track.epoch !== this.epoch &&
      isSmooth(ticksBetween(reading, track.reading)) &&
      Math.abs(fromOld) < Math.abs(ticksBetween(reading, this.reading));
    if (late) return toSeconds(this.oldPosition + fromOld);
    track.epoch = this.epoch;
    return this.secondsAt(reading);
  }

  secondsAt(reading: number): number {
    return toSeconds(this.position + ticksBetween(reading, this.reading));
  }
}

/** To the microsecond, which keeps every tick apart. */
function toSeconds(ticks: number): number {
  return Math.round((ticks * 1e6) / TICKS_PER_SECOND) / 1e6 + 0;
}
