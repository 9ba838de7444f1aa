import type { Output } from '../base/output.js';
import { plural, shorten, shownInXml } from '../base/text.js';
import { GAP, isoTime, SAME_TIME } from '../base/time.js';
import { rounded } from '../base/values.js';
import { Markings } from '../flight/markings.js';
import { type RecordSink, type RecordView, slotNamed } from '../flight/record.js';
import { Scene } from '../flight/scene.js';
import { rayOf, readAttitude } from '../geo/attitude.js';
import { axesAt, plus, RADIANS, toEcef, within } from '../geo/geodesy.js';
import { frameCenterOf, type Position, position, sensorOf } from '../geo/geometry.js';
import type { Earth } from '../geo/ground.js';
import { isLack, LACKS, LackCounts, NOTHING_PLACED } from '../geo/lacks.js';
import { AT } from '../geo/pose.js';
import { Rays } from '../geo/rays.js';

export interface CotOptions {
  earth: Earth;
  uid?: string;
  type?: string;
  callsign?: string;
  videoLink?: string;
  /** Seconds between a stream's events, where an earlier stage has chosen its records. */
  every?: number;
  warn(message: string): void;
}

/** The events of one record, which are written once it is known what time they are to have, in microseconds. */
export interface CotMoment {
  time: number | null;
  timeStamp: number | null;
  /** Set on the last, which only takes the footprints off the map. */
  isLast?: boolean;
  eventsAt(stamp: number): string[];
}

type Attributes = Record<string, string | number | undefined>;
type CotEvent = { uid: string; type: string; point: Attributes; detail: string };

const UNKNOWN = 9_999_999;
const AIRCRAFT = 'a-f-A-M-F-Q';
const FOOTPRINT = 'u-d-f';
/** Opaque yellow, and a quarter of it, as signed ARGB. */
const FOOTPRINT_STYLE = '<strokeColor value="-256"/><strokeWeight value="2.0"/><fillColor value="1090518784"/>';
/** From 90% errors to one standard deviation, on the ground and in height. */
const SIGMAS = { ce: 2.146, le: 1.645 };
/** Meters within which the point that is looked at has no bearing worth the name. */
const NADIR = 1;
const MAX_NAME = 64;
const MAX_STREAMS = 64;

/** Attributes that are unknown are left out. Rounding keeps numbers from getting an exponent. */
function element(name: string, attributes: Attributes, inside = ''): string {
  const list = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined || Number.isNaN(value)
      ? []
      : ` ${key}="${typeof value === 'number' ? rounded(value, 2) : shownInXml(value)}"`,
  );
  return `<${name}${list.join('')}${inside ? `>${inside}</${name}>` : '/>'}`;
}

const compass = (degrees: number) => (rounded(degrees, 2) + 360) % 360;
const clockOf = (stamp: number) => `${isoTime(Math.round(stamp)).slice(0, -4)}Z`;
const numberIn = (view: RecordView, name: string) => slotNamed(view, name)?.number ?? Number.NaN;

function textIn(view: RecordView, name: string): string | undefined {
  const value = slotNamed(view, name)?.value;
  return typeof value === 'string' ? shorten(value.trim(), MAX_NAME) || undefined : undefined;
}

/** One aircraft. Its names are kept for the run, so that its marker stays the same one. */
interface CotStream {
  uid: string;
  callsign: string;
  second: number;
  time: number;
  /** The uid of its footprint, while that is on the map. */
  footprint: string | undefined;
}

/** Turns merged records into ST 0805's Cursor on Target, about once a second, with what TAK needs to draw a cone and a footprint. */
export class CotBuilder implements RecordSink {
  private readonly markings = new Markings();
  private readonly streams = new Map<string, CotStream>();
  private readonly lacks = new LackCounts();
  private scene: Scene;
  private file: string | undefined;
  private hasRecords = false;

  constructor(
    private readonly emit: (moment: CotMoment) => void,
    private readonly options: CotOptions,
  ) {
    this.scene = new Scene(options.earth);
  }

  readonly overhear = (view: RecordView): void => this.markings.add(view);

  write(view: RecordView): void {
    const { time, timeStamp, trusted, pid } = view.packet;
    if (view.file !== this.file) this.scene = new Scene(this.options.earth);
    this.file = view.file;
    this.hasRecords = true;
    if (!trusted || !this.scene.read(view).hasCamera) return;
    const sensor = sensorOf(this.scene.pose);
    if (!sensor) return void this.lacks.add(LACKS.position);
    const stream = this.streamOf(`${view.file} ${pid}`, view);
    const second = Math.floor((time ?? Number.NaN) + SAME_TIME);
    if (this.options.every === undefined && (second === stream.second || second === stream.second - 1)) return;
    const life = Math.max(2 * GAP, 3 * (this.options.every ?? Math.min((time ?? 0) - stream.time || 0, 60)));
    Object.assign(stream, { second, time });
    this.emit({ time, timeStamp, eventsAt: this.writerOf(this.eventsOf(view, stream, sensor), life) });
  }

  end(): void {
    const removals = [...this.streams.values()].flatMap((stream) => removalOf(stream) ?? []);
    this.emit({ time: null, timeStamp: null, isLast: true, eventsAt: this.writerOf(removals, GAP) });
    if (this.hasRecords && this.streams.size + this.lacks.total === 0) this.options.warn(NOTHING_PLACED);
    for (const line of this.lacks.lines('no event')) this.options.warn(`${line}.`);
  }

  private streamOf(key: string, view: RecordView): CotStream {
    const { streams, options } = this;
    let stream = streams.get(key);
    if (stream) return stream;
    const [platform, mission, tail] = ['platformDesignation', 'missionId', 'platformTailNumber'].map((name) =>
      textIn(view, name),
    );
    const name =
      options.uid ?? ([platform ?? tail, mission ?? (platform && tail)].filter(Boolean).join('_') || 'klvdump');
    const isTaken = [...streams].some(([other, { uid }]) => uid === name && other.startsWith(`${view.file} `));
    const uid = isTaken ? `${name}_${view.packet.pid}` : name;
    const callsign = options.callsign ?? textIn(view, 'platformCallSign') ?? tail ?? platform ?? uid;
    stream = { uid, callsign, second: Number.NaN, time: Number.NaN, footprint: undefined };
    if (streams.size >= MAX_STREAMS) streams.delete([...streams.keys()][0]);
    streams.set(key, stream);
    return stream;
  }

  private eventsOf(view: RecordView, stream: CotStream, sensor: Position): CotEvent[] {
    const { uid, callsign } = stream;
    const { type = AIRCRAFT, videoLink, earth } = this.options;
    const { pose } = this.scene;
    const pointOf = (place: Position, errors: Attributes = {}): Attributes => ({
      lat: place.latitude.toFixed(7),
      lon: place.longitude.toFixed(7),
      hae: earth.geoid.complete(place).hae ?? UNKNOWN,
      ...{ ce: UNKNOWN, le: UNKNOWN, ...errors },
    });
    const model = textIn(view, 'imageSourceSensor');
    const center = frameCenterOf(pose) ?? this.estimatedCenter();
    const [course, speed] = [numberIn(view, 'platformCourseAngle'), pose.get(AT.platformGroundSpeed)];
    const track = { course: compass(Number.isNaN(course) ? pose.get(AT.platformHeadingAngle) : course), speed };
    const detail = [
      element('contact', { callsign }),
      !Number.isNaN(track.course + speed) && element('track', track),
      element('sensor', { ...this.coneOf(sensor, center), model }),
      videoLink && element('__video', { url: videoLink }),
    ];
    const events = [{ uid, type, point: pointOf(sensor), detail: detail.filter(Boolean).join('') }];

    const spiUid = `${uid}_${model ?? 'UNKNOWN'}`;
    const interest = targetIn(view, !Number.isNaN(pose.get(AT.frameCenterHeightAboveEllipsoid))) ?? center;
    if (interest) {
      const errors = {
        ce: numberIn(view, 'targetErrorEstimateCe90') / SIGMAS.ce || UNKNOWN,
        le: numberIn(view, 'targetErrorEstimateLe90') / SIGMAS.le || UNKNOWN,
      };
      const link =
        element('link', { relation: 'p-p', type, uid }) + element('contact', { callsign: `${callsign} SPI` });
      events.push({ uid: spiUid, type: 'b-m-p-s-p-i', point: pointOf(interest, errors), detail: link });
    }

    const corners = this.scene.camera().footprint();
    const footprint = isLack(corners) ? undefined : `${spiUid}_footprint`;
    const removal = stream.footprint === footprint ? undefined : removalOf(stream);
    stream.footprint = footprint;
    if (footprint && !isLack(corners)) {
      const links = [...corners, corners[0]].map(({ latitude, longitude }) =>
        element('link', { point: `${latitude.toFixed(7)},${longitude.toFixed(7)}` }),
      );
      const label = `${element('contact', { callsign: `${callsign} footprint` })}<labels_on value="false"/>`;
      events.push({
        uid: footprint,
        type: FOOTPRINT,
        point: pointOf(center ?? corners[0]),
        detail: links.join('') + FOOTPRINT_STYLE + label,
      });
    }
    return removal ? [...events, removal] : events;
  }

  private estimatedCenter(): Position | undefined {
    const center = Rays.middleOf(this.scene.pose, this.options.earth);
    return isLack(center) ? undefined : center.place;
  }

  /** The cone ends at the frame center. Without one, it goes by all the angles, since their sum leaves out pitch and roll. */
  private coneOf(sensor: Position, center: Position | undefined): Attributes {
    const { pose } = this.scene;
    const ray = rayOf(readAttitude(pose));
    const { latitude, longitude } = sensor;
    const way = center && plus(toEcef(center.latitude, center.longitude, 0), toEcef(latitude, longitude, 0), -1);
    const [north, east] = way ? within(axesAt(latitude, longitude), way) : [Number.NaN, Number.NaN];
    const range = Math.hypot(north, east);
    const azimuth = range > NADIR ? Math.atan2(east, north) : Math.atan2(ray[1], ray[0]);
    return {
      azimuth: compass(azimuth / RADIANS),
      elevation: -Math.atan2(ray[2], Math.hypot(ray[0], ray[1])) / RADIANS,
      fov: pose.get(AT.sensorHorizontalFieldOfView),
      vfov: pose.get(AT.sensorVerticalFieldOfView),
      range: way ? range : pose.get(AT.slantRange) * Math.hypot(ray[0], ray[1]),
    };
  }

  /** `life` is the seconds until the events are stale. */
  private writerOf(events: CotEvent[], life: number): CotMoment['eventsAt'] {
    const { banner: access } = this.markings;
    const remarks = access ? element('remarks', {}, shownInXml(access, false)) : '';
    return (stamp) => {
      const [time, stale] = [clockOf(stamp), clockOf(stamp + life * 1e6)];
      return events.map(({ uid, type, point, detail }) => {
        const inside = element('detail', {}, element('_flow-tags_', { ST0601CoT: time }) + detail + remarks);
        return element(
          'event',
          { version: '2.0', uid, type, how: 'm-p', time, start: time, stale, access },
          element('point', point) + inside,
        );
      });
    };
  }
}

/** Tag 42 is on the frame center's datum. */
function targetIn(view: RecordView, isOnEllipsoid: boolean): Position | undefined {
  const [latitude, longitude, height] = ['Latitude', 'Longitude', 'Elevation'].map((part) =>
    numberIn(view, `targetLocation${part}`),
  );
  if (Number.isNaN(height)) return undefined;
  return isOnEllipsoid ? position(latitude, longitude, Number.NaN, height) : position(latitude, longitude, height);
}

/** A shape does not go stale in TAK, and must be deleted. */
function removalOf({ footprint: uid }: CotStream): CotEvent | undefined {
  if (!uid) return undefined;
  const point = { lat: 0, lon: 0, hae: UNKNOWN, ce: UNKNOWN, le: UNKNOWN };
  return {
    uid: `${uid}_end`,
    type: 't-x-d-d',
    point,
    detail: `${element('link', { uid, relation: 'none', type: FOOTPRINT })}<__forcedelete/>`,
  };
}

/** One event a line, at the time stamps of their records. */
export function cotLines(out: Output, options: CotOptions): RecordSink {
  let unstamped = 0;
  return new CotBuilder(({ timeStamp, isLast, eventsAt }) => {
    if (timeStamp !== null) for (const event of eventsAt(timeStamp)) out.text(`${event}\n`);
    else if (!isLast) unstamped++;
    else if (unstamped > 0) options.warn(`no event for ${plural(unstamped, 'packet')} without a time stamp.`);
  }, options);
}
