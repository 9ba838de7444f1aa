import type { KlvPacket } from '../flight/packet.js';
import { toRecord } from '../flight/record.js';

/** Bounds on what a stream can make us remember. */
const MAX_VALUES = 16;
const MAX_ITEMS = 1024;

export const rounded = (value: number, digits: number) => Number(value.toFixed(digits));

function remember<T>(values: Set<T>, value: T | null | undefined): void {
  if (value !== null && value !== undefined && value !== '' && values.size < MAX_VALUES) values.add(value);
}

class Range {
  min = Infinity;
  max = -Infinity;

  add(value: number): void {
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
  }
}

/** The box around some positions. Across the antimeridian, west is greater than east. */
class Box {
  private readonly latitudes = new Range();
  private readonly eastern = new Range();
  private readonly western = new Range();

  add(latitude: unknown, longitude: unknown): void {
    // Zeros are what a receiver sends before it has a fix.
    if (typeof latitude !== 'number' || typeof longitude !== 'number' || (latitude === 0 && longitude === 0)) return;
    this.latitudes.add(latitude);
    (longitude < 0 ? this.western : this.eastern).add(longitude);
  }

  bounds() {
    const { latitudes, eastern, western } = this;
    if (latitudes.min > latitudes.max) return null;
    const [min, max] = [Math.min(western.min, eastern.min), Math.max(western.max, eastern.max)];
    const wraps = min < 0 && max >= 0 && western.max + 360 - eastern.min < max - min;
    return {
      west: wraps ? eastern.min : min,
      south: latitudes.min,
      east: wraps ? western.max : max,
      north: latitudes.max,
    };
  }
}

/** What the KLV packets of one stream add up to. */
export class KlvTally {
  private count = 0;
  private badChecksums = 0;
  private readonly standards = new Map<string | null, { count: number; versions: Set<number> }>();
  private readonly items = new Map<string, number>();
  private readonly platforms = new Set<string>();
  private readonly sensors = new Set<string>();
  private readonly missions = new Set<string>();
  private readonly markings = new Set<string>();
  private readonly box = new Box();
  private readonly times = new Range();
  private timed = 0;
  private longestGap = 0;
  private start: string | null = null;
  private end: string | null = null;

  add(packet: KlvPacket): void {
    const { time, standard } = packet;
    this.count++;
    if (time !== null) {
      if (this.timed++ > 0) this.longestGap = Math.max(this.longestGap, time - this.times.max);
      this.times.add(time);
    }
    const tally = this.standards.get(standard) ?? { count: 0, versions: new Set<number>() };
    this.standards.set(standard, tally);
    tally.count++;
    const { fields } = toRecord(packet, { round: true });
    for (const name in fields) {
      if (this.items.size < MAX_ITEMS || this.items.has(name)) this.items.set(name, (this.items.get(name) ?? 0) + 1);
    }
    if (packet.checksum === 'bad') {
      this.badChecksums++;
      return;
    }
    const version = fields.uasDatalinkLsVersionNumber ?? fields.version;
    if (typeof version === 'number') remember(tally.versions, version);
    remember(this.platforms, fields.platformDesignation);
    remember(this.sensors, fields.imageSourceSensor);
    remember(this.missions, fields.missionId);
    remember(this.markings, markingOf({ ...(fields.securityLocalSet ?? fields) }));
    this.box.add(fields.sensorLatitude, fields.sensorLongitude);
    const stamp = fields.precisionTimeStamp;
    if (typeof stamp !== 'string') return;
    if (this.start === null || stamp < this.start) this.start = stamp;
    if (this.end === null || stamp > this.end) this.end = stamp;
  }

  summary() {
    const duration = this.timed > 1 ? this.times.max - this.times.min : 0;
    return {
      standards: Array.from(this.standards, ([standard, { count, versions }]) => ({
        standard,
        versions: [...versions],
        count,
      })),
      count: this.count,
      badChecksums: this.badChecksums,
      duration: duration > 0 ? rounded(duration, 3) : null,
      rate: duration > 0 ? rounded((this.timed - 1) / duration, 3) : null,
      longestGap: this.timed > 1 ? rounded(this.longestGap, 3) : null,
      start: this.start,
      end: this.end,
      platforms: [...this.platforms],
      sensors: [...this.sensors],
      missions: [...this.missions],
      boundingBox: this.box.bounds(),
      securityMarkings: [...this.markings],
      items: Object.fromEntries(this.items),
    };
  }
}

function markingOf(set: Record<string, unknown>): string | undefined {
  if (!set.securityClassification) return undefined;
  const { securityClassification, sciShiInformation, caveats, releasingInstructions: release } = set;
  return [securityClassification, sciShiInformation, caveats, release && `REL TO ${release}`]
    .filter(Boolean)
    .join('//');
}
