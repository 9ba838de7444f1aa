import { Checker } from '../check/checker.js';
import type { Finding } from '../check/findings.js';
import { explainNoKlv } from '../flight/no-klv.js';
import { type Scanner, selectStreams } from '../flight/scanner.js';
import { displayName } from '../io/names.js';
import type { Reader } from '../io/reader.js';
import type { SetDefinition } from '../klv/set.js';
import { LiveFlight } from '../report/live.js';
import { joinObservers, type Observer } from '../transport/observer.js';
import { PictureSizes } from '../video/picture-size.js';
import { loadConfig } from './check-config.js';
import { setsFor } from './define.js';
import { Failure } from './failure.js';
import { Feed } from './feed.js';
import type { PageOptions } from './flight-page.js';
import { earthFor } from './ground.js';
import { keepHeapSmall } from './heap.js';
import type { Log } from './log.js';
import { scan } from './read.js';
import { Replay } from './replay.js';

/** Rates are measured over so many milliseconds. */
const RATE_SPAN = 4000;

type Totals = Record<'packets' | 'frames' | 'bytes', number>;

/** Reads and checks one input as it happens, a recording at its own pace, for a screen or a page to look at meanwhile. */
export class LiveRun {
  readonly damage = new Map<string, number>();
  packets = 0;
  wasInterrupted = false;
  private reader: Reader | undefined;
  private frames = 0;
  private scanner: Scanner | undefined;
  private final: Finding[] | undefined;
  private readonly counted: { at: number; totals: Totals }[] = [
    { at: performance.now(), totals: { packets: 0, frames: 0, bytes: 0 } },
  ];

  private constructor(
    private readonly name: string,
    private readonly options: PageOptions,
    readonly sets: readonly SetDefinition[],
    readonly flight: LiveFlight,
    private readonly checker: Checker,
    readonly feed: Feed,
  ) {}

  static async prepare(name: string, options: PageOptions, feed = new Feed()): Promise<LiveRun> {
    await keepHeapSmall();
    const [sets, flight] = [await setsFor(options), new LiveFlight(await earthFor(options))];
    const { config } = await loadConfig({ config: options.config });
    const select = selectStreams(options.pid, options.program);
    const checker = new Checker(config, { file: name, select, sets, onRecord: (view) => flight.add(view) });
    return new LiveRun(name, options, sets, flight, checker, feed);
  }

  get findings(): Finding[] {
    return this.final ?? (this.scanner ? this.checker.soFar(this.scanner) : []);
  }

  /** A second, over the last few. */
  get rates(): Totals {
    const { counted } = this;
    const [first, last] = [counted[0], counted[counted.length - 1]];
    const rateOf = (name: keyof Totals) =>
      (1000 * (last.totals[name] - first.totals[name])) / (last.at - first.at) || 0;
    return { packets: rateOf('packets'), frames: rateOf('frames'), bytes: rateOf('bytes') };
  }

  stop(): void {
    this.reader?.stop('the output was closed');
  }

  /** Until the input ends or is ended. It throws if there was no KLV. */
  async read(log: Log, more: Observer = {}): Promise<void> {
    const { name, options, checker, damage, sets, feed } = this;
    const replay = Replay.of(name, options);
    const pictures = new PictureSizes();
    const count = (code: string) => damage.set(code, (damage.get(code) ?? 0) + 1);
    const pace = (time: number | null) => replay?.at(time, () => feed.sawData());
    const frames: Observer = {
      frame: ({ decodeTime }) => {
        this.frames++;
        pace(decodeTime);
      },
    };
    const timer = setInterval(() => this.takeCount(), RATE_SPAN / 8);
    const scanner = await scan(
      name,
      {
        sets,
        select: checker.select,
        observer: joinObservers(checker.observer, pictures, frames, more),
        onPacket: (packet) => {
          this.packets++;
          if (packet.checksum === 'bad') count('checksum');
          if (this.frames === 0) pace(packet.time);
          packet.picture = pictures.of(packet.program);
          checker.onPacket(packet);
        },
        onNotice(notice) {
          checker.onNotice(notice);
          log.count(notice);
          if (notice.level === 'warn') count(notice.code);
        },
      },
      {
        ...options,
        ...{ log, feed, replay },
        onStart: (started, reader) => {
          [this.scanner, this.reader] = [started, reader];
        },
        onInterrupt: () => {
          this.wasInterrupted = true;
        },
      },
    ).finally(() => clearInterval(timer));
    this.flight.end();
    this.final = checker.finish(scanner);
    if (this.packets === 0) throw new Failure(`${displayName(name)}: ${explainNoKlv(scanner)}`, 1);
  }

  private takeCount(): void {
    const { counted, packets, frames, scanner } = this;
    const at = performance.now();
    counted.push({ at, totals: { packets, frames, bytes: scanner?.bytesRead ?? 0 } });
    while (counted[1].at < at - RATE_SPAN) counted.shift();
  }
}
