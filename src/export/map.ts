import type { Output, Spool } from '../base/output.js';
import { shownInXml } from '../base/text.js';
import { rounded } from '../base/values.js';
import { Markings } from '../flight/markings.js';
import type { RecordSink } from '../flight/record.js';
import { NOTHING_PLACED } from '../geo/lacks.js';
import { type Feature, FeatureBuilder, type FeatureOptions } from './features.js';

const PIECE = 2 ** 18;

/**
 * A map format: what comes before the features, each feature's text, and what comes after them. A feature gets the
 * security marking as far as it is known, and the whole recording's goes into the head or the tail.
 */
export interface MapFormat {
  head: string | ((marking: string | undefined) => string);
  write(out: Output, feature: Feature, marking: string | undefined): void;
  separator?: string;
  tail(marking: string | undefined): string;
  tracksOnly?: boolean;
}

/** Where the head holds the marking, the features wait in a spool, because the last record may still raise it. */
export function mapSink(format: MapFormat, out: Output, options: FeatureOptions, makeSpool: () => Spool): RecordSink {
  const { head, tracksOnly, separator = '' } = format;
  const markings = new Markings();
  const spool = typeof head === 'string' ? void out.text(head) : makeSpool();
  const body = spool?.out ?? out;
  let hasRecords = false;
  let hasFeatures = false;
  const builder = new FeatureBuilder(
    (feature) => {
      if (hasFeatures) body.text(separator);
      format.write(body, feature, markings.banner);
      hasFeatures = true;
    },
    { ...options, tracksOnly },
  );
  return {
    overhear: (view) => markings.add(view),
    write(view) {
      hasRecords = true;
      builder.write(view);
    },
    end() {
      builder.end();
      if (hasRecords && !hasFeatures) options.warn(NOTHING_PLACED);
    },
    *rest() {
      if (spool && typeof head !== 'string') {
        out.text(head(markings.banner));
        for (let bytes = spool.read(PIECE); bytes.length > 0; bytes = spool.read(PIECE)) yield out.bytes(bytes);
        spool.close();
      }
      out.text(format.tail(markings.banner));
    },
  };
}

/** To a tenth of a millimeter, without the noise of adding offsets. */
export const degrees = (angle: number) => rounded(angle, 9);

export function nameOf({ kind, pid, file }: Feature): string {
  return [kind.replaceAll('-', ' '), pid !== null && `PID ${pid}`, file].filter(Boolean).join(', ');
}

/** Nothing without a text. */
export const xmlElement = (name: string, text: string | undefined) =>
  text === undefined ? '' : `<${name}>${shownInXml(text, false)}</${name}>\n`;
