import type { Output } from '../base/output.js';
import { printable } from '../base/terminal.js';
import type { RecordSink } from '../flight/stages/stage.js';
import { type Feature, FeatureBuilder, type FeatureOptions } from '../geo/features.js';

/** A map format: what comes before the features, each feature's text, and what comes after them. */
export interface MapFormat {
  head: string;
  feature(feature: Feature): string;
  separator?: string;
  tail: string;
}

export function mapSink(format: MapFormat, out: Output, options: FeatureOptions): RecordSink {
  let separator = '';
  const builder = new FeatureBuilder((feature) => {
    out.text(separator + format.feature(feature));
    separator = format.separator ?? '';
  }, options);
  out.text(format.head);
  return {
    write: (record) => builder.write(record),
    end() {
      builder.end();
      out.text(format.tail);
    },
  };
}

/** To a tenth of a millimetre, without the noise of adding offsets. */
export const degrees = (angle: number) => Math.round(angle * 1e9) / 1e9;

export function nameOf({ kind, pid, file }: Feature): string {
  return [kind.replaceAll('-', ' '), pid !== null && `PID ${pid}`, file].filter(Boolean).join(', ');
}

/** Text for XML or WebVTT, in which no character is markup. */
export function escapeMarkup(text: string): string {
  return printable(text)
    .replace(/[\ufffe\uffff]/g, '\ufffd')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
}
