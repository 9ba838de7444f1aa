import { AT, Pose } from '../../geo/pose.js';
import { type Findings, NOWHERE, type Place } from '../findings.js';
import { FootprintRule } from '../rules/footprint.js';
import { FreezeRule } from '../rules/freeze.js';
import { SightRules } from '../rules/sight.js';
import { SpeedRule } from '../rules/speed.js';
import { StuckRule } from '../rules/stuck.js';
import { fitOf, isOff, MAX_LAG } from './misfit.js';
import { Shot } from './shot.js';

/** A bound for a clock that stands still, and for a very high rate. */
const MAX_SHOTS = 64;
/** Seconds. A longer step back is no reordering. */
const MAX_BACK = 1;

/** What it takes to make a packet's shot later. Keeping it costs far less than making one. */
class Unjudged {
  readonly pose = new Pose(true);
  private place = NOWHERE;
  private count = 0;
  private trail = Number.NaN;
  private crab = Number.NaN;

  keep(pose: Pose, place: Place, count: number, trail: number, crab: number): void {
    this.pose.copy(pose);
    this.place = place;
    this.count = count;
    this.trail = trail;
    this.crab = crab;
  }

  toShot(): Shot {
    const shot = new Shot().read(this.pose, this.place);
    shot.count = this.count;
    shot.trail = this.trail;
    shot.crab = this.crab;
    return shot;
  }
}

/**
 * Judges one stream's camera. While all agrees, one probe in the shortest fault that counts is enough. After one that
 * is off, each shot since the last is judged, once those behind it have told what its lagging items were.
 */
export class CameraJudge {
  private readonly sight: SightRules;
  private readonly footprint: FootprintRule;
  private readonly speed: SpeedRule;
  private readonly stuck: StuckRule;
  private readonly freeze: FreezeRule;
  private readonly interval: number;
  /** In time order. Those from `at` on are still to be judged. */
  private readonly vicinity = { shots: [] as Shot[], at: 0 };
  /** While all is calm: the packets since the last probe, of which no shot has been made. The first `kept` are in use. */
  private readonly unjudged: Unjudged[] = [];
  private kept = 0;
  private isCalm = true;
  private count = 0;
  private time = Number.NaN;
  private probedAt = Number.NaN;

  constructor(private readonly findings: Findings) {
    const { limits } = findings;
    this.sight = new SightRules(findings);
    this.footprint = new FootprintRule(findings);
    this.speed = new SpeedRule(findings);
    this.stuck = new StuckRule(findings, this.sight.isExplained);
    this.freeze = new FreezeRule(findings);
    this.interval =
      0.9 *
      Math.min(1, limits['slant-range'].minSeconds, limits['line-of-sight'].minSeconds, limits.footprint.minSeconds);
  }

  check(pose: Pose, place: Place, { lag, hasMoved }: { lag: number; hasMoved: boolean }): void {
    const time = place.time ?? 0;
    this.count++;
    if (time < this.time) {
      if (time > this.time - MAX_BACK) return;
      this.flush();
    }
    this.time = time;
    if (hasMoved) this.speed.check(pose, place);
    if (!hasMoved || this.freeze.isOpen) this.freeze.check(pose, place, this.speed.speed);
    this.unjudged[this.kept] ??= new Unjudged();
    this.unjudged[this.kept++].keep(pose, place, this.count, lag, this.speed.crab);
    this.count = 0;
    if (this.isCalm && (this.kept >= MAX_SHOTS || !(time - this.probedAt < this.interval))) this.probe();
    if (!this.isCalm) this.judge(time - MAX_LAG);
  }

  finish(): void {
    this.flush();
    for (const rule of [this.sight, this.footprint, this.speed, this.stuck, this.freeze]) rule.finish();
  }

  private flush(): void {
    if (this.isCalm && this.kept > 0) this.probe();
    this.judge(Infinity);
    this.vicinity.shots.length = this.vicinity.at = 0;
    this.probedAt = Number.NaN;
  }

  private probe(): void {
    const { vicinity, unjudged, kept } = this;
    let at = kept - 1;
    this.probedAt = this.time;
    // The frame center may be in few packets.
    while (at >= 0 && !unjudged[at].pose.isFresh(AT.frameCenterLatitude)) at--;
    const shot = unjudged[at < 0 ? kept - 1 : at].toShot();
    const probed = { shots: [shot], at: 0 };
    const fit = fitOf(probed, this.findings.limits);
    this.isCalm = !isOff(fit.range) && !isOff(fit.angles) && this.footprint.isSound(probed, fit);
    if (!this.isCalm) return;
    this.sight.check(probed, fit);
    this.stuck.check(shot, fit, this.speed);
    vicinity.shots = probed.shots;
    vicinity.at = 1;
    this.kept = 0;
  }

  private judge(until: number): void {
    const { vicinity } = this;
    const { shots } = vicinity;
    for (let at = 0; at < this.kept; at++) shots.push(this.unjudged[at].toShot());
    this.kept = 0;
    while (
      vicinity.at < shots.length &&
      (shots[vicinity.at].time <= until || shots.length - vicinity.at > MAX_SHOTS / 2)
    ) {
      const shot = shots[vicinity.at];
      const fit = fitOf(vicinity, this.findings.limits);
      const seesGround = this.sight.check(vicinity, fit);
      this.footprint.check(vicinity, fit);
      this.stuck.check(shot, seesGround ? fit : undefined, this.speed);
      this.isCalm = shot.time >= this.probedAt && !this.sight.isInDoubt && !this.footprint.isInDoubt;
      vicinity.at++;
      while (vicinity.at > 1 && (shots[1].time <= shot.time - MAX_LAG || vicinity.at > MAX_SHOTS / 2)) {
        shots.shift();
        vicinity.at--;
      }
    }
  }
}
