/** Bytes that do not fit a layout, or values that do not fit their fields. */
export class LayoutError extends Error {}

/** Runs `action`, and says where a layout error in it arose. */
export function within<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof LayoutError ? new LayoutError(`${place}: ${error.message}`) : error;
  }
}

export class BitReader {
  private at = 0;

  constructor(private readonly data: Uint8Array) {}

  /** Whole bytes not yet read. */
  get left(): number {
    return this.data.length - Math.ceil(this.at / 8);
  }

  uint(bits: number): number {
    if (this.at + bits > 8 * this.data.length) throw new LayoutError('it ends in the middle of a field');
    let value = 0;
    for (const end = this.at + bits; this.at < end; this.at++) {
      value = value * 2 + ((this.data[this.at >> 3] >> (7 - (this.at & 7))) & 1);
    }
    return value;
  }

  bytes(count = this.left): Uint8Array {
    if (count > this.left) throw new LayoutError(`a length of ${count} runs past the end`);
    this.at += 8 * count;
    return this.data.subarray(this.at / 8 - count, this.at / 8);
  }
}

export class BitWriter {
  readonly data: number[] = [];
  private at = 0;

  uint(bits: number, value: number): void {
    if (!Number.isInteger(value) || value < 0 || value >= 2 ** bits) {
      throw new LayoutError(`${value} does not fit in ${bits} bits`);
    }
    for (let bit = bits - 1; bit >= 0; bit--, this.at++) {
      this.data[this.at >> 3] |= (Math.floor(value / 2 ** bit) % 2) << (7 - (this.at & 7));
    }
  }

  bytes(bytes: Iterable<number>): void {
    for (const byte of bytes) this.uint(8, byte);
  }
}
