import { writeAscii, writeFixed, writeWhole } from '../base/digits.js';
import { MAX_SNIPPET, type Output, put, Snippet } from '../base/output.js';
import { toJson } from '../base/text.js';
import type { KlvPacket } from '../flight/packet.js';
import type { RecordSink, RecordView } from '../flight/record.js';
import type { ShownFrame } from '../video/frames.js';
import { JsonWriter } from './json-writer.js';
import { SlotWriter } from './slot-writer.js';

const FIRST_PTS = new Snippet('{"pts":');
const PTS = new Snippet(',"pts":');
const NULL = new Snippet('null');
const ENDING = new Snippet('}}\n');
const FRAME = new Snippet(',"frame":');
const MAX_OPENINGS = 256;

/** The keys ahead of the fields that stay the same from packet to packet of one stream. */
class Opening {
  readonly ptsSource;
  readonly program;
  readonly pid;
  readonly standard;
  readonly checksum;
  readonly beforeTime: Snippet;
  readonly beforeOffset: Snippet;
  readonly beforeFields: Snippet;

  constructor({ ptsSource, program, pid, standard, checksum }: KlvPacket) {
    this.ptsSource = ptsSource;
    this.program = program;
    this.pid = pid;
    this.standard = standard;
    this.checksum = checksum;
    this.beforeTime = new Snippet(`,"ptsSource":${toJson(ptsSource)},"time":`);
    this.beforeOffset = new Snippet(`,"program":${program},"pid":${pid},"offset":`);
    this.beforeFields = new Snippet(`,"standard":${toJson(standard)},"checksum":${toJson(checksum)},"fields":{`);
  }

  fits({ ptsSource, program, pid, standard, checksum }: KlvPacket): boolean {
    return (
      pid === this.pid &&
      ptsSource === this.ptsSource &&
      program === this.program &&
      standard === this.standard &&
      checksum === this.checksum
    );
  }
}

/** A line of JSON for each record: what `JSON.stringify(toRecord(view))` gives, with no object made. */
export class JsonLines implements RecordSink {
  private readonly fields: SlotWriter;
  /** The last few of each PID. */
  private readonly openings = new Map<number | null, Opening[]>();
  private last: Opening | undefined = undefined;
  private file = { name: '', key: new Uint8Array(0) };

  constructor(private readonly out: Output) {
    const values = new JsonWriter(out);
    this.fields = new SlotWriter(out, {
      label: ({ name }) => `${toJson(name)}:`,
      tail: () => '',
      separator: ',',
      quote: 0x22,
      write: ({ value }) => values.write(value),
    });
  }

  write(record: RecordView): void {
    const { out } = this;
    const { view } = out;
    const { packet, count } = record;
    const { pts, time, frame } = packet;
    const opening = this.openingOf(packet);
    if (record.file !== undefined) this.writeFile(record.file);
    out.reserve(4 * MAX_SNIPPET);
    let at = put(view, out.used, record.file === undefined ? FIRST_PTS : PTS);
    at = pts === null ? put(view, at, NULL) : writeWhole(view, at, pts);
    at = put(view, at, opening.beforeTime);
    at = time === null ? put(view, at, NULL) : writeFixed(view, at, time, 6);
    if (frame !== undefined) at = writeFrame(view, at, frame, record.frameTimeStamp);
    at = writeWhole(view, put(view, at, opening.beforeOffset), packet.offset);
    out.used = put(view, at, opening.beforeFields);
    this.fields.write(record.slots, count);
    if (record.key === undefined && !record.special && !record.problems && record.raw === undefined)
      out.snippet(ENDING);
    else this.writeRest(record);
  }

  end(): void {}

  private writeFile(name: string): void {
    if (name !== this.file.name) this.file = { name, key: new TextEncoder().encode(`{"file":${toJson(name)}`) };
    this.out.bytes(this.file.key);
  }

  /** One by one, since joining them would copy text that may be very long. */
  private writeRest({ key, value, special, problems, raw }: RecordView): void {
    const { out } = this;
    out.text('}');
    for (const [name, member] of Object.entries({ key, value, special, problems, raw })) {
      if (member === undefined) continue;
      out.text(`,"${name}":`);
      out.text(toJson(member));
    }
    out.text('}\n');
  }

  private openingOf(packet: KlvPacket): Opening {
    if (this.last?.fits(packet)) return this.last;
    this.last = this.find(packet);
    return this.last;
  }

  private find(packet: KlvPacket): Opening {
    const known = this.openings.get(packet.pid) ?? [];
    for (let at = 0; at < known.length; at++) if (known[at].fits(packet)) return known[at];
    if (this.openings.size >= MAX_OPENINGS) this.openings.clear();
    const opening = new Opening(packet);
    this.openings.set(packet.pid, [opening, ...known.slice(0, 7)]);
    return opening;
  }
}

function writeFrame(
  view: DataView,
  start: number,
  frame: ShownFrame | null,
  timeStamp: RecordView['frameTimeStamp'],
): number {
  const from = put(view, start, FRAME);
  const at = frame === null ? put(view, from, NULL) : writeWhole(view, from, frame.frame);
  return timeStamp === undefined ? at : writeAscii(view, at, `,"frameTimeStamp":${JSON.stringify(timeStamp)}`);
}
