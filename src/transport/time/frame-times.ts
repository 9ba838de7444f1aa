import { ClockReading, type TimeEvent, WAIT } from './events.js';
import { MAX_BUFFER, TICKS_PER_SECOND, ticksBetween, wrapped } from './ticks.js';

// Judges the frames whose times no earlier one vouches for: the first of all, and the first behind a gap.

/** Frames are shown at most so many steps after they are decoded. */
export const MAX_DELAY = 17;
/** A frame is judged by this many. */
const JURY = 5;
const MAX_GAP = 600 * TICKS_PER_SECOND;
const TOLERANCE = 0.1 * TICKS_PER_SECOND;

/** The first frame's DTS, and its PTS minus that, as they were before any damage. */
export interface Origin {
  ticks: number;
  delay: number;
}

const delayOf = ({ pts, ticks }: ClockReading) => ticksBetween(pts, ticks);
const median = (values: number[]) => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];
/** Frames are shown a whole number of steps after they are decoded. */
const isWholeSteps = (delay: number, step: number) =>
  delay >= 0 && delay <= MAX_DELAY * step && Math.abs(delay - step * Math.round(delay / step)) <= 4;

/** All of `time` hangs on the first frame, so it counts only once the PCR or the next frames bear it out. */
export function findOrigin(frames: readonly ClockReading[], forced: boolean): Origin | typeof WAIT {
  const [first, second] = frames;
  const sent = { ticks: first.ticks, delay: delayOf(first) };
  const step = second ? ticksBetween(second.ticks, first.ticks) : Number.NaN;
  const pcrStep = second ? second.pcrElapsed - first.pcrElapsed : 0;
  if (step > 0 && Math.abs(step - pcrStep) <= TOLERANCE / 2 && isWholeSteps(sent.delay, step)) return sent;
  if (frames.length < JURY && !forced) return WAIT;
  const jury = frames.slice(1, JURY);
  const usual = median(jury.slice(1).map(({ ticks }, at) => ticksBetween(ticks, jury[at].ticks)));
  if (!(usual > 0)) return { ticks: sent.ticks, delay: sent.delay >= 0 && sent.delay <= MAX_BUFFER ? sent.delay : 0 };
  // How much later than one step the others begin. Frames that were lost, or never made, show in the PCR too.
  const excess = median(jury.map(({ ticks }, at) => ticksBetween(ticks, first.ticks) - (at + 1) * usual));
  const hasPcr = jury[jury.length - 1].pcrElapsed > first.pcrElapsed;
  const isExplained =
    excess > 0 && excess <= MAX_BUFFER && (second.troubles !== first.troubles || !hasPcr || pcrStep > excess / 2);
  const ticks =
    Math.abs(excess) <= Math.max(TOLERANCE, 4 * usual * Number(!first.hasDts && jury.some(isReordered))) || isExplained
      ? first.ticks
      : wrapped(first.ticks + excess);
  if (!first.hasDts) return { ticks, delay: 0 };
  const delay = ticksBetween(first.pts, ticks);
  const longest = Math.max(...jury.map(delayOf).filter((each) => each <= MAX_BUFFER), 0);
  if (isWholeSteps(delay, usual) || (delay >= 0 && delay <= longest + TOLERANCE)) return { ticks, delay };
  for (let bit = 2 ** 32; bit >= 1; bit /= 2) {
    const mended = ticksBetween(first.pts + (Math.floor(first.pts / bit) % 2 ? -bit : bit), ticks);
    if (isWholeSteps(mended, usual)) return { ticks, delay: mended };
  }
  return { ticks, delay: Math.min(usual, longest) };
}

/**
 * Whether a PTS that is far behind its DTS is sound. Where a variable rate leaves a gap, the frames behind it are still
 * decoded before it, and then the PTS of their neighbours are as late. `earlier` is the last that was believed.
 */
export function isAfterGap(
  frame: ClockReading,
  earlier: number,
  ahead: readonly TimeEvent[],
  step: number,
  forced: boolean,
): boolean | typeof WAIT {
  const isAsLate = (pts: number) => ticksBetween(pts, frame.pts) >= -JURY * step;
  if (frame.verdict === 'stray' || ticksBetween(frame.pts, frame.ticks) > MAX_GAP) return false;
  if (isAsLate(earlier)) return true;
  const jury = framesIn(ahead);
  const witnesses = jury.filter(({ pts }) => isAsLate(pts)).length;
  // One witness may be damaged too.
  if (witnesses >= 2) return true;
  return jury.length < JURY && !forced ? WAIT : jury.length > 0 && witnesses === jury.length;
}

/** Some muxers send B-frames with no DTS at all. */
function isReordered(frame: ClockReading, at: number, frames: readonly ClockReading[]): boolean {
  return at > 0 && ticksBetween(frame.ticks, frames[at - 1].ticks) < 0;
}

export const framesIn = (events: readonly TimeEvent[]) =>
  events
    .filter((event): event is ClockReading => event instanceof ClockReading && event.source === 'video')
    .slice(0, JURY);
