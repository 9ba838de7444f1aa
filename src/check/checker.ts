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
import type { Stream } from '../transport/stream.js';
import { CameraJudge } from './camera/judge.js';
import type { CheckConfig } from './config.js';
import { withFieldNames } from './field-names.js';
import { type Finding, Findings, NOWHERE, type Place, placeOf } from './findings.js';
import { Geofence } from './geofence.js';
import { AltitudeRule } from './rules/altitude.js';
import { ChecksumRule } from './rules/checksum.js';
import { CoverageRules } from './rules/coverage.js';
import { FieldRules } from './rules/field.js';
import { ItemRules } from './rules/item.js';
import { MotionRules } from './rules/motion.js';
import { Presence, Watchlist } from './rules/presence.js';
import { RequiredRules } from './rules/required.js';
import { SyncRule } from './rules/sync.js';
import { TimeRules } from './rules/time.js';
import { TransportRules } from './rules/transport.js';
import { VideoGapRule } from './rules/video.js';
import { type Screen, Screens } from './screen.js';

export interface CheckerOptions extends Pick<ScannerOptions, 'sets' | 'select'> {
  /** The input's name, for waivers that apply to one file. */
  file?: string;
  /** How many packets will be fed, where the rest of the input is to be left out. */
  count?: number;
  /** Takes each record too, merged, and with its numbers rounded as the page shows them. */
  onRecord?(view: RecordView): void;
}

/** Far more than any multiplex has; it bounds the memory. */
const MAX_SERIES = 1024;

/** The packets of one set on one PID. */
interface Series {
  set: SetDefinition;
  /** The last packet's row and layout, and its ST 0102 set. */
  row: Row | undefined;
  layout: number;
  security: Record<string, unknown> | undefined;
  checksums: ChecksumRule;
  times: TimeRules;
  sync: SyncRule;
  required: RequiredRules;
  pose: Pose;
  motion: MotionRules;
  altitude: AltitudeRule;
  camera: CameraJudge;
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
  private readonly video: VideoGapRule;
  private readonly screens = new Screens();
  private readonly rows: Rows;
  private readonly merger = new Merger();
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
    this.coverage = new CoverageRules(this.findings, this.screens);
    this.video = new VideoGapRule(this.findings);
    this.fields = new FieldRules(this.findings);
    this.items = new ItemRules(this.findings);
    this.rows = new Rows({ round: onRecord !== undefined, shortFloats: onRecord !== undefined });
    this.onRecord = onRecord;
    const required = config.requiredFields?.map((name) => [name]) ?? [];
    this.requiredList =
      required.length > 0 ? new Watchlist(required, (value) => valuesAt(value, []).length > 0) : undefined;
    const { transport, screens, video } = this;
    const pesHooks: Observer = {
      pes: (stream, header) => {
        screens.pes(stream, header);
        video.pes(stream, header);
      },
      video: (stream, bytes, start, end) => screens.video(stream, bytes, start, end),
    };
    // Hooks on each PES are dear, so they are there only while a rule has use for them.
    const listen = (isWanted: boolean) =>
      Object.assign(this.observer, isWanted ? pesHooks : { pes: undefined, video: undefined });
    this.observer = {
      table: (...table) => transport.table(...table),
      program: (program) => {
        transport.program(program);
        if (program.streams.some(({ pid }) => select?.(pid, program.number) ?? true)) video.program(program);
        listen(true);
      },
      pcr: (pid, _pcr, seconds, offset) => {
        transport.pcr(pid, seconds, offset);
        if (!this.done) video.pcr(pid, seconds);
      },
      pcrLeap: (...leap) => transport.pcrLeap(...leap),
      ...pesHooks,
      frame: (frame) => {
        if (this.done) return;
        const screen = screens.of(frame.stream.program);
        const wasLooking = screen.looked >= 0;
        transport.now = frame.time;
        screen.show(frame);
        video.frame(frame);
        if (screen.looked >= 0 !== wasLooking) listen(screens.isLooking || video.wantsPes);
      },
    };
  }

  /** Whether as many packets as were asked for have come. */
  get done(): boolean {
    return this.coverage.packets >= this.count;
  }

  readonly onNotice = (notice: Notice): void => {
    if (notice.code === 'klv-early') this.coverage.early.set(notice.pid, -(notice.seconds ?? 0));
    this.transport.notice(notice);
  };

  readonly onPacket = (packet: KlvPacket): void => {
    if (this.done) return;
    const place = placeOf(packet);
    this.transport.now = place.time;
    const screen = this.screens.shown(packet.program);
    this.coverage.packet(packet, place, screen);
    this.video.packet(packet.program, place);
    const series = this.seriesOf(packet, place);
    series?.checksums.check(packet, place);
    const view = this.rows.read(packet);
    // What a corrupt packet seems to say is no finding of its own.
    if (series && view.row && packet.trusted) this.judge(view, view.row, place, series, screen);
    this.onRecord?.(view);
  };

  /** The findings, gravest first. Call it once, when the scanner has ended or is no longer fed. */
  finish(scanner: Pick<Scanner, 'demuxer'>): Finding[] {
    this.transport.finish(this.streamsOf(scanner), this.pids);
    const { series } = this;
    for (const { checksums, times, sync, motion, camera } of series) {
      for (const rules of [checksums, times, sync, motion, camera]) rules.finish();
    }
    if (this.requiredFields.size === 0) this.requiredFieldsOf(null, NOWHERE);
    this.sumUp();
    if (this.geofence && !series.some(({ motion }) => motion.hasFix)) {
      const cause = 'The platform does not supply its position.';
      this.findings.add('geofence', NOWHERE, { message: 'there is no sensor position to hold to the geofence', cause });
    }
    return this.findings.list(this.file);
  }

  /** The findings of a run that goes on: those that are settled, and those that last or are summed up, as they stand. */
  soFar(scanner: Pick<Scanner, 'demuxer'>): Finding[] {
    const judge = () => {
      this.transport.judgeCarriage(this.streamsOf(scanner), this.pids);
      for (const { checksums, times, motion } of this.series) {
        checksums.finish();
        times.judgeFreeze();
        motion.judgeFreeze();
      }
      if (this.coverage.packets > 0) this.sumUp();
    };
    return this.findings.listWith(judge, this.file).filter(({ rule }) => rule !== 'min-duration');
  }

  private sumUp(): void {
    const watches = [...this.minimumSets.values(), ...this.requiredFields.values()];
    for (const rules of [...watches, this.coverage, this.video, this.fields]) rules.finish();
  }

  private get series(): Series[] {
    return [...this.pids.values()].flatMap((pid) => [...pid.series.values()]);
  }

  private streamsOf({ demuxer }: Pick<Scanner, 'demuxer'>): Stream[] {
    return [...(demuxer?.streams.values() ?? [])].filter(({ pid, program }) => this.select?.(pid, program) ?? true);
  }

  private judge(view: RecordView, row: Row, place: Place, series: Series, screen: Screen | undefined): void {
    const { set, times, pose, motion } = series;
    const { packet } = view;
    if (packet.timeStamp !== null) times.check(packet, place, packet.timeStamp);
    if (screen) series.sync.check(packet, place, screen, times.isPlausible);
    this.items.check(view, row, place);
    // A marking that is a packet of its own has numbers at the top.
    if (row !== series.row || row.layout !== series.layout || !set.reportOnChange) {
      series.row = row;
      series.layout = row.layout;
      series.security = securityIn(view);
    }
    series.required.check(row.set ?? set, row, place);
    if (series.security) this.fields.checkMarking(series.security, place);
    this.fields.checkRanges(view, place);
    this.requiredFieldsOf(packet.program, place)?.packet(place, row);
    this.minimumSetOf(set, packet.program, place)?.packet(place, row);
    if (!set.reportOnChange) return;
    this.merger.merge(view);
    pose.now = row.now;
    pose.read(view.slots, view.count, row.count);
    motion.check(pose, place);
    series.altitude.check(pose, place);
    series.camera.check(pose, place, motion);
  }

  private requiredFieldsOf(program: number | null, place: Place): Presence | undefined {
    const { requiredFields, requiredList: list } = this;
    return list && (requiredFields.get(program) ?? this.adopt('required-field', program, list, place));
  }

  private minimumSetOf({ minimumSet }: SetDefinition, program: number | null, place: Place): Presence | undefined {
    return (
      minimumSet &&
      (this.minimumSets.get(program) ??
        this.adopt('minimum-set', program, new Watchlist(minimumSet, reports, true), place))
    );
  }

  /** Gives a program its watch. What came before any PMT belongs to the first program that turns up. */
  private adopt(
    rule: 'required-field' | 'minimum-set',
    program: number | null,
    list: Watchlist,
    place: Place,
  ): Presence {
    const watches = rule === 'minimum-set' ? this.minimumSets : this.requiredFields;
    const watch = watches.get(null) ?? new Presence(this.findings, rule, list, place);
    watches.delete(null);
    watches.set(program, watch);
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
        row: undefined,
        layout: 0,
        security: undefined,
        checksums: new ChecksumRule(findings),
        times: new TimeRules(findings),
        sync: new SyncRule(findings),
        required: new RequiredRules(findings),
        pose: new Pose(true),
        motion: new MotionRules(findings, this.geofence),
        altitude: new AltitudeRule(findings),
        camera: new CameraJudge(findings),
      };
      seen.series.set(set, series);
    }
    return series;
  }
}

/** An item of no length reports nothing. */
const reports = (value: unknown, reason?: string) => value !== null || reason !== 'unknown';
