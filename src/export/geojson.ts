import { writeNumberTo } from '../base/digits.js';
import type { Output } from '../base/output.js';
import { toJson } from '../base/text.js';
import type { Position } from '../geo/geometry.js';
import type { Feature } from './features.js';
import { degrees, type MapFormat } from './map.js';
import type { Track, When } from './track.js';

const [QUOTE, COMMA, OPEN, CLOSE] = new TextEncoder().encode('",[]');

function writeList<T>(
  out: Output,
  entries: { length: number; at(index: number): T | undefined },
  write: (entry: T) => void,
): void {
  out.byte(OPEN);
  for (let at = 0; at < entries.length; at++) {
    if (at > 0) out.byte(COMMA);
    write(entries.at(at) as T);
  }
  out.byte(CLOSE);
}

function writeOptional(out: Output, value: number | null | undefined): void {
  if (typeof value === 'number') writeNumberTo(out, value);
  else out.text('null');
}

function writeStamp(out: Output, stamp: string | null): void {
  if (stamp === null) return void out.text('null');
  out.byte(QUOTE);
  out.text(stamp);
  out.byte(QUOTE);
}

function writePosition(out: Output, { longitude, latitude, hae }: Position, withHeight: boolean): void {
  out.byte(OPEN);
  writeNumberTo(out, degrees(longitude));
  out.byte(COMMA);
  writeNumberTo(out, degrees(latitude));
  if (withHeight) {
    out.byte(COMMA);
    writeOptional(out, hae);
  }
  out.byte(CLOSE);
}

/** RFC 7946 measures heights from the ellipsoid, so a line has them only if all its points do. */
function writeLine(out: Output, points: Position[] | Track): void {
  const hasHeights = Array.isArray(points)
    ? points.every(({ hae }) => hae !== undefined)
    : points.withHae === points.length;
  writeList(out, points, (point) => writePosition(out, point, hasHeights));
}

function writeGeometry(out: Output, feature: Feature): void {
  const open = (type: string) => out.text(`{"type":"Feature","geometry":{"type":"${type}","coordinates":`);
  if (feature.kind === 'footprint') {
    const { rings } = feature;
    const polygon = (ring: Position[]) => writeList(out, [ring], (points) => writeLine(out, points));
    open(rings.length === 1 ? 'Polygon' : 'MultiPolygon');
    if (rings.length === 1) polygon(rings[0]);
    else writeList(out, rings, polygon);
    return;
  }
  if (feature.kind !== 'target' && feature.points.length > 1) {
    open('LineString');
    writeLine(out, feature.points);
    return;
  }
  const point = feature.kind === 'target' ? feature.point : feature.points.last;
  open('Point');
  writePosition(out, point, point.hae !== undefined);
}

function writeWhen(out: Output, { time, timeStamp }: When): void {
  out.text(',"time":');
  writeOptional(out, time);
  out.text(',"timeStamp":');
  writeStamp(out, timeStamp);
}

function writeProperties(out: Output, feature: Feature): void {
  const { kind, pid, file } = feature;
  out.text(`},"properties":{"kind":"${kind}","pid":${pid}${file === undefined ? '' : `,"file":${toJson(file)}`}`);
  if (feature.kind === 'footprint') {
    writeWhen(out, feature);
    out.text(feature.estimated ? ',"estimated":true' : ',"estimated":false');
  } else if (feature.kind === 'target') {
    out.text(',"targetId":');
    writeOptional(out, feature.id);
    writeWhen(out, feature.point);
    if (feature.estimated) out.text(',"estimated":true');
  } else {
    const { points } = feature;
    out.text(',"times":');
    writeList(out, points, ({ time }) => writeOptional(out, time));
    out.text(',"timeStamps":');
    writeList(out, points, ({ timeStamp }) => writeStamp(out, timeStamp));
    if (points.withMsl > 0) {
      out.text(',"mslHeights":');
      writeList(out, points, ({ msl }) => writeOptional(out, msl));
    }
  }
}

let last = { marking: '', member: '' };

/** Each feature has it too, since GIS programs drop what the collection says. */
function markingMember(marking: string): string {
  if (marking !== last.marking) last = { marking, member: `,"marking":${toJson(marking)}` };
  return last.member;
}

/** Written piece by piece, since a track made into objects and then into one string would take several times as long. */
export const geoJson: MapFormat = {
  head: '{"type":"FeatureCollection","features":[\n',
  write(out, feature, marking) {
    writeGeometry(out, feature);
    writeProperties(out, feature);
    out.text(marking === undefined ? '}}' : `${markingMember(marking)}}}`);
  },
  separator: ',\n',
  tail: (marking) => `\n]${marking === undefined ? '' : markingMember(marking)}}\n`,
};
