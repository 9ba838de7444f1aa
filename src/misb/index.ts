import { toHex } from '../base/bytes.js';
import { plainName } from '../base/text.js';
import { KEY_SIZE } from '../klv/key.js';
import { memberId, type SetDefinition } from '../klv/set.js';
import { predator } from './eg0104.js';
import { security, universalSecurity } from './st0102.js';
import { uasDatalink } from './st0601.js';
import { timeStampPack } from './st0605.js';
import { rvt } from './st0806.js';
import { ancillaryText } from './st0808.js';
import { vmti, vTrack } from './st0903.js';
import { rangeImage } from './st1002.js';
import { loneSdcc } from './st1010.js';
import { quality } from './st1108.js';
import { generalizedTransformation } from './st1202.js';
import { loneCoreIdentifier } from './st1204.js';
import { sarMotionImagery } from './st1206.js';
import { miis } from './st1301.js';
import { loneArray } from './st1303.js';
import { geoRegistration } from './st1601.js';
import { compositeImaging } from './st1602.js';

/** The sets that can begin a packet, the commonest first. */
export const standardSets: readonly SetDefinition[] = [
  uasDatalink,
  predator,
  vmti,
  timeStampPack,
  security,
  universalSecurity,
  loneCoreIdentifier,
  rvt,
  vTrack,
  miis,
  sarMotionImagery,
  rangeImage,
  generalizedTransformation,
  geoRegistration,
  compositeImaging,
  quality,
  ancillaryText,
  loneSdcc,
  loneArray,
];

/**
 * A user's sets, and behind them the standard ones. A set that bears a standard's name follows that standard in
 * what it leaves unsaid, and in any set an item named `precisionTimeStamp` is the time stamp.
 */
export function withStandardSets(own: readonly SetDefinition[] = []): readonly SetDefinition[] {
  const completed = own
    .filter((set) => !standardSets.includes(set))
    .map((set): SetDefinition => {
      const standard = setsOfStandard(standardSets, set.standard)[0];
      const { reportOnChange = standard?.reportOnChange, ordered = standard?.ordered, minimumSet = standard?.minimumSet } = set;
      const timeStamp = set.timeStamp ?? ('precisionTimeStamp' in set.items ? ['precisionTimeStamp'] : undefined);
      const time = Object.keys(set.items).find((name) => set.items[name].codec.time);
      return { ...set, reportOnChange, ordered, minimumSet, timeStamp, about: set.about ?? (time ? [time] : undefined) };
    });
  return [...completed, ...standardSets];
}

/** Those of `sets` that bear this name, however it is spelt. */
export function setsOfStandard(sets: readonly SetDefinition[], standard: string): SetDefinition[] {
  const wanted = plainName(standard);
  return sets.filter((set) => plainName(set.standard) === wanted);
}

/** ST 0601, as these sets have it. */
export function datalinkIn(sets: readonly SetDefinition[]): SetDefinition {
  return setsOfStandard(sets, uasDatalink.standard)[0] ?? uasDatalink;
}

/** Whether the set is ST 0601, with a vendor's items or without. */
export const isDatalink = ({ standard }: Pick<SetDefinition, 'standard'>) => standard === uasDatalink.standard;

/** Standards that are named but not decoded, by key bytes 5 to 7 and 9 to 16. */
const NAMED_KEYS: Record<string, string | undefined> = {
  '0205010E01030209000000': 'ST 1603',
  '020B010E01030202000000': 'ST 1603',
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
