import { isoTime } from '../base/time.js';
import { rounded } from '../base/values.js';
import { type RecordView, securityIn } from '../flight/record.js';
import { isPosition } from '../geo/geometry.js';
import { BySlot, DECODED, isNumber, type Slot } from '../klv/slot.js';
import { markingOf } from '../misb/st0102.js';

/** Bounds on what a stream can make us remember. */
const MAX_NAMES = 16;
const MAX_ITEMS = 1024;

function remember<T>(values: Set<T>, value: T | null | undefined): void {
  if (value !== null && value !== undefined && value !== '' && values.size < MAX_NAMES) values.add(value);
}

class Spread {
  min = Infinity;
  max = -Infinity;

  add(value: number): void {
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
  }
}

/** The box around some positions. Across the antimeridian, west is greater than east. */
class BoundingBox {
  private readonly latitudes = new Spread();
  private readonly eastern = new Spread();
  private readonly western = new Spread();

  add(latitude: number, longitude: number): void {
    if (!isPosition(latitude, longitude)) return;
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
  private readonly items = new Map<string, { count: number }>();
  /** Each slot's count, and the version of its value that was last noted. */
  private readonly slots = new BySlot(({ name }) => ({ tally: this.tallyOf(name), version: -1 }));
  private security: object | undefined;
  private readonly platforms = new Set<string>();
  private readonly sensors = new Set<string>();
  private readonly missions = new Set<string>();
  private readonly markings = new Set<string>();
  private readonly box = new BoundingBox();
  private readonly times = new Spread();
  private timed = 0;
  private longestGap = 0;
  private readonly stamps = new Spread();

  add(view: RecordView): void {
    const { packet, slots, count } = view;
    const { time, standard } = packet;
    this.count++;
    if (time !== null) {
      if (this.timed++ > 0) this.longestGap = Math.max(this.longestGap, time - this.times.max);
      this.times.add(time);
    }
    let tally = this.standards.get(standard);
    if (!tally) {
      tally = { count: 0, versions: new Set() };
      this.standards.set(standard, tally);
    }
    tally.count++;
    if (packet.checksum === 'bad') this.badChecksums++;
    let [latitude, longitude] = [Number.NaN, Number.NaN];
    for (let at = 0; at < count; at++) {
      const slot = slots[at];
      const known = this.slots.of(slot);
      known.tally.count++;
      if (!packet.trusted) continue;
      const { name } = slot;
      if (name === 'sensorLatitude') latitude = slot.shown;
      else if (name === 'sensorLongitude') longitude = slot.shown;
      else if (name === 'uasDatalinkLsVersionNumber' || name === 'version')
        remember(tally.versions, isNumber(slot) ? slot.shown : null);
      else if (slot.kind === DECODED && known.version !== slot.version) {
        known.version = slot.version;
        this.note(slot);
      }
    }
    if (!packet.trusted) return;
    this.box.add(latitude, longitude);
    if (packet.timeStamp !== null) this.stamps.add(packet.timeStamp);
    const security = securityIn(view);
    if (security && security !== this.security) remember(this.markings, markingOf(security)?.compact);
    this.security = security ?? this.security;
  }

  private note({ name, value }: Slot): void {
    if (typeof value !== 'string') return;
    if (name === 'platformDesignation') remember(this.platforms, value);
    else if (name === 'imageSourceSensor') remember(this.sensors, value);
    else if (name === 'missionId') remember(this.missions, value);
  }

  private tallyOf(name: string): { count: number } {
    const tally = this.items.get(name) ?? { count: 0 };
    if (this.items.size < MAX_ITEMS) this.items.set(name, tally);
    return tally;
  }

  summary() {
    const instant = (stamp: number) => (Number.isFinite(stamp) ? isoTime(BigInt(stamp)) : null);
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
      start: instant(this.stamps.min),
      end: instant(this.stamps.max),
      platforms: [...this.platforms],
      sensors: [...this.sensors],
      missions: [...this.missions],
      boundingBox: this.box.bounds(),
      securityMarkings: [...this.markings],
      items: Object.fromEntries(Array.from(this.items, ([name, { count }]) => [name, count])),
    };
  }
}
