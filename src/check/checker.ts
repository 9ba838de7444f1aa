import type { Notice } from '../base/problems.js';
import { valuesAt } from '../base/values.js';
import type { KlvPacket } from '../flight/packet.js';
import { type RecordView, securityIn } from '../flight/record.js';
import { Rows } from '../flight/rows.js';
import type { Scanner, ScannerOptions } from '../flight/scanner.js';
import { Merger } from '../flight/stages/merge.js';
import { Pose } from '../geo/pose.js';
import type { Row } from '../klv/row.js';
import type { SetDefinition } from '../klv/set.js';
import type { Observer } from '../transport/observer.js';
import type { CheckConfig } from './config.js';
import { withFieldNames } from './field-names.js';
import { type Finding, Findings, NOWHERE, type Place, placeOf } from './findings.js';
import { Geofence } from './geofence.js';
import { ChecksumRule } from './rules/checksum.js';
import { CoverageRules } from './rules/coverage.js';
import { FieldRules } from './rules/field.js';
import { ItemRules } from './rules/item.js';
import { MotionRules } from './rules/motion.js';
import { Presence, Watchlist } from './rules/presence.js';
import { SightRules } from './rules/sight.js';
import { TimeRules } from './rules/time.js';
import { TransportRules } from './rules/transport.js';

export interface CheckerOptions extends Pick<ScannerOptions, 'sets' | 'select'> {
  /** The input's name, for waivers that apply to one file. */
  file?: string;
  /** How many packets will be fed, where the rest of the input is to be left out. */
  count?: number;
  /** Takes each record too, merged, and with its numbers rounded as the dump has them. */
  onRecord?(view: RecordView): void;
}

/** Far more than any multiplex has; it bounds the memory. */
const MAX_SERIES = 1024;

/** The packets of one set on one PID. */
interface Series {
  set: SetDefinition;
  checksums: ChecksumRule;
  times: TimeRules;

  motion: MotionRules;
  sight: SightRules;
}

/**
 * Judges one input in a single pass. It is the scanner's options: `const scanner = new Scanner(checker)`.
 * Throws `ConfigError` for a geofence or a field name that cannot be used.
 */
export class Checker implements ScannerOptions {
  readonly observer: Observer;
  readonly sets;
  readonly select;
  private readonly file: string;
  private readonly count: number;
  private readonly findings: Findings;
  private readonly geofence: Geofence | undefined;
  private readonly transport: TransportRules;
  private readonly coverage: CoverageRules;
  private readonly fields: FieldRules;
  private readonly items: ItemRules;
  private readonly rows: Rows;
  private readonly merger = new Merger();
  private readonly pose = new Pose(true);
  private readonly onRecord: CheckerOptions['onRecord'];
  private readonly requiredList: Watchlist | undefined;
  private seriesCount = 0;
  private readonly pids = new Map<number | null, { first: Place; last: Place; series: Map<SetDefinition, Series> }>();
  /** By program, since its PIDs may share the items between them. */
  private readonly minimumSets = new Map<number | null, Presence>();
  private readonly requiredFields = new Map<number | null, Presence>();

  constructor(
    settings: CheckConfig = {},
    { sets, select, file = '', count = Infinity, onRecord }: CheckerOptions = {},
  ) {
    const config = withFieldNames(settings, sets);
    this.sets = sets;
    this.select = select;
    this.file = file;
    this.count = count;
    this.geofence = config.geofence === undefined ? undefined : new Geofence(config.geofence);
    this.findings = new Findings(config);
    this.transport = new TransportRules(this.findings);
    this.coverage = new CoverageRules(this.findings);
    this.fields = new FieldRules(this.findings);
    this.items = new ItemRules(this.findings);
    this.rows = new Rows({ round: onRecord !== undefined });
    this.onRecord = onRecord;
    const required = config.requiredFields?.map((name) => [name]) ?? [];
    this.requiredList =
      required.length > 0 ? new Watchlist(required, (value) => valuesAt(value, []).length > 0) : undefined;
    this.observer = {
      ...this.transport.observer,
      frame: ({ stream, time, offset }) => {
        if (this.done) return;
        this.transport.now = time;
        this.coverage.frame(stream.program, time, offset);
      },
    };
  }

  /** Whether as many packets as were asked for have come. */
  get done(): boolean {
    return this.coverage.packets >= this.count;
  }

  readonly onNotice = (notice: Notice): void => this.transport.notice(notice);

  readonly onPacket = (packet: KlvPacket): void => {
    if (this.done) return;
    const place = placeOf(packet);
    this.transport.now = place.time;
    this.coverage.packet(packet.program, place);
    const series = this.seriesOf(packet, place);
    series?.checksums.check(packet, place);
    const view = this.rows.read(packet);
    // What a corrupt packet seems to say is no finding of its own.
    if (series && view.row && packet.trusted) this.judge(view, view.row, place, series);
    this.onRecord?.(view);
  };

  /** The findings, gravest first. Call it once, when the scanner has ended or is no longer fed. */
  finish(scanner: Pick<Scanner, 'demuxer'>): Finding[] {
    const streams = [...(scanner.demuxer?.streams.values() ?? [])];
    const wanted = streams.filter(({ pid, program }) => this.select?.(pid, program) ?? true);
    this.transport.finish(wanted, this.pids);
    const series = [...this.pids.values()].flatMap((pid) => [...pid.series.values()]);
    for (const { checksums, times, motion, sight } of series) {
      for (const rules of [checksums, times, motion, sight]) rules.finish();
    }
    if (this.requiredFields.size === 0) this.requiredFieldsOf(null, NOWHERE);
    const watches = [...this.minimumSets.values(), ...this.requiredFields.values()];
    for (const rules of [...watches, this.coverage, this.fields]) rules.finish();
    if (this.geofence && !series.some(({ motion }) => motion.hasFix)) {
      const cause = 'The platform does not supply its position.';
      this.findings.add('geofence', NOWHERE, { message: 'there is no sensor position to hold to the geofence', cause });
    }
    return this.findings.list(this.file);
  }

  private judge(view: RecordView, row: Row, place: Place, { set, times, motion, sight }: Series): void {
    const { packet } = view;
    if (packet.timeStamp !== null) times.check(packet, place, packet.timeStamp);
    this.items.check(view, row, place);
    const security = securityIn(view);
    if (security) this.fields.checkMarking(security, place);
    this.fields.checkRanges(view, place);
    this.requiredFieldsOf(packet.program, place)?.packet(place, row);
    this.minimumSetOf(set, packet.program, place)?.packet(place, row);
    if (!set.reportOnChange) return;
    this.merger.merge(view);
    const pose = this.pose.read(view.slots, view.count, row.count);
    pose.now = row.now;
    motion.check(pose, place);
    sight.check(pose, place, motion.lag);
  }

  private requiredFieldsOf(program: number | null, place: Place): Presence | undefined {
    const { requiredFields, requiredList: list } = this;
    return (
      list &&
      (requiredFields.get(program) ??
        adopt(requiredFields, program, () => new Presence(this.findings, 'required-field', list, place)))
    );
  }

  private minimumSetOf({ minimumSet }: SetDefinition, program: number | null, place: Place): Presence | undefined {
    if (!minimumSet) return undefined;
    // An item of no length reports nothing.
    const list = () => new Watchlist(minimumSet, (value, reason) => value !== null || reason !== 'unknown', true);
    return (
      this.minimumSets.get(program) ??
      adopt(this.minimumSets, program, () => new Presence(this.findings, 'minimum-set', list(), place))
    );
  }

  private seriesOf({ pid, set }: KlvPacket, place: Place): Series | undefined {
    let seen = this.pids.get(pid);
    if (!seen) {
      seen = { first: place, last: place, series: new Map() };
      this.pids.set(pid, seen);
    }
    seen.last = place;
    if (!set) return undefined;
    let series = seen.series.get(set);
    if (!series && this.seriesCount >= MAX_SERIES) {
      const message = `there are over ${MAX_SERIES} streams of KLV; the content of the rest is not judged`;
      this.findings.add('framing', { ...place, pid: null }, { kind: 'series', message });
    } else if (!series) {
      this.seriesCount++;
      const { findings } = this;
      series = {
        set,
        checksums: new ChecksumRule(findings),
        times: new TimeRules(findings),

        motion: new MotionRules(findings, this.geofence),
        sight: new SightRules(findings),
      };
      seen.series.set(set, series);
    }
    return series;
  }
}

/** Gives a program its watch. What came before any PMT belongs to the first program that turns up. */
function adopt(watches: Map<number | null, Presence>, program: number | null, make: () => Presence): Presence {
  const watch = watches.get(null) ?? make();
  watches.delete(null);
  watches.set(program, watch);
  return watch;
}
