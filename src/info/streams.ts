import { findDescriptor, parseDescriptors } from '../psi/descriptors/index.js';
import type { Values } from '../psi/layout/layout.js';
import type { Stream } from '../transport/stream.js';
import { declaresKlv, describeStream } from '../transport/stream-types.js';
import { rounded } from './klv.js';

const TICKS = 90000;
const WRAP = 2 ** 33;
/** A greater step is a jump of the clock, and takes no time. */
const MAX_STEP = 10 * TICKS;
const SAMPLES = 1024;

/** Follows a 90 kHz clock across wraps and jumps. */
export class Stopwatch {
  private last: number | undefined;
  private now = 0;
  private furthest = 0;
  private readonly samples: number[] = [];

  tick(time: number): void {
    const step = ((time - (this.last ?? time) + 1.5 * WRAP) % WRAP) - WRAP / 2;
    this.last = time;
    if (Math.abs(step) < MAX_STEP) this.now += step;
    this.furthest = Math.max(this.furthest, this.now);
    if (this.samples.length < SAMPLES) this.samples.push(this.now);
  }

  /** With the time that the last tick lasts. */
  get seconds(): number {
    return (this.furthest + this.period) / TICKS;
  }

  get rate(): number | null {
    return this.period > 0 ? rounded(TICKS / this.period, 3) : null;
  }

  /** The mean of the steps near the median, which neither jitter nor lost frames upset. */
  private get period(): number {
    const ascending = (a: number, b: number) => a - b;
    const times = [...new Set(this.samples)].sort(ascending);
    const steps = times.slice(1).map((time, index) => time - times[index]);
    const median = steps.toSorted(ascending)[(steps.length - 1) >> 1];
    const usual = steps.filter((step) => Math.abs(step - median) <= median * 0.6);
    return usual.reduce((sum, step) => sum + step / usual.length, 0);
  }
}

type Declared = Pick<Stream, 'streamType' | 'descriptors'>;

/** The four letters under which a format is registered. */
function formatOf(descriptors: Values[]): string | null {
  const code =
    findDescriptor(descriptors, 'metadata')?.metadataFormatIdentifier ??
    findDescriptor(descriptors, 'registration')?.formatIdentifier;
  if (typeof code !== 'number') return null;
  return String.fromCharCode(...[24, 16, 8, 0].map((shift) => (code >>> shift) & 255)).trim();
}

function typeOf(codec: string | null, { streamType }: Declared): string {
  if (codec === 'KLV' || codec === 'ID3' || (streamType !== null && streamType >= 0x15 && streamType <= 0x19)) {
    return 'metadata';
  }
  return codec === 'teletext' ? 'subtitles' : (/(video|audio|subtitles)$/.exec(codec ?? '')?.[1] ?? 'data');
}

/** What a PMT entry says that its stream holds, unless KLV was found in it. */
export function contentOf(declared: Declared, holdsKlv: boolean) {
  const descriptors = parseDescriptors(declared.descriptors);
  const name = holdsKlv ? 'KLV' : (/^(.*) \(stream type/.exec(describeStream(declared))?.[1] ?? null);
  const entries = descriptors.flatMap((each) => (each.languages ?? each.pages ?? each.subtitles ?? []) as Values[]);
  const languages = new Set(entries.map((entry) => entry.code ?? entry.languageCode).filter(Boolean));
  return {
    type: typeOf(name, declared),
    codec: name?.replace(/ (video|audio)$/, '') ?? null,
    format: formatOf(descriptors),
    language: [...languages].join(',') || null,
  };
}

export function declaredCarriage(declared: Declared): string | null {
  if (!declaresKlv(declared)) return null;
  return declared.streamType === 0x15 ? 'synchronous' : declared.streamType === 0x16 ? 'sections' : 'asynchronous';
}

export function observedCarriage({ carriage: { pes, withPts, inCells, sections } }: Stream) {
  const observed = sections > pes ? 'sections' : inCells > pes / 2 ? 'synchronous' : 'asynchronous';
  return { observed, pes, withPts, inCells };
}
