import { shownInXml } from '../base/text.js';
import { degrees, type MapFormat, nameOf, xmlElement } from './map.js';
import type { TrackPoint } from './track.js';

function trackPoint({ latitude, longitude, msl, timeStamp }: TrackPoint): string {
  const members = `${msl === undefined ? '' : `<ele>${msl}</ele>`}${timeStamp ? `<time>${timeStamp}</time>` : ''}`;
  // GPX has no longitude 180, and no exponents.
  return `<trkpt lat="${latitude.toFixed(9)}" lon="${Math.min(degrees(longitude), 179.999999999).toFixed(9)}">${members}</trkpt>\n`;
}

/** The sensor's track alone. */
export const gpx: MapFormat = {
  head: (marking) =>
    `<?xml version="1.0" encoding="UTF-8"?>\n<gpx version="1.1" creator="klvdump" xmlns="http://www.topografix.com/GPX/1/1">\n${marking ? `<metadata>${xmlElement('desc', marking)}</metadata>\n` : ''}`,
  write(out, feature, marking) {
    if (feature.kind !== 'sensor-track') return;
    out.text(`<trk><name>${shownInXml(nameOf(feature))}</name>${xmlElement('desc', marking)}<trkseg>\n`);
    for (const point of feature.points) out.text(trackPoint(point));
    out.text('</trkseg></trk>\n');
  },
  tail: () => '</gpx>\n',
  tracksOnly: true,
};
