import { rounded } from '../../base/values.js';
import { type Fit, isOff, type Misfit, type Vicinity } from '../camera/misfit.js';
import { Mistakes, TRACK_FITS } from '../camera/mistakes.js';
import { beyond, type Fault, type Findings, type Place } from '../findings.js';
import { Streak } from './streak.js';

/** So many times its limit, an error that the elevation's sign explains is no chance. */
const CLEAR = 3;

/** Judges one stream's range and angles against the line from its sensor to its frame center. */
export class SightRules {
  private readonly range: Streak;
  private readonly angles: Streak;
  private readonly mistakes: Mistakes;

  constructor(findings: Findings) {
    this.range = new Streak(findings, 'slant-range');
    this.angles = new Streak(findings, 'line-of-sight');
    this.mistakes = new Mistakes(findings.limits);
  }

  get isInDoubt(): boolean {
    return this.range.isOpen || this.angles.isOpen;
  }

  /** Whether a known mistake in the values accounts for what is off, so that no item need be stuck. */
  readonly isExplained = (): boolean =>
    (this.mistakes.causeOf('angles') ?? TRACK_FITS) !== TRACK_FITS || this.mistakes.causeOf('range') !== undefined;

  /** False where the camera looks at the sky, so that the frame center is whatever the encoder makes up. */
  check(vicinity: Vicinity, fit: Fit): boolean {
    const { place, count, range } = vicinity.shots[vicinity.at];
    const { angles, distance, ray } = fit;
    const isSky =
      ray[2] < 0 && isOff(angles) && !(angles.least > CLEAR * angles.allowed && this.mistakes.fitsMirrored(vicinity));
    if ((isOff(angles) || isOff(fit.range)) && !(isSky && this.angles.hasAgreed)) this.mistakes.test(vicinity, fit);
    if (!agrees(this.range, fit.range, place)) {
      const [measured, allowed] = measures(fit.range, 0);
      const message = `the slant range is ${Math.round(range)} m, ${measured} m off the ${Math.round(distance)} m to the frame center`;
      const fault: Fault = {
        message,
        count,
        cause: this.rangeCause,
        measured: rounded(fit.range.sent),
        allowed,
        unit: 'm',
      };
      if (isSky) this.range.suspect(place, fault);
      else this.range.disagree(place, fault);
    }
    if (!agrees(this.angles, angles, place)) {
      const [measured, allowed] = measures(angles, 1);
      const message = `the angles point ${measured} degrees away from the frame center`;
      const fault: Fault = {
        message,
        count,
        cause: this.anglesCause,
        measured: rounded(angles.sent),
        allowed,
        unit: 'deg',
      };
      if (isSky) this.angles.suspect(place, fault);
      else this.angles.disagree(place, fault);
    }
    return !isSky;
  }

  finish(): void {
    this.range.finish();
    this.angles.finish();
  }

  private readonly rangeCause = () => this.mistakes.causeOf('range');
  private readonly anglesCause = () => this.mistakes.causeOf('angles');
}

function agrees(streak: Streak, misfit: Misfit, place: Place): boolean {
  if (misfit.sent <= misfit.allowed) streak.agree();
  else if (misfit.least <= misfit.allowed) streak.excuse(place);
  return !isOff(misfit);
}

/** The error as sent, and its limit widened by what a lag could explain. */
function measures({ sent, least, allowed }: Misfit, decimals: number): [measured: number, allowed: number] {
  const limit = Math.floor((allowed + sent - least) * 10 ** decimals) / 10 ** decimals;
  return [beyond(sent, limit, decimals), limit];
}
