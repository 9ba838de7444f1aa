import { rounded } from '../../base/values.js';
import { wrapLongitude } from '../../geo/geodesy.js';
import { type Fit, isOff } from '../camera/misfit.js';
import type { Shot } from '../camera/shot.js';
import { HEADING, SUSPECTS, type Suspect } from '../camera/suspects.js';
import { beyond, type Findings } from '../findings.js';

/** An item is blamed if it alone explains this share of the shots that are off. A position's can fit by chance. */
const MIN_SHARE = 0.6;
/** No multirotor flies sideways faster, in m/s, so the nose follows a track that turns by more degrees than this. */
const FIXED_WING = 25;
const MIN_TURN = 60;

/** The stretch over which one item has stayed the same, and the least and the most that it should have changed by. */
class Stretch {
  since: Shot | undefined = undefined;
  until: Shot | undefined = undefined;
  least = Infinity;
  most = -Infinity;
  off = 0;
  solved = 0;
  private last = Number.NaN;

  constructor(readonly suspect: Suspect) {}

  begin(shot: Shot): void {
    this.since = this.until = shot;
    this.least = Infinity;
    this.most = -Infinity;
    this.off = this.solved = 0;
    this.last = Number.NaN;
  }

  note(change: number): void {
    const isTurn = this.suspect.unit === 'deg' && !Number.isNaN(this.last);
    this.last = isTurn ? this.last + wrapLongitude(change - this.last) : change;
    this.least = Math.min(this.least, this.last);
    this.most = Math.max(this.most, this.last);
  }
}

/** Finds the items of one stream that stay exactly the same while they cannot be. */
export class StuckRule {
  private readonly stretches = SUSPECTS.map((suspect) => new Stretch(suspect));

  constructor(
    private readonly findings: Findings,
    private readonly isExplained: () => boolean,
  ) {}

  /** Takes a shot whose geometry has been judged. Without a `fit`, the track is the only witness. */
  check(shot: Shot, fit: Fit | undefined, { track, speed }: { track: number; speed: number }): void {
    const isAnyOff = fit !== undefined && (isOff(fit.angles) || isOff(fit.range));
    for (const stretch of this.stretches) {
      const { suspect, since } = stretch;
      if (!since || !suspect.isSame(since, shot)) {
        if (stretch.solved > 0) this.conclude(stretch);
        stretch.begin(shot);
      }
      stretch.until = shot;
      if (fit && isAnyOff) this.weigh(stretch, suspect.solve(shot, fit));
      else if (fit && fit.angles.sent >= 0) stretch.note(0);
      else if (suspect === HEADING && speed > FIXED_WING && !Number.isNaN(track)) this.weigh(stretch, track, true);
    }
  }

  finish(): void {
    for (const stretch of this.stretches) if (stretch.solved > 0) this.conclude(stretch);
  }

  private weigh(stretch: Stretch, change: number, isTrack = false): void {
    stretch.off++;
    if (Number.isNaN(change)) return;
    stretch.note(change);
    if (!isTrack || stretch.most - stretch.least > MIN_TURN)
      stretch.solved = isTrack ? stretch.off : stretch.solved + 1;
  }

  private conclude({ suspect, since, until, least, most, off, solved }: Stretch): void {
    if (!since || !until || solved < MIN_SHARE * off) return;
    const { name, unit } = suspect;
    const { maxSeconds, maxDegrees, maxMeters } = this.findings.limits['stuck-item'];
    const seconds = rounded(until.time - since.time, 1);
    const allowed = unit === 'deg' ? maxDegrees : maxMeters;
    if (seconds <= maxSeconds || most - least <= allowed || this.isExplained()) return;
    const measured = beyond(most - least, allowed, 0);
    const message = `${name} stays exactly the same for ${seconds} s, while the geometry changes it by ${measured} ${unit}`;
    this.findings.add('stuck-item', until.place, { kind: name, message, measured, allowed, unit, since: since.place });
  }
}
