import type { Output } from '../base/output.js';
import { rounded } from '../base/values.js';
import type { RecordSink } from '../flight/record.js';
import { type Feature, FeatureBuilder, type FeatureOptions } from './features.js';

/** A map format: what comes before the features, each feature's text, and what comes after them. */
export interface MapFormat {
  head: string;
  write(out: Output, feature: Feature): void;
  separator?: string;
  tail: string;
}

export function mapSink(format: MapFormat, out: Output, options: FeatureOptions): RecordSink {
  let separator = '';
  const builder = new FeatureBuilder((feature) => {
    out.text(separator);
    format.write(out, feature);
    separator = format.separator ?? '';
  }, options);
  out.text(format.head);
  return {
    write: (view) => builder.write(view),
    end() {
      builder.end();
      out.text(format.tail);
    },
  };
}

/** To a tenth of a millimeter, without the noise of adding offsets. */
export const degrees = (angle: number) => rounded(angle, 9);

export function nameOf({ kind, pid, file }: Feature): string {
  return [kind.replaceAll('-', ' '), pid !== null && `PID ${pid}`, file].filter(Boolean).join(', ');
}
