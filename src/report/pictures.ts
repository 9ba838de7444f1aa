import { concat, viewOf } from '../base/bytes.js';
import { Catalog } from '../klv/catalog.js';
import { Demuxer } from '../transport/demuxer.js';
import type { Observer } from '../transport/observer.js';
import type { PesHeader } from '../transport/pes-header.js';
import type { Stream } from '../transport/stream.js';
import { UNIT_HEADER_SIZE } from './model.js';

/** The coded bytes of one frame. Its times are ticks as sent, or seconds once it has been timed. */
export interface CodedPicture {
  pts: number;
  dts: number;
  offset: number;
  bytes: Uint8Array;
}

const MAX_PICTURE = 16 * 2 ** 20;

/** Observes one video PID, and gives each frame once the next has begun. A PES without a PTS carries on the frame before it. */
export class PictureCollector implements Observer {
  private open: (Omit<CodedPicture, 'bytes'> & { parts: Uint8Array[]; size: number }) | undefined;

  constructor(
    private readonly wants: (stream: Stream) => boolean,
    private readonly take: (picture: CodedPicture) => void,
  ) {}

  pes(stream: Stream, { pts, dts, offset }: PesHeader): void {
    if (pts === null || !this.wants(stream)) return;
    this.end();
    this.open = { pts, dts: dts ?? pts, offset, parts: [], size: 0 };
  }

  video(stream: Stream, bytes: Uint8Array, start: number, end: number): boolean {
    const { open } = this;
    if (!open || open.size > MAX_PICTURE || !this.wants(stream)) return false;
    open.parts.push(bytes.slice(start, end));
    open.size += end - start;
    return true;
  }

  end(): void {
    const { open } = this;
    this.open = undefined;
    if (open) this.take({ pts: open.pts, dts: open.dts, offset: open.offset, bytes: concat(open.parts) });
  }
}

/** A demuxer that has no use for KLV or for damage. */
export function demuxerFor(observer: Observer, packetSize: number, offset = 0): Demuxer {
  const ignore = () => {};
  return new Demuxer(
    packetSize,
    offset,
    new Catalog([]),
    { klv: ignore, settled: ignore, notify: ignore, wants: () => false },
    observer,
  );
}

/** Timed pictures in the form that the page reads. */
export function packPictures(pictures: readonly CodedPicture[]): Uint8Array {
  return concat(
    pictures.flatMap(({ pts, dts, bytes }) => {
      const header = new Uint8Array(UNIT_HEADER_SIZE);
      const view = viewOf(header);
      view.setFloat64(0, pts);
      view.setFloat64(8, dts);
      view.setUint32(16, bytes.length);
      return [header, bytes];
    }),
  );
}
