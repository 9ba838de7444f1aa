import { toHex } from '../klv/bytes.js';
import { KEY_SIZE } from '../klv/key.js';
import { memberId, type SetDefinition } from '../klv/set.js';
import { predator } from './eg0104.js';
import { security, universalSecurity } from './st0102.js';
import { uasDatalink } from './st0601.js';
import { loneCoreIdentifier } from './st1204.js';

/** The sets that can begin a packet, the commonest first. */
export const standardSets: readonly SetDefinition[] = [uasDatalink, predator, security, universalSecurity, loneCoreIdentifier];

/** Standards that are named but not decoded, by key bytes 5 to 7 and 9 to 16. */
const NAMED_KEYS: Record<string, string | undefined> = {
  '020B010E01030102000000': 'ST 0806',
  '020B010E01030306000000': 'ST 0903',
  '0203010E0103031E000000': 'ST 0903',
  '020B010E01030503000000': 'ST 1301',
  '0205010E01010311000000': 'ST 0605',
  '0205010E01030209000000': 'ST 1603',
  '020B010E01030202000000': 'ST 1603',
  '020B010E0103030D000000': 'ST 1206',
  '020B010E0103030C000000': 'ST 1002',
  '020B010E01030301000000': 'ST 1601',
  '020B010E01030302000000': 'ST 1602',
  '020B010E01030505000000': 'ST 1202',
  '0203010E0103031C000000': 'ST 1108',
  '0203010E01030502000000': 'ST 0808',
  '0201010E01030301000000': 'ST 0602',
  '022B010E0103010E000000': 'ST 0809',
  '020B010E01030322000000': 'ST 1107',
  '020B010E01030201000000': 'ST 1507',
  '0205010E01050300000000': 'ST 1902',
  '0205010E01050400000000': 'ST 1902',
};

/** The standard of a key that no set describes, if it is known. */
export function standardOfKey(bytes: Uint8Array, at: number): string | null {
  return NAMED_KEYS[memberId(toHex(bytes, at, at + KEY_SIZE)).slice(8)] ?? null;
}
