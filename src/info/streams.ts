import { rounded } from '../base/values.js';
import { findDescriptor, parseDescriptors } from '../psi/descriptors/index.js';
import type { Values } from '../psi/layout/layout.js';
import type { Stream } from '../transport/stream.js';
import {
  type Declared,
  declaredContent,
  declaresKlv,
  KLV,
  METADATA_SECTIONS,
  SYNCHRONOUS,
} from '../transport/stream-types.js';

const SAMPLES = 1024;

/** The span and the rate of a stream's frames, or of its PES, by their times. */
export class Stopwatch {
  private first = Infinity;
  private last = -Infinity;
  private readonly samples: number[] = [];

  tick(time: number): void {
    this.first = Math.min(this.first, time);
    this.last = Math.max(this.last, time);
    if (this.samples.length < SAMPLES) this.samples.push(time);
  }

  /** With the time that the last one lasts. */
  get seconds(): number {
    return this.samples.length > 0 ? this.last - this.first + this.period : 0;
  }

  get rate(): number | null {
    return this.period > 0 ? rounded(1 / this.period) : null;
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

const LAST_METADATA_TYPE = 0x19;

/** The four letters under which a format is registered. */
function formatOf(descriptors: Values[]): string | null {
  const code =
    findDescriptor(descriptors, 'metadata')?.metadataFormatIdentifier ??
    findDescriptor(descriptors, 'registration')?.formatIdentifier;
  if (typeof code !== 'number') return null;
  return String.fromCharCode(...[24, 16, 8, 0].map((shift) => (code >>> shift) & 255)).trim();
}

/** What a PMT entry says that its stream holds, unless KLV was found in it. */
export function contentOf(declared: Declared, holdsKlv: boolean) {
  const descriptors = parseDescriptors(declared.descriptors);
  const { streamType } = declared;
  const content = holdsKlv ? KLV : declaredContent(declared);
  const isMetadata = streamType !== null && streamType >= SYNCHRONOUS && streamType <= LAST_METADATA_TYPE;
  const entries = descriptors.flatMap((each) => (each.languages ?? each.pages ?? each.subtitles ?? []) as Values[]);
  const languages = new Set(entries.map((entry) => entry.code ?? entry.languageCode).filter(Boolean));
  return {
    type: isMetadata ? 'metadata' : (content?.kind ?? 'data'),
    codec: content?.name ?? null,
    format: formatOf(descriptors),
    language: [...languages].join(',') || null,
  };
}

export function declaredCarriage(declared: Declared): string | null {
  if (!declaresKlv(declared)) return null;
  return declared.streamType === SYNCHRONOUS
    ? 'synchronous'
    : declared.streamType === METADATA_SECTIONS
      ? 'sections'
      : 'asynchronous';
}

export function observedCarriage({ carriage: { pes, withPts, inCells, sections } }: Stream) {
  const observed = sections > pes ? 'sections' : inCells > pes / 2 ? 'synchronous' : 'asynchronous';
  return { observed, pes, withPts, inCells };
}
