import type { Notice } from '../base/notice.js';
import { type KlvPacket, timeStampOf } from '../flight/packet.js';
import type { Scanner, ScannerOptions } from '../flight/scanner.js';
import type { SetDefinition } from '../klv/set.js';
import type { Observer } from '../transport/stream.js';
import type { CheckConfig } from './config.js';
import { Digests } from './digest.js';
import { withFieldNames } from './field-names.js';
import { type Finding, Findings, NOWHERE, type Place, placeOf } from './findings.js';
import { Geofence } from './geofence.js';
import { Pose } from './pose.js';
import { ChecksumRule } from './rules/checksum.js';
import { CoverageRules } from './rules/coverage.js';
import { FieldRules } from './rules/field.js';
import { MINIMUM_SET_NAMES, problemFaults } from './rules/item.js';
import { MotionRules } from './rules/motion.js';
import { Presence } from './rules/presence.js';
import { SightRules } from './rules/sight.js';
import { TimeRules } from './rules/time.js';
import { TransportRules } from './rules/transport.js';

export interface CheckerOptions extends Pick<ScannerOptions, 'sets' | 'select'> {
  /** The input's name, for waivers that apply to one file. */
  file?: string;
  /** How many packets will be fed, where the rest of the input is to be left out. */
  count?: number;
}

/** Far more than any multiplex has; it bounds the memory. */
const MAX_SERIES = 1024;

/** The packets of one set on one PID. */
interface Series {
  set: SetDefinition;
  checksums: ChecksumRule;
  times: TimeRules;
  pose: Pose;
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
  private readonly findings: Findings;
  private readonly geofence: Geofence | undefined;
  private readonly transport: TransportRules;
  private readonly coverage: CoverageRules;
  private readonly fields: FieldRules;
  private readonly digests: Digests;
  private seriesCount = 0;
  private readonly pids = new Map<number | null, { first: Place; last: Place; series: Map<SetDefinition, Series> }>();
  /** By program, since its PIDs may share the items between them. */
  private readonly minimumSets = new Map<number | null, Presence>();
  private readonly requiredFields = new Map<number | null, Presence>();

  constructor(settings: CheckConfig = {}, { sets, select, file = '', count = Infinity }: CheckerOptions = {}) {
    const config = withFieldNames(settings, sets);
    this.sets = sets;
    this.select = select;
    this.file = file;
    this.geofence = config.geofence === undefined ? undefined : new Geofence(config.geofence);
    this.findings = new Findings(config);
    this.transport = new TransportRules(this.findings);
    this.coverage = new CoverageRules(this.findings);
    this.fields = new FieldRules(this.findings);
    this.digests = new Digests(config);
    this.observer = {
      ...this.transport.observer,
      frame: (stream, header, time) => {
        if (this.coverage.packets >= count) return;
        this.transport.now = time;
        this.coverage.frame(stream.program, time, header.offset);
      },
    };
  }

  readonly onNotice = (notice: Notice): void => this.transport.notice(notice);

  readonly onPacket = (packet: KlvPacket): void => {
    const place = placeOf(packet);
    this.transport.now = place.time;
    this.coverage.packet(packet.program, place);
    const series = this.seriesOf(packet, place);
    // What a corrupt packet seems to say is no finding of its own.
    if (series?.checksums.check(packet, place)) this.judge(packet, place, series);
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

  private judge(packet: KlvPacket, place: Place, { set, times, pose, motion, sight }: Series): void {
    const { standard, program } = packet;
    const stamp = timeStampOf(packet);
    if (stamp !== null) times.check(packet, place, stamp);
    pose.advance(stamp === null ? pose.now : stamp / 1e6);
    const digest = this.digests.read(packet, set, pose);
    if (packet.problems)
      for (const [rule, fault] of problemFaults(packet.problems)) this.findings.add(rule, place, fault);
    for (const [rule, fault] of digest.faults) this.findings.add(rule, place, fault);
    if (digest.security) this.fields.checkMarking(digest.security, place);
    this.fields.checkRanges(digest.fields, place);
    this.requiredFieldsOf(program, place)?.packet(place, digest.requiredFields);
    if (standard === 'ST 0601') {
      const watch = this.watch(this.minimumSets, 'minimum-set', MINIMUM_SET_NAMES, program, place);
      watch.packet(place, digest.minimumSet);
    }
    if (standard === 'ST 0601' || standard === 'EG 0104') {
      motion.check(pose, place);
      sight.check(pose, place, motion.lag);
    }
  }

  private requiredFieldsOf(program: number | null, place: Place): Presence | undefined {
    const names = this.findings.config.requiredFields;
    return names?.length ? this.watch(this.requiredFields, 'required-field', names, program, place) : undefined;
  }

  private watch(
    watches: Map<number | null, Presence>,
    rule: 'minimum-set' | 'required-field',
    names: readonly string[],
    program: number | null,
    place: Place,
  ): Presence {
    let watch = watches.get(program);
    if (!watch) {
      // What came before any PMT belongs to the first program that turns up.
      watch = watches.get(null) ?? new Presence(this.findings, rule, names, place);
      watches.delete(null);
      watches.set(program, watch);
    }
    return watch;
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
        pose: new Pose(),
        motion: new MotionRules(findings, this.geofence),
        sight: new SightRules(findings),
      };
      seen.series.set(set, series);
    }
    return series;
  }
}
