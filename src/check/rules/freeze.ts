import { rounded } from '../../base/values.js';
import { AT, type Pose } from '../../geo/pose.js';
import { Shot } from '../camera/shot.js';
import type { Findings, Place } from '../findings.js';

/** Nothing stops dead from this speed, in m/s. */
const MOVING = 5;
const OTHERS = ['height', 'pitch', 'roll', 'azimuth', 'elevation'] as const;

/** Finds where all of one stream's telemetry stands still in the air, while its time stamp goes on. */
export class FreezeRule {
  private frozen: { since: Shot; stamp: number; wasMoving: boolean; until: Place; seconds: number } | undefined =
    undefined;

  constructor(private readonly findings: Findings) {}

  get isOpen(): boolean {
    return this.frozen !== undefined;
  }

  /** Takes the packets whose fix is not new, and the first that is. `speed` is that of the last leg. */
  check(pose: Pose, place: Place, speed: number): void {
    if (!pose.isFresh(AT.sensorLatitude)) return;
    const { frozen } = this;
    const shot = new Shot().read(pose, place);
    if (frozen && isAllSame(frozen.since, shot)) {
      frozen.until = place;
      frozen.seconds = Math.min(shot.time - frozen.since.time, pose.now - frozen.stamp);
      return;
    }
    this.finish();
    const hasStood = frozen?.since.latitude === shot.latitude && frozen.since.longitude === shot.longitude;
    if (!frozen || hasStood)
      this.frozen = { since: shot, stamp: pose.now, wasMoving: speed > MOVING && !hasStood, until: place, seconds: 0 };
  }

  finish(): void {
    if (!this.frozen) return;
    const { since, until, seconds, wasMoving } = this.frozen;
    this.frozen = undefined;
    const { maxSeconds, maxHoverSeconds, minHeight } = this.findings.limits['stuck-item'];
    const isAloft = since.height - since.centerHeight > minHeight + since.doubt && !Number.isNaN(since.pitch);
    const allowed = wasMoving ? maxSeconds : maxHoverSeconds;
    const measured = rounded(seconds);
    if (measured <= allowed || !(wasMoving || isAloft)) return;
    this.findings.add('stuck-item', until, {
      message: `in the air, the position and every angle stay exactly the same for ${measured} s while the time stamp goes on`,
      cause: 'The encoder repeats its last telemetry with a new time stamp.',
      ...{ kind: 'all', measured, allowed, unit: 's', since: since.place },
    });
  }
}

/** Without a heading, a freeze cannot be told from a slow GPS. */
function isAllSame(a: Shot, b: Shot): boolean {
  return (
    a.latitude === b.latitude &&
    a.longitude === b.longitude &&
    a.heading === b.heading &&
    OTHERS.every((key) => Object.is(a[key], b[key]))
  );
}
