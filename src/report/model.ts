// What the page is given. Times are seconds on the records' `time` axis.

export type LatLon = [latitude: number, longitude: number];
export type Scalar = string | number | boolean | null;

/** A VMTI target in the picture, in fractions of its width and height. A centroid alone has no extent. */
export type Box = [id: string, left: number, top: number, right: number, bottom: number];

/** The quantities that are charted. */
export type Channel = 'altitude' | 'ground' | 'groundSpeed' | 'trackSpeed' | 'airspeed' | 'pitch' | 'roll' | 'heading';

/** One record as the map and the charts need it. */
export interface PagePoint extends Partial<Record<Channel, number>> {
  time: number;
  /** Set where telemetry is missing between the moment before and this one. */
  afterGap?: true;
  sensor?: LatLon;
  center?: LatLon;
  footprint?: LatLon[];
  /** Set where the footprint is projected from the angles. */
  estimated?: true;
  targets?: LatLon[];
  boxes?: Box[];
}

/** A field through all moments. `[count]` stands for so many moments without it, `[count, value]` for a run. */
export type Column = (Scalar | [count: number] | [count: number, value: Scalar])[];

export interface PageTrack {
  moments: PagePoint[];
  fields: [name: string, column: Column][];
}

/** One standard on one PID. */
export interface Telemetry extends PageTrack {
  label: string;
  standard: string;
  program: number | null;
  /** Set for a stream of moving targets, which belong in the picture of the others. */
  targetsOnly?: true;
  /** Sound records, of which `moments` may be a selection. */
  records: number;
  summary: [label: string, value: string][];
  /** Packets a second: times, and the rate from each on. */
  rate: [number[], number[]];
}

export interface PageFinding {
  rule: string;
  severity: 'error' | 'warning' | 'info';
  count: number;
  message: string;
  cause?: string;
  /** The first and the last occurrence, where they have a place. */
  span?: [number, number];
}

/** A program's picture, and for a recording the time at which each chunk begins. */
export interface PageVideo {
  program: number | null;
  pid: number;
  chunks: number[];
  /** Set for those that a browser may be able to play. */
  codec?: 'h264' | 'h265';
  name: string;
  /** Whether the server can turn it into H.264. */
  converts: boolean;
}

/** What a live page asks for each second: the flight so far, with one stream that has no fields. */
export interface LiveData extends Pick<PageData, 'banner' | 'classification' | 'findings' | 'units'> {
  feed: string;
  isWell: boolean;
  stream?: Telemetry;
  video?: PageVideo;
}

/** What it asks for several times a second: the records behind those it has, and how many there have been. */
export interface LiveRecords extends PageTrack {
  count: number;
}

export interface PageData {
  name: string;
  start: number;
  end: number;
  /** Every marking seen, and the highest one's level. */
  banner?: string;
  classification?: string;
  /** The one with the most positions first. */
  streams: Telemetry[];
  units: Record<string, string>;
  findings: PageFinding[];
  tiles?: string;
  /** Only when the page is served, and can ask for pictures and for the records that thinning left out. */
  videos?: PageVideo[];
  /** Set where it is served empty, and asks for the flight as that goes on. */
  live?: true;
}

/** Seconds for which the targets of one packet stay on show. */
export const TARGET_LIFETIME = 1;

/** A served chunk of video is access units, each after its PTS, DTS (float64 seconds) and size (uint32). */
export const UNIT_HEADER_SIZE = 20;

/** Live video has ahead of that how many pictures there have been (float64), and whether these begin anew (a byte). */
export const LIVE_HEADER_SIZE = 9;

/** As on a player's seek bar: 1:02:03.4 or 2:03.4. */
export function formatClock(seconds: number, decimals = 0): string {
  const whole = Number(Math.abs(seconds).toFixed(decimals));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const rest = (whole % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, '0');
  return `${seconds < 0 && whole > 0 ? '-' : ''}${hours ? `${hours}:${String(minutes).padStart(2, '0')}` : minutes}:${rest}`;
}

/** A place that the user has marked, and where it is in the picture, in fractions of its size. */
export interface PageMark {
  place?: LatLon;
  altitude?: number;
  spot?: [x: number, y: number];
  /** Why one of the two is missing. */
  lack?: string;
}
