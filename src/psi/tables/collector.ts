import { crc32 } from '../../base/checksums.js';
import { type Notify, warning } from '../../base/notice.js';
import { SectionAssembler } from '../../transport/sections.js';
import { NULL_PID, PACKET_SIZE } from '../../transport/sync.js';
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

/** Finds the sections on every PID, and passes on each sound one that is new or has changed. */
export class SectionCollector {
  private readonly pids = new Map<number, { assembler: SectionAssembler; counter: number; sound: boolean }>();
  private readonly seen = new Map<string, number>();

  /** `section` holds only during the call. */
  constructor(
    private readonly onSection: (section: Uint8Array, pid: number, offset: number) => void,
    private readonly notify: Notify = () => {},
    private readonly wants: (pid: number) => boolean = () => true,
  ) {}

  /** Takes the TS packet at `bytes[at]`, whose place in the input is `offset`. */
  readonly packet = (bytes: Uint8Array, at: number, offset: number): void => {
    const pid = ((bytes[at + 1] << 8) | bytes[at + 2]) & NULL_PID;
    const control = bytes[at + 3];
    const start = control & 0x20 ? at + 5 + bytes[at + 4] : at + 4;
    const end = at + PACKET_SIZE;
    const isReadable = bytes[at + 1] < 0x80 && (control & 0xd0) === 0x10 && start < end;
    if (!isReadable || pid === NULL_PID || !this.wants(pid)) return;
    const unitStart = (bytes[at + 1] & 0x40) !== 0;
    if (unitStart && bytes[start] === 0 && bytes[start + 1] === 0 && bytes[start + 2] === 1) {
      this.pids.delete(pid);
      return;
    }
    const state = this.pids.get(pid) ?? (unitStart ? this.follow(pid) : undefined);
    if (!state) return;
    const step = (control - state.counter) & 15;
    state.counter = control;
    // A repeated first packet does no harm, and some senders never advance the counter.
    if (step === 0 && !unitStart) return;
    if (step !== 1) state.assembler.reset();
    state.assembler.push(bytes, start, end, unitStart, offset);
  };

  private follow(pid: number) {
    const assembler = new SectionAssembler((section, offset) => {
      const checked = hasCrc(section);
      const sum = crc32(section);
      if (section[0] === STUFFING_TABLE_ID) return;
      // On other PIDs, only a CRC tells a section from noise.
      if (sum === 0 || (!checked && state.sound)) {
        state.sound = true;
        this.offer(section, pid, offset);
      } else if (state.sound) this.notify(warning('psi-crc', 'a section fails its CRC, and is left out', offset, pid));
    });
    const state = { assembler, counter: 0, sound: isTablePid(pid) };
    this.pids.set(pid, state);
    return state;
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
