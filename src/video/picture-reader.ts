import { type Coding, type PictureHead, readPictureHead } from './picture.js';

/** The first slice is looked for this far into a PES. */
const MAX_HEAD = 8192;
/** More PES than this never wait for their time. */
const MAX_UNTIMED = 4096;
const MAX_PARAMETER_SETS = 64;

/** What the first bytes of one PES tell, which may be read before or after its time is known. */
export interface Picture {
  offset: number;
  head: PictureHead | undefined;
  missingSets: readonly Uint8Array[] | undefined;
}

/** One PID's pictures, from their first bytes until they have a time. */
export class PictureReader {
  private readonly untimed: Picture[] = [];
  private open: Picture | undefined = undefined;
  private readonly bytes = new Uint8Array(MAX_HEAD);
  private size = 0;
  private readonly coding: Coding = {};
  private parameterSets: Uint8Array[] = [];

  begin(offset: number): void {
    this.open = { offset, head: undefined, missingSets: undefined };
    this.size = 0;
    if (this.untimed.push(this.open) > MAX_UNTIMED) this.untimed.shift();
  }

  /** Leaves out the PES that begins. */
  skip(): void {
    this.open = undefined;
  }

  /** The picture that began at this offset. Those before it are forgotten. */
  pictureAt(offset: number): Picture | undefined {
    const { untimed } = this;
    while (untimed.length > 0 && untimed[0].offset < offset) untimed.shift();
    return untimed.length > 0 && untimed[0].offset === offset ? untimed[0] : undefined;
  }

  /** Says whether more is wanted. */
  push(streamType: number | null, bytes: Uint8Array, start: number, end: number): boolean {
    const { open } = this;
    if (!open || streamType === null || this.size + end - start > MAX_HEAD) return false;
    const part = bytes.subarray(start, end);
    if (this.size > 0) this.bytes.set(part, this.size);
    open.head = readPictureHead(
      streamType,
      this.size > 0 ? this.bytes.subarray(0, this.size + part.length) : part,
      this.coding,
    );
    if (!open.head && this.size === 0) this.bytes.set(part);
    this.size += part.length;
    if (!open.head) return true;
    this.open = undefined;
    this.noteSets(open, open.head);
    return false;
  }

  /** Sets that begin with the same kind as the last did replace them. Any others are further picture parameter sets. */
  private noteSets(picture: Picture, { key, parameterSets }: PictureHead): void {
    const known = this.parameterSets;
    const isWhole =
      parameterSets !== undefined && (known.length === 0 || (parameterSets[0][0] & 0x9f) === (known[0][0] & 0x9f));
    if (key && !isWhole) picture.missingSets = known;
    if (parameterSets)
      this.parameterSets = [
        ...(isWhole ? [] : known.slice(0, MAX_PARAMETER_SETS)),
        ...parameterSets.map((set) => set.slice()),
      ];
  }
}
