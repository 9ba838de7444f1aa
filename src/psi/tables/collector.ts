import { sameBytes } from '../../base/bytes.js';
import { crc32 } from '../../base/checksums.js';
import { type Notify, noticeOf } from '../../base/problems.js';
import type { Observer } from '../../transport/observer.js';
import { hasCrc } from './index.js';

/** Beyond this many, all are forgotten, and each is passed on once more. */
const MAX_REMEMBERED = 2 ** 18;
const STUFFING_TABLE_ID = 0x72;
const isTablePid = (pid: number) => pid < 0x20 || pid === 0x1ffb;

/** The bytes that tell a section from the others of its PID. The version is not among them. */
function identity(section: Uint8Array): string {
  const tableId = section[0];
  if (section[1] < 0x80) return String(tableId);
  const isSdt = tableId === 0x42 || tableId === 0x46;
  const more = isSdt ? 2 : tableId >= 0x4e && tableId <= 0x6f ? 4 : tableId === 0xcc ? 5 : 0;
  return [tableId, section[3], section[4], section[5] & 1, section[6], ...section.subarray(8, 8 + more)].join();
}

/** Observes the sections of every PID, and passes on each sound one that is new or has changed. */
export class SectionCollector implements Observer {
  /** The last sound section of each PID. */
  private readonly sound = new Map<number, Uint8Array>();
  private readonly seen = new Map<string, number>();

  /** `section` holds only during the call. */
  constructor(
    private readonly onSection: (section: Uint8Array, pid: number, offset: number) => void,
    private readonly notify: Notify = () => {},
    private readonly wants: (pid: number) => boolean = () => true,
  ) {}

  section(section: Uint8Array, pid: number, offset: number): void {
    if (section[0] === STUFFING_TABLE_ID || !this.wants(pid)) return;
    // On other PIDs, only a CRC tells a section from noise.
    if (this.isRepeat(section, pid)) return;
    const isTables = isTablePid(pid) || this.sound.has(pid);
    if (crc32(section) === 0 || (isTables && !hasCrc(section))) {
      this.sound.set(pid, section.slice());
      this.offer(section, pid, offset);
    } else if (isTables) this.notify(noticeOf('psi-crc', 'a section fails its CRC, and is left out', offset, pid));
  }

  /** Tables are sent many times a second, and mostly as they were the last time. */
  private isRepeat(section: Uint8Array, pid: number): boolean {
    const last = this.sound.get(pid);
    return last?.length === section.length && sameBytes(last, 0, section, 0, last.length);
  }

  private offer(section: Uint8Array, pid: number, offset: number): void {
    const key = `${pid},${identity(section)}`;
    const content = crc32(section, 0, section.length - (hasCrc(section) ? 4 : 0));
    if (this.seen.get(key) === content) return;
    if (this.seen.size >= MAX_REMEMBERED) this.seen.clear();
    this.seen.set(key, content);
    this.onSection(section, pid, offset);
  }
}
